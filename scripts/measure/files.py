"""Time the command line's reader on 50 MB of CSV, beside numpy.loadtxt. It needs Linux."""

import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from timeit import timeit

import numpy as np

from hv_numba._files.read import read


def peak_memory() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(path: Path) -> str:
    before = peak_memory()
    count, memory = len(read(str(path)).records), (peak_memory() - before) / path.stat().st_size
    jobs = (lambda: read(str(path)), lambda: np.loadtxt(path, delimiter=",", skiprows=1))
    rounds = [[timeit(job, timer=time.process_time, number=1) for job in jobs] for _ in range(5)]
    ours, theirs = np.min(rounds, axis=0)
    return f"{count} signals in {ours:.2f} s: {ours / theirs:.2f} of loadtxt, memory {memory:.1f}x"


def main() -> None:
    wave, rows = np.sin(np.arange(5_300_000) / 50), np.arange(2_800_000)
    tables = {
        "tall": (
            "time,a,b",
            np.c_[rows[:1_700_000] / 100, wave[:3_400_000].reshape(2, -1).T],
            "%f",
        ),
        "wide": (",".join(f"t{k}" for k in range(1000)), wave.reshape(-1, 1000), "%f"),
        "long": ("id,time,value", np.c_[rows // 2000, rows % 2000, wave[rows]], "%d,%d,%f"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (header, table, form) in tables.items():
            path = Path(folder, f"{name}.csv")
            np.savetxt(path, table, form, ",", header=header, comments="")
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                print(f"{name}: {fresh.submit(measure, path).result()}")


if __name__ == "__main__":
    main()
