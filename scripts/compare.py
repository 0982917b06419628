"""Compare the speed and the minima of two commits; exit with 1 on a significant loss.

    python scripts/compare.py BASE [NEW]

Each commit runs this checkout's benchmarks in a process of its own, in the present environment.
The two take turns in samples of a few milliseconds, so that both meet the same noise. A loss of
speed counts if the whole 99.9% interval of the median ratio is above 1 + SLOWER. The figures that
have no noise are judged as by gate.py.
"""

import argparse
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from gate import is_worse
from scipy.stats import binom

ROOT = Path(__file__).resolve().parents[1]
SLOWER = 0.10
SAMPLE_SECONDS = 0.004
PROCESSES = 3  # A process can be lucky in how its memory falls, so each commit gets several.


def export(commit: str, folder: Path) -> Path:
    """Write the package as of `commit` into `folder`."""
    folder.mkdir()
    archive = folder / "source.zip"
    if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, commit, "hv_numba"]).returncode:
        sys.exit(2)
    with zipfile.ZipFile(archive) as source:
        source.extractall(folder)
    return folder


def _enter(package: Path) -> None:
    os.environ["NUMBA_CACHE_DIR"] = str(package / "cache")
    os.environ["OMP_WAIT_POLICY"] = "passive"  # Idle threads must not spin in the other's turn.
    sys.path[:0] = [str(package), str(ROOT / "asv_benchmarks")]


@cache
def _cases() -> dict[str, Any]:
    from benchmarks.catalogue import cases

    return {case.name: case for prefix in ("time_", "track_") for case in cases(prefix)}


def _names() -> list[str]:
    return [name for name, case in _cases().items() if case.threads == 1]


@cache
def _prepared(name: str) -> Callable[[], Any]:
    return _cases()[name].prepare()


def _value(name: str) -> Any:
    return _prepared(name)()


def _seconds(name: str, number: int) -> float:
    job = _prepared(name)
    if hasattr(os, "sched_setaffinity"):  # Cores differ in how busy their neighbours are.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    start = time.perf_counter()
    for _ in range(number):
        job()
    return (time.perf_counter() - start) / number


@contextmanager
def workers(packages: list[Path]) -> Iterator[list[ProcessPoolExecutor]]:
    """Start one process for each package."""
    spawn = multiprocessing.get_context("spawn")
    with ExitStack() as stack:
        yield [stack.enter_context(ProcessPoolExecutor(1, spawn, _enter, (p,))) for p in packages]


def time_ratios(pair: list[ProcessPoolExecutor], name: str, rounds: int) -> list[float]:
    """Return new time over base time for each round. The two go first in turn."""
    once = min(worker.submit(_seconds, name, 1).result() for worker in pair * 2)
    number, ratios = math.ceil(SAMPLE_SECONDS / once), []
    for index in range(rounds):
        order = (index % 2, 1 - index % 2)
        seconds = {side: pair[side].submit(_seconds, name, number).result() for side in order}
        ratios.append(seconds[1] / seconds[0])
    return ratios


def median_interval(values: list[float]) -> tuple[float, float, float]:
    """Return the median between the ends of its 99.9% interval, from order statistics."""
    ordered, rank = sorted(values), max(int(binom.ppf(0.0005, len(values), 0.5)) - 1, 0)
    return ordered[rank], float(np.median(ordered)), ordered[-1 - rank]


def compare(packages: list[Path], rounds: int) -> list[str]:
    """Print a line for each benchmark, and return the names of those that got worse."""
    losses = []
    with workers(packages) as pair:  # These two compile, side by side.
        names = pair[1].submit(_names).result()
        for name in list(names):
            try:
                base, new = [future.result() for future in [w.submit(_value, name) for w in pair]]
            except NotImplementedError as error:  # As in asv, it marks what a commit lacks.
                print(f"{name:56} skipped: {error}", flush=True)
                names.remove(name)
                continue
            if ".track_" in name and not math.isnan(base):  # NaN marks what a commit lacks, too.
                lost = is_worse(name, base, new)
                print(f"{name:56} {base:10.4g} to {new:10.4g}", "WORSE" * lost, flush=True)
                losses += [name] * lost
    ratios: dict[str, list[float]] = {name: [] for name in names if ".time_" in name}
    for _ in range(PROCESSES):
        with workers(packages) as pair:
            for name, values in ratios.items():
                values += time_ratios(pair, name, rounds)
    for name, values in ratios.items():
        low, median, high = median_interval(values)
        lost = low > 1 + SLOWER
        print(f"{name:56} {median:5.2f} times ({low:.2f} to {high:.2f})", "SLOWER" * lost)
        losses += [name] * lost
    return losses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base")
    parser.add_argument("new", nargs="?", default="HEAD")
    parser.add_argument("--rounds", type=int, default=20, help="samples in each pair of processes")
    args = parser.parse_args()
    if args.rounds < 4:
        parser.error("--rounds must be at least 4 for a 99.9% interval to exist")
    with tempfile.TemporaryDirectory() as folder:
        packages = [export(getattr(args, side), Path(folder, side)) for side in ("base", "new")]
        losses = compare(packages, args.rounds)
    print(f"{len(losses)} significant loss(es) from {args.base} to {args.new}")
    sys.exit(bool(losses))


if __name__ == "__main__":
    main()
