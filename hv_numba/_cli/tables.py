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


def geodesic_rows(path: Geodesic, frames: int) -> Iterator[list[Any]]:
    """Yield a header, then for each position x the signal at each time."""
    times = np.linspace(0, 1, frames)
    signals = path.at(times).reshape(frames, -1, len(path.x))
    channels = [f" channel {k}" for k in range(1, signals.shape[1] + 1)]
    channels = channels if len(channels) > 1 else [""]
    if np.iscomplexobj(signals):
        signals = np.concatenate([signals.real, signals.imag], axis=1)
        channels = [f"{channel} {part}" for part in ("real", "imag") for channel in channels]
    yield ["x", *(f"t={t:.6g}{channel}" for t in times for channel in channels)]
    for x, row in zip(path.x.tolist(), signals.reshape(-1, len(path.x)).T, strict=True):
        yield [x, *row.tolist()]
