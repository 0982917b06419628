"""What each command does: check what can be checked, read, solve, write."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hv_numba as hv

from .._base.extras import require
from .._files.model import FileError, Record, counted
from .._files.read import shown
from .._search.exact.search import without_self
from . import inputs, outputs, tables
from .cluster import connection
from .inputs import Flags, values
from .messages import say


def distance(paths: list[str], flags: Flags) -> None:
    _check(paths, flags)
    pair = inputs.load_pair(paths, flags)
    f0, f1 = values(pair)
    print(hv.distance(f0, f1, inputs.weights(flags, pair), method=flags["method"]))


def geodesic(paths: list[str], flags: Flags) -> None:
    _check(paths, flags)
    pair = inputs.load_pair(paths, flags)
    f0, f1 = values(pair)
    outputs.check_size(flags["outputs"], max(f0.shape[-1], f1.shape[-1]), 1)
    path = hv.geodesic(f0, f1, inputs.weights(flags, pair), method=flags["method"])
    say(f"distance: {path.distance!r} ({path.status.value})")
    outputs.write_geodesic(flags["outputs"], path, flags["frames"])


def pdist(paths: list[str], flags: Flags) -> None:
    _check(paths, flags)
    records = inputs.load_together(paths, flags, for_matrix=True)
    if len(records) < 2:
        raise FileError(f"{shown(paths[0])}: it holds 1 signal, and a matrix needs at least 2")
    outputs.check_size(flags["outputs"], len(records), len(records))
    with _settings(flags, records) as settings:
        distances = hv.pdist(values(records), out=outputs.resumable(flags["outputs"]), **settings)
    outputs.write_matrix(flags["outputs"], distances, records, records)


def cdist(paths: list[str], flags: Flags) -> None:
    _check(paths, flags)
    queries, reference = inputs.load(paths, flags, pairs=math.prod)
    outputs.check_size(flags["outputs"], len(queries), len(reference))
    with _settings(flags, reference) as settings:
        out = outputs.resumable(flags["outputs"])
        distances = hv.cdist(values(queries), values(reference), out=out, **settings)
    outputs.write_matrix(flags["outputs"], distances, queries, reference)


def neighbors(paths: list[str], flags: Flags) -> None:
    _check(paths, flags)
    files = inputs.load(paths, flags)
    queries, reference, k, own = files[0], files[-1], flags["k"], len(files) == 1
    if k > len(reference) - own:
        raise FileError(
            f"{shown(paths[-1])}: it holds {counted(len(reference), 'signal')}, too few for -k {k}"
        )
    outputs.check_size(flags["outputs"], len(queries) * k, 1)
    with _settings(flags, reference) as settings:
        if flags["index"]:
            index = hv.Index(values(reference), **settings)
            running = {name: settings[name] for name in ("n_jobs", "progress", "executor")}
            found = index.query(values(queries), k + own, **running)
        else:
            found = hv.kneighbors(values(queries), values(reference), k + own, **settings)
    distances, indices = without_self(*found) if own else found
    outputs.write_table(
        flags["outputs"],
        lambda: tables.neighbor_rows(distances, indices, queries, reference),
        queries + reference,
    )


def _check(paths: list[str], flags: Flags) -> None:
    inputs.given_weights(flags)
    outputs.check_outputs(flags.get("outputs", []), paths)
    if flags.get("scheduler") is not None:
        require("distributed", "cluster")


@contextmanager
def _settings(flags: Flags, reference: list[Record]) -> Iterator[dict[str, Any]]:
    """Yield the arguments that the matrix functions share."""
    try:
        with connection(flags["scheduler"]) as executor:
            yield {
                "params": inputs.weights(flags, reference, executor),
                "method": flags["method"],
                "n_jobs": flags["threads"],
                "progress": flags["progress"],
                "executor": executor,
            }
    except KeyboardInterrupt:
        if path := outputs.resumable(flags["outputs"]):
            raise KeyboardInterrupt(f"interrupted; the same command resumes {path}") from None
        raise
