"""What `hv-numba find` does."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .. import plot
from .._base.arrays import MAX_SAMPLES
from .._base.durable import replacing
from .._files.model import FileError, counted
from .._files.read import shown
from .._input.door import as_signal
from .._search.matches import find
from .._search.matches.pattern import cut_out
from .._solver.methods import check_effort
from . import inputs, outputs, work
from .inputs import Flags
from .messages import say


def run_find(paths: list[str], flags: Flags) -> None:
    work._check(paths, flags)
    check_effort(flags["method"], "find")
    files = inputs.load(paths, flags, limits=[MAX_SAMPLES, math.inf])
    for path, records in zip(paths, files, strict=True):
        if len(records) != 1:
            raise FileError(
                f"{shown(path)}: it holds {counted(len(records), 'signal')}, and find takes one. "
                "Choose a column with --value, or join them with --as-channels"
            )
    (query,), (recording,) = files
    k, length = flags["k"], query.values.shape[-1]
    room = int(recording.values.shape[-1] * flags["stretch"] / length)
    outputs.check_size(flags["outputs"], min(k, room), 4)
    # The default weights are those of the query as it is compared.
    compared = cut_out(
        as_signal(query.values, "query"), np.array([[0, length]]), flags["normalize"]
    )
    with work._settings(flags, [replace(query, values=compared[0])]) as settings:
        options = {name: flags[name] for name in ("stretch", "normalize")}
        distances, starts, stops = find(
            query.values, recording.values, k, channel_axis=0, **options, **settings
        )
    if len(starts) < k:
        say(f"the recording has room for only {len(starts):,} of the {k:,} matches")
    found = zip(starts.tolist(), stops.tolist(), distances.tolist(), strict=True)
    rows: list[list[Any]] = [["rank", "start", "stop", "distance"]]
    rows += [[rank, *match] for rank, match in enumerate(found, 1)]
    outputs.write_table(flags["outputs"], lambda: rows, [])
    for picture in outputs._of_kind(flags["outputs"], *outputs.PICTURES):
        figure = outputs._figure(13, 4)
        plot.matches(recording.values, starts, stops, figure.subplots(), channel_axis=0)
        with replacing(picture) as draft:
            figure.savefig(draft, dpi=150)
        say(f"wrote {picture}")
