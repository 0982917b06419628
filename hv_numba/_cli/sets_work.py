"""What `align` and `learn` do."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import click
import numpy as np

import hv_numba as hv

from .. import plot
from .._base.arrays import Floats
from .._base.durable import replacing
from .._files.model import FileError, Record, counted
from .._files.read import shown
from . import inputs, outputs, work
from .inputs import Flags
from .messages import say


def learn(paths: list[str], flags: Flags) -> None:
    flags = (
        flags | dict.fromkeys(("weights", "height", "width", "shift", "method")) | {"outputs": []}
    )
    work._check(paths, flags)
    with work._settings(flags | {"learn": True}, inputs.load_together(paths, flags)) as settings:
        print(inputs.weights_flag(settings["params"]))


def align(paths: list[str], flags: Flags) -> None:
    context, given = click.get_current_context(), [flags["template"]] if flags["template"] else []
    files = [*flags["outputs"], *flags["save_warps"], *flags["save_template"]]
    if flags["method"] == "paper":
        raise click.UsageError("align needs --method fast, balanced or thorough", context)
    if len({path.resolve() for path in files}) < len(files):
        raise click.UsageError("two results would go to the same file", context)
    work._check(paths + given, flags | {"outputs": files})
    if (paths + given).count("-") > 1:
        raise click.UsageError("standard input can be read only once", context)
    # --sheet and --variable come once, or once for each file with the template last.
    own = {name: flags[name][-1:] for name in ("sheet", "variable")}
    rest = {name: flags[name][: len(paths)] for name in own} if given else {}
    records = inputs.load_together(paths, flags | rest)
    templates = inputs.load(given, flags | own)[0] if given else []
    if len(templates) > 1:
        found = counted(len(templates), "signal")
        raise FileError(f"{shown(given[0])}: it holds {found}, and a template is one")
    model = max(templates or records, key=lambda record: record.values.shape[-1])
    labelled = any(record.label is not None for record in records)
    times = None if labelled else _times(templates or records, flags["uneven"])
    size = (len(records) * len(_channels(model.values)), model.values.shape[-1] + 2)
    outputs.check_size(files, *(size if times is None else size[::-1]))

    with work._settings(flags, records) as settings:
        template = model.values if given else None
        result = hv.align(inputs.values(records), template=template, channel_axis=0, **settings)

    for targets, signals, named in (
        (flags["outputs"], result.signals, records),
        (flags["save_warps"], result.warps, records),
        (
            flags["save_template"],
            result.template[None],
            [replace(model, name="template", label=None)],
        ),
    ):
        if targets or signals is result.signals:
            outputs.write_table(targets, partial(_rows, signals, named, times), named)
    for path in outputs._of_kind(flags["outputs"], ".npz", *outputs.PICTURES):
        with replacing(path) as draft:
            if draft.suffix == ".npz":
                parts = ("template", "signals", "warps", "distances")
                np.savez(draft, **{part: getattr(result, part) for part in parts})
            else:
                figure = outputs._figure(13, 3.6)
                plot.alignment(result, figure.subplots(1, 3))
                figure.savefig(draft, dpi=120)
        say(f"wrote {path}")


def _times(records: list[Record], uneven: str) -> Floats | None:
    """Return the times of the samples, if they are known and all the signals share them."""
    times = records[0].times
    if times is None or any(r.times is None or r.values.shape[-1] != len(times) for r in records):
        return None
    if not all(np.array_equal(np.asarray(record.times), times) for record in records):
        return None
    rising = np.sort(times)
    return np.linspace(rising[0], rising[-1], len(times)) if uneven == "resample" else rising


def _channels(signal: Any) -> dict[str, Floats]:
    """Return the real channels of a signal, by what each adds to the signal's name."""
    rows = np.atleast_2d(signal)
    names = [f" channel {k}" for k in range(1, len(rows) + 1)] if len(rows) > 1 else [""]
    parts = {" real": rows.real, " imag": rows.imag} if np.iscomplexobj(rows) else {"": rows}
    return {name + part: parts[part][k] for part in parts for k, name in enumerate(names)}


def _rows(signals: Any, records: list[Record], times: Floats | None) -> Iterator[list[Any]]:
    """Yield a table with a column for each signal and channel if there are times, or a row."""
    lines = [
        (name + suffix, record.label or "", channel.tolist())
        for name, record, signal in zip(inputs.names(records), records, signals, strict=True)
        for suffix, channel in _channels(signal).items()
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
