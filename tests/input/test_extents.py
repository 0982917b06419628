"""Runs that start or stop at different times, which `align` would stretch in silence."""

import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from tests.helpers import needs

pytestmark = pytest.mark.filterwarnings("error")

TIME = pd.Index(np.arange(240), name="time")
RUN = pd.Series(np.exp(-(((TIME.to_numpy() - 90) / 8) ** 2)), TIME)
RUNS = [RUN, RUN.iloc[:180], RUN, RUN]
DAY = pd.Timestamp("2024-01-01")


def dated(run, day):
    return run.set_axis(DAY + pd.Timedelta(days=day) + pd.to_timedelta(run.index, "s"))


@pytest.mark.parametrize(
    "runs",
    [
        RUNS,
        pd.DataFrame(RUNS),
        pd.concat(RUNS, keys=range(4)).to_frame(),
        [dated(run, day) for day, run in enumerate(RUNS)],
        [RUN, RUN.set_axis(TIME + 30), RUN, RUN],
    ],
)
def test_a_run_of_another_span_is_named(runs):
    with pytest.warns(hv.InputWarning, match=r"^X\[1\]: the times start or stop.*hv.regrid"):
        hv.align(runs)
    hv.align(runs, uneven="ignore")


def test_new_runs_are_held_to_the_span_of_the_template():
    with pytest.warns(hv.InputWarning, match=r"^X\[0\]: .*regrid"):
        hv.align(RUNS[1:2], template=RUN)
    with pytest.warns(hv.InputWarning, match=r"^X\[0\]: .*regrid"):
        hv.align([RUN, RUN]).transform(RUNS[1:2])


def test_so_does_the_estimator():
    aligner = needs("hv_numba.sklearn").HVAligner()
    with pytest.warns(hv.InputWarning, match=r"^X\[1\]: .*regrid"):
        aligner.fit(RUNS)
    with pytest.warns(hv.InputWarning, match=r"^X\[0\]: .*regrid"):
        aligner.transform(RUNS[1:2])


def test_what_is_meant_to_be_stretched_is_quiet():
    hv.pdist(RUNS)
    hv.align(RUNS, ends="periodic")
    hv.align([run.reset_index(drop=True) for run in RUNS])
    hv.align([dated(RUN, day) for day in range(3)])
    hv.align([RUN, RUN.iloc[:-1], RUN])


def test_after_regrid_the_short_run_keeps_its_peak_in_place():
    assert hv.align(hv.regrid(RUNS).signals).signals.argmax(axis=1).tolist() == [90] * 4
