"""Making a matrix, exact or approximate, in memory or on disk."""

from dataclasses import asdict, astuple, replace
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._engine import Engine
from .._engine.layout import Layout
from .._input.door import warn_user
from .._params import Params
from .._params.height import measure_height
from .._store.disk import Writer, open_matrix, stored_record
from .._store.record import fingerprint
from .approximate import ApproximateMatrix, Report, make_plan
from .fill import ArraySink, Matrix
from .problem import Problem


def fill_array(
    array: Floats, problem: Problem, aim: float | None, layout: Layout, engine: Engine
) -> tuple[Floats, int]:
    """Fill the array. Return it, with its count of unconverged pairs."""
    sink = ArraySink(layout, array)
    if aim is None:
        engine.run(Matrix(problem, sink))
    else:
        entries, report = make_plan(problem, layout.condensed, aim, engine)
        report.tell(aim)
        engine.run(ApproximateMatrix(entries, sink))
    return array, sink.unconverged


def fill_file(
    path: Path, problem: Problem, aim: float | None, layout: Layout, engine: Engine
) -> tuple[Floats, int]:
    """Start, resume or reopen a matrix. Return it mapped, with its count of unconverged pairs."""
    problem, is_told = _with_stored_height(path, problem), False

    def fill(writer: Writer) -> None:
        nonlocal is_told
        if aim is None:
            engine.run(Matrix(problem, writer))
            return
        entries, report = make_plan(problem, layout.condensed, aim, engine)
        report.tell(aim)
        writer.record, is_told = replace(writer.record, report=asdict(report)), True
        engine.run(ApproximateMatrix(entries, writer))

    identity = fingerprint(problem.a, problem.b, problem.params, problem.method, layout, aim)
    array, record = open_matrix(path, layout, identity, fill)
    if aim is not None and record.report and not is_told:
        Report(**record.report).tell(aim)
    return array, record.unconverged


def _with_stored_height(path: Path, problem: Problem) -> Problem:
    """Keep the weights of a matrix from release 0.1.0, whose height counted wild samples."""
    record = stored_record(path)
    if (
        record is None
        or record.fingerprint["solver_revision"] != 1
        or problem.params.ends != "fixed"
    ):
        return problem
    height, spoiled, wild, _ = measure_height(problem.b)
    stored, factor = record.fingerprint["params"], (spoiled / height) ** 2
    if not (wild and np.allclose(stored, factor * np.array(astuple(problem.params)), 1e-9, 0)):
        return problem
    warn_user(
        f"{path} keeps the weights that it was begun with, whose height the wild samples raised "
        f"to {spoiled:.3g}. To recompute it with the height {height:.3g}, delete its files"
    )
    return replace(problem, params=Params(*stored))
