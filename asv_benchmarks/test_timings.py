"""Timings under pytest-benchmark: `pytest asv_benchmarks`."""

from typing import Any

import pytest
from benchmarks.catalogue import Case, cases

# The parallel kernels would add their compile time, and asv tracks them.
SERIAL = [case for case in cases("time_") if case.threads == 1]


@pytest.mark.parametrize("case", SERIAL, ids=lambda case: case.name)
@pytest.mark.benchmark(max_time=0.2, min_rounds=5)
def test_time(benchmark: Any, case: Case) -> None:
    benchmark.group = case.suite.__name__
    benchmark(case.prepare())
