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
from .fill import ArraySink, Matrix, Sink
from .problem import Problem


def fill_array(
    array: Floats, problem: Problem, aim: float | None, layout: Layout, engine: Engine
) -> tuple[Floats, int]:
    """Fill the array. Return it, with its count of unconverged pairs."""
    sink = ArraySink(layout, array)
    engine.run(_choose_job(problem, aim, sink, engine)[0])
    return array, sink.unconverged


def fill_file(
    path: Path, problem: Problem, aim: float | None, layout: Layout, engine: Engine
) -> tuple[Floats, int]:
    """Start, resume or reopen a matrix. Return it mapped, with its count of unconverged pairs."""
    problem = _with_stored_height(path, problem)
    told: Report | None = None

    def fill(writer: Writer) -> None:
        nonlocal told
        job, told = _choose_job(problem, aim, writer, engine)
        if told:
            writer.record = replace(writer.record, report=asdict(told))
        engine.run(job)

    identity = fingerprint(problem.a, problem.b, problem.params, problem.method, layout, aim)
    array, record = open_matrix(path, layout, identity, fill)
    if aim is not None and record.report and not told:
        Report(**record.report).tell(aim)
    return array, record.unconverged


def _choose_job(
    problem: Problem, aim: float | None, sink: Sink, engine: Engine
) -> tuple[Matrix, Report | None]:
    """Return the job that fills `sink`. An approximate one is planned, and its report told."""
    if aim is None:
        return Matrix(problem, sink), None
    entries, report = make_plan(problem, sink.layout.condensed, aim, engine)
    report.tell(aim)
    return ApproximateMatrix(entries, sink), report


def _with_stored_height(path: Path, problem: Problem) -> Problem:
    """Keep the weights of a matrix from release 0.1.0, whose height counted wild samples."""
    record = stored_record(path) if problem.params.ends == "fixed" else None
    if record is None or record.fingerprint["solver_revision"] != 1:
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
