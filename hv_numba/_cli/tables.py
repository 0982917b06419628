"""Results as rows of cells."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._engine.layout import Layout
from .._files.model import Record
from .._pair import Geodesic
from .inputs import names


def matrix_rows(
    distances: Floats, rows: list[Record], columns: list[Record]
) -> Iterator[list[Any]]:
    """Yield a matrix, condensed or not, with a header and a first column if there are names."""
    named = any(record.name for record in (*rows, *columns))
    if named:
        yield ["name", *names(columns)]
    for i, name in enumerate(names(rows)):
        row = distances[i] if distances.ndim == 2 else _square_row(distances, len(rows), i)
        yield [name, *row.tolist()] if named else row.tolist()


def _square_row(condensed: Floats, count: int, i: int) -> Floats:
    """Return one row, so that a large matrix is never held square."""
    others = np.delete(np.arange(count), i)
    places = Layout(count, count, True, 1).flat_index(np.minimum(i, others), np.maximum(i, others))
    return np.insert(condensed[places], i, 0.0)


def neighbor_rows(
    distances: Floats, indices: Ints, queries: list[Record], reference: list[Record]
) -> Iterator[list[Any]]:
    """Yield a header, then a row for each query and neighbour."""

    def described(records: list[Record], title: str) -> tuple[list[str], list[list[Any]]]:
        labelled = any(record.label is not None for record in records)
        cells = [[r.name or k, r.label or ""][: 1 + labelled] for k, r in enumerate(records, 1)]
        return [title, f"{title}_label"][: 1 + labelled], cells

    query_header, query_cells = described(queries, "query")
    neighbor_header, neighbor_cells = described(reference, "neighbor")
    yield [*query_header, "rank", *neighbor_header, "distance"]
    for cells, row, found in zip(query_cells, distances, indices, strict=True):
        for rank, (distance, index) in enumerate(zip(row.tolist(), found, strict=True), 1):
            yield [*cells, rank, *neighbor_cells[index], distance]


def geodesic_rows(path: Geodesic, times: Floats) -> Iterator[list[Any]]:
    """Yield a header, then for each position x the signal at each time."""
    columns = [
        (f"t={t:.6g}{suffix}", channel)
        for t, signal in zip(times, path.at(times), strict=True)
        for suffix, channel in channels(signal).items()
    ]
    yield ["x", *(name for name, _ in columns)]
    for row in zip(path.x, *(channel for _, channel in columns), strict=True):
        yield list(map(float, row))


def shared_times(records: list[Record], uneven: str) -> Floats | None:
    """Return the times of the samples, if they are known and all the signals share them."""
    times = records[0].times
    if times is None or any(r.times is None or r.values.shape[-1] != len(times) for r in records):
        return None
    if not all(np.array_equal(np.asarray(record.times), times) for record in records):
        return None
    rising = np.sort(times)
    return np.linspace(rising[0], rising[-1], len(times)) if uneven == "resample" else rising


def channels(signal: Any) -> dict[str, Floats]:
    """Return the real channels of a signal, by what each adds to the signal's name."""
    rows = np.atleast_2d(signal)
    names = [f" channel {k}" for k in range(1, len(rows) + 1)] if len(rows) > 1 else [""]
    parts = {" real": rows.real, " imag": rows.imag} if np.iscomplexobj(rows) else {"": rows}
    return {name + part: parts[part][k] for part in parts for k, name in enumerate(names)}


def signal_rows(signals: Any, records: list[Record], times: Floats | None) -> Iterator[list[Any]]:
    """Yield a table with a column for each signal and channel if there are times, or a row."""
    lines = [
        (name + suffix, record.label or "", channel.tolist())
        for name, record, signal in zip(names(records), records, signals, strict=True)
        for suffix, channel in channels(signal).items()
    ]
    if times is not None:
        yield ["time", *(name for name, _, _ in lines)]
        yield from map(list, zip(times.tolist(), *(line[2] for line in lines), strict=True))
        return
    named = len(lines) > len(records) or any(record.name for record in records)
    columns = [0] * named + [1] * any(record.label is not None for record in records)
    if columns:
        yield [*(("name", "label")[c] for c in columns), *range(1, signals.shape[-1] + 1)]
    for line in lines:
        yield [*(line[c] for c in columns), *line[2]]


def feature_rows(values: Floats, records: list[Record], header: list[str]) -> Iterator[list[Any]]:
    """Yield a header, then for each signal its name, any label, and its features."""
    labelled = any(record.label is not None for record in records)
    yield ["name", "label"][: 1 + labelled] + header
    for name, record, row in zip(names(records), records, values, strict=True):
        yield [name, record.label or ""][: 1 + labelled] + row.tolist()
