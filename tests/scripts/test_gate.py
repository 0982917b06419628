"""The gate fails a solver that finds worse minima, or works harder for the same."""

import json
import math
from dataclasses import replace
from importlib.util import module_from_spec, spec_from_file_location

import pytest
from benchmarks import corpus, quality
from benchmarks.catalogue import cases

from hv_numba._solver.flow import efforts
from tests.helpers import ROOT

spec = spec_from_file_location("gate", ROOT / "scripts" / "gate.py")
gate = module_from_spec(spec)
spec.loader.exec_module(gate)

FIGURES = "(balanced, fixed, smooth)"


def forget_results():
    for function in efforts.settings, efforts._plans, quality._solved:
        function.cache_clear()


@pytest.fixture
def baseline(tmp_path, monkeypatch):
    """A baseline of the present solver."""
    monkeypatch.setattr(gate, "BASELINE", tmp_path / "baseline.json")
    gate.BASELINE.write_text('{"another figure": 1}')
    assert gate.main([FIGURES, "--renew"]) == 0
    yield gate.BASELINE
    forget_results()


@pytest.mark.parametrize(
    ("change", "figure"),
    [
        ({"tolerance": 0.05, "sampled_tolerance": 0.1}, "track_excess"),
        ({"reach": 1.0}, "track_states"),
        ({"tolerance": 1e-4}, "track_points"),
    ],
)
def test_a_worse_solver_fails_until_it_is_accepted(baseline, monkeypatch, capsys, change, figure):
    assert gate.main([FIGURES]) == 0
    passes = tuple(replace(one, **change) for one in efforts.EFFORTS["balanced"].passes)
    monkeypatch.setitem(efforts.EFFORTS, "balanced", efforts.Effort(passes, cost=1))
    forget_results()
    assert gate.main([FIGURES]) == 1
    assert any(figure in row and "WORSE" in row for row in capsys.readouterr().out.splitlines())
    gate.main([FIGURES, "--renew"])
    assert gate.main([FIGURES]) == 0
    assert json.loads(baseline.read_text())["another figure"] == 1


@pytest.mark.parametrize("figures", [{}, {"a": math.nan}, {"a": 1, "b": 1}])
def test_a_figure_that_is_lost_or_new_or_no_number_fails(figures):
    assert gate.losses({"a": 1}, figures)


def test_the_committed_files_cover_every_figure_and_pair():
    assert json.loads(gate.BASELINE.read_text()).keys() == {case.name for case in cases("track_")}
    pairs = {group.name: math.comb(corpus.COUNTS[group.length], 2) for group in corpus.GROUPS}
    assert {name: len(known) for name, known in corpus.least().items()} == pairs
