"""Compute a condensed HV matrix on Slurm or PBS jobs. Run it again to resume.

    python scripts/cluster_job.py slurm signals.npy matrix.npy --jobs 20 --cores 32 --queue cpu
    python scripts/cluster_job.py local signals.npy matrix.npy --jobs 2 --cores 1

`local` starts each job's command on this machine, on loopback, in place of submitting it.
"""

import argparse
import logging
from pathlib import Path
from typing import Any

import numpy as np

import hv_numba as hv
from hv_numba._base.extras import require

LOOPBACK = "127.0.0.1"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("system", choices=["slurm", "pbs", "local"])
    add("signals", type=Path, help=".npy file of shape (count, n) or (count, channels, n)")
    add("out", type=Path, help=".npy file to write")
    add("--method", default="balanced", help="fast, balanced (the default), thorough or paper")
    add("--params", type=float, nargs=3, metavar=("KAPPA", "LAM", "EPS"), help="default: from data")
    add("--jobs", type=int, default=2, help="jobs to keep running (default: 2)")
    add("--cores", type=int, default=1, help="cores of each job (default: 1)")
    add("--memory", default="4GB", help="memory of each job (default: 4GB)")
    add("--walltime", default="01:00:00", help="time limit of each job (default: 01:00:00)")
    add("--queue", help="partition or queue")
    add("--account", help="account to charge")
    add("--interface", help="network interface of the scheduler and the workers, such as ib0")
    add("--dry-run", action="store_true", help="print a job's script, and submit nothing")
    return parser.parse_args()


def make_cluster(args: argparse.Namespace) -> Any:
    """Return a cluster with no jobs yet. A job is one process with a thread for each core."""
    jobqueue = require("dask_jobqueue", "cluster")
    # By default the client and the scheduler, both in this process, keep 1,000 tiles a connection.
    require("dask", "cluster").config.set({"distributed.admin.low-level-log-length": 0})
    no_dashboard = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    scheduler: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    if args.system == "local" or args.dry_run:
        scheduler["host"] = LOOPBACK
    job = {"cores": args.cores, "processes": 1, "memory": args.memory}
    if args.system == "local":
        return require("dask_jobqueue.local", "cluster").LocalCluster(
            **job,
            nanny=False,
            worker_extra_args=[*no_dashboard, "--host", LOOPBACK],
            scheduler_options=scheduler,
        )
    return (jobqueue.SLURMCluster if args.system == "slurm" else jobqueue.PBSCluster)(
        **job,
        walltime=args.walltime,
        queue=args.queue,
        account=args.account,
        interface=args.interface,
        worker_extra_args=no_dashboard,
        scheduler_options=scheduler,
    )


def main() -> None:
    args = parse_arguments()
    logging.getLogger("hv_numba").addHandler(logging.StreamHandler())
    logging.getLogger("hv_numba").setLevel(logging.INFO)
    if args.dry_run:
        with make_cluster(args) as cluster:
            print(cluster.job_script())
        return

    signals = np.load(args.signals)
    params = hv.Params(*args.params) if args.params else hv.Params.from_data(signals)
    print(params)
    # One pair here finds a wrong option before any job is queued, and fills Numba's cache.
    hv.pdist(signals[:2], params, method=args.method)
    with make_cluster(args) as cluster, require("distributed", "cluster").Client(cluster) as client:
        # Unlike `scale`, this replaces jobs that are cancelled or reach their time limit.
        cluster.adapt(minimum_jobs=args.jobs, maximum_jobs=args.jobs)
        matrix = hv.pdist(signals, params, method=args.method, out=args.out, executor=client)
    print(f"{args.out}: {matrix.size:,} distances")


if __name__ == "__main__":
    main()
