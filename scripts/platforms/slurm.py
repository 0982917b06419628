"""Run cluster_job.py through a real Slurm of one node, which this script starts on loopback.

    apt-get install --no-install-recommends slurmctld slurmd slurm-client munge iproute2
    python scripts/platforms/slurm.py [finish] [cancel] [time-limit]

Needs root, Linux and the `cluster` extra, and takes about five minutes. Slurm runs in namespaces of
its own, with no network but loopback, so it reads no system configuration and ends with the script.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba._synthetic import heartbeats

JOB_SCRIPT = Path(__file__).resolve().parents[1] / "cluster_job.py"
PROGRAMS = ("unshare", "ip", "munged", "slurmctld", "slurmd", "sbatch")
NAMESPACES = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child"]
PARAMS = hv.Params.from_scales(0.2)
PATIENCE = 900  # Seconds.

CONFIGURATION = """
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MinJobAge=3600
KillWait=5
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=cpu Nodes=localhost Default=YES
"""


def output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout


def wait_for(what: str, condition: Callable[[], object], seconds: float = PATIENCE) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"gave up waiting for {what}")
        time.sleep(0.5)


def start_slurm(folder: Path) -> None:
    subprocess.run(["hostname", "localhost"], check=True)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    # With 127.0.0.1 alone, glibc tells Slurm that the machine has no IPv4.
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
    subprocess.run(["munged", "--force", f"--socket={folder}/munge.socket", *files], check=True)
    with open(folder / "slurm.log", "w") as log:
        for daemon in ("slurmctld", "slurmd"):
            subprocess.Popen([daemon, "-D"], stdout=log, stderr=log)
    wait_for("Slurm's node", lambda: output("sinfo", "-ho", "%T").strip() == "idle", 60)


def jobs() -> dict[str, str]:
    """Return the state of every job so far, by its number."""
    return dict(line.split() for line in output("squeue", "-ht", "all", "-o", "%i %T").splitlines())


def signals_for(seconds: float) -> np.ndarray:
    """Return signals whose matrix takes about so much processor time."""
    trial = heartbeats(100, 300)
    hv.pdist(trial[:2], PARAMS)
    began = time.process_time()
    hv.pdist(trial, PARAMS, n_jobs=1)
    return heartbeats(round(100 * math.sqrt(seconds / (time.process_time() - began))), 300)


def check(name: str, folder: Path, seconds: float, count: int, walltime: str) -> None:
    """Compute one matrix unattended, and compare rows from its start to its end with threads'."""
    folder.mkdir()
    signals, earlier, began = signals_for(seconds), jobs(), time.monotonic()
    np.save(folder / "signals.npy", signals)
    options = f"--jobs {count} --walltime {walltime} --memory 2GB --queue cpu --interface lo"
    options += f" --params {PARAMS.kappa} {PARAMS.lam} {PARAMS.eps}"
    command = [sys.executable, str(JOB_SCRIPT), "slurm", "signals.npy", "matrix.npy"]
    client = subprocess.Popen([*command, *options.split()], cwd=folder)

    def own(state: str) -> list[str]:
        return [job for job, now in jobs().items() if job not in earlier and now == state]

    if name == "cancel":
        record = folder / "matrix.npy.progress"
        wait_for("a tile", lambda: record.exists() and json.loads(record.read_text())["done"])
        subprocess.run(["scancel", *own("RUNNING")], check=True)
    if client.wait(PATIENCE):
        sys.exit(f"{name}: cluster_job.py failed")
    wait_for("the jobs to end", lambda: not output("squeue", "-h"), 60)

    rows = np.linspace(0, len(signals) - 1, 20).astype(int)
    found = squareform(np.load(folder / "matrix.npy"))
    if not np.array_equal(found[rows], hv.cdist(signals[rows], signals, PARAMS)):
        sys.exit(f"{name}: the values differ from the threads'")
    states = [state for job, state in sorted(jobs().items()) if job not in earlier]
    if name != "finish" and len(states) <= count:
        sys.exit(f"{name}: no job was replaced")
    if name == "time-limit" and not own("TIMEOUT"):
        sys.exit(f"{name}: no job reached its limit")
    took = time.monotonic() - began
    print(f"{name}: passed in {took:.0f} s, {len(signals):,} signals, jobs {' '.join(states)}")


def main() -> None:
    # Seconds of work, jobs, and their limit. Slurm's least is a minute, enforced every 30 s.
    cases = {
        "finish": (5, 2, "00:30:00"),
        "cancel": (20, 1, "00:30:00"),
        "time-limit": (120, 1, "00:01:00"),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)} (default: all)")
    chosen = parser.parse_args().cases or list(cases)
    if set(chosen) - set(cases):
        parser.error(f"the cases are {', '.join(cases)}")
    if lacking := [name for name in PROGRAMS if not shutil.which(name)]:
        sys.exit(f"{', '.join(lacking)} not found: see --help")
    if os.getpid() != 1 or len(output("ip", "-o", "link", "show", "up").splitlines()):
        os.execvp("unshare", [*NAMESPACES, sys.executable, "-u", *sys.argv])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            start_slurm(Path(folder))
            for name in chosen:
                check(name, Path(folder, name), *cases[name])
        except SystemExit:
            for log in (*Path(folder).glob("*.log"), *Path(folder).glob("*/slurm-*.out")):
                print(f"--- {log.name}", *log.read_text().splitlines()[-20:], sep="\n")
            raise


if __name__ == "__main__":
    main()
