"""scripts/cluster_job.py, as far as it runs on one machine."""

import os
import subprocess
import sys

import numpy as np
import pytest

from hv_numba import pdist
from hv_numba._synthetic import heartbeats
from tests.helpers import ROOT

pytest.importorskip("dask_jobqueue", reason="needs the 'cluster' extra")
pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="batch systems are POSIX only"),
    pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning"),
]

SCRIPT = ROOT / "scripts" / "cluster_job.py"


def run(folder, system, options):
    command = [sys.executable, SCRIPT, system, "signals.npy", "matrix.npy", *options.split()]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=300)


@pytest.mark.parametrize(
    ("system", "lines"),
    [
        ("slurm", ["#SBATCH -p cpu", "#SBATCH --cpus-per-task=8", "#SBATCH -t 04:00:00"]),
        ("pbs", ["#PBS -q cpu", "ncpus=8", "walltime=04:00:00"]),
    ],
)
def test_a_job_has_one_thread_for_each_core(system, lines, tmp_path):
    script = run(tmp_path, system, "--dry-run --cores 8 --queue cpu --walltime 04:00:00")
    assert [line for line in [*lines, "--nthreads 8"] if line not in script] == []
    assert "--nworkers" not in script


@pytest.mark.slow
def test_local_jobs_give_the_threaded_result(tmp_path):
    signals = heartbeats(20, 40)
    wanted = pdist(signals)
    np.save(tmp_path / "signals.npy", signals)
    assert "190 distances" in run(tmp_path, "local", "--jobs 1 --cores 2")
    assert np.array_equal(np.load(tmp_path / "matrix.npy"), wanted)


def test_dask_keeps_no_tiles_in_its_logs(tmp_path):
    code = f"""
import runpy, sys
from distributed import Client
script = runpy.run_path({str(SCRIPT)!r})
with script["make_cluster"](script["parse_arguments"]()) as cluster, Client(cluster) as client:
    streams = [client.scheduler_comm, *cluster.scheduler.client_comms.values()]
    print(*(stream.recent_message_log.maxlen for stream in streams))
"""
    command = [sys.executable, "-c", code, "local", "signals.npy", "matrix.npy"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == ["0", "0"]
