"""From the flags, and the reference signals, to weights."""

from typing import Any

import click

from .._base.terminal import say
from .._files.model import FileError, Record
from .._params import Params
from .inputs import values
from .options import Flags


def given(flags: Flags) -> Params | None:
    """Return the weights, if the flags fix them without the data."""
    weights, height, scales = flags.get("weights"), flags.get("height"), _scales(flags)
    if flags.get("learn") and (weights or height or scales):
        raise click.UsageError("--learn cannot go with --weights, --height, --width or --shift")
    if weights and (height or scales):
        raise click.UsageError("--weights cannot go with --height, --width or --shift")
    if (ends := flags["ends"]) == "auto" and not flags.get("learn"):
        message = "--ends auto needs labels to learn from: use --learn, or the learn command"
        raise click.UsageError(message)
    if ends != "fixed" and flags.get("method") == "paper":
        message = f"--method paper has only fixed ends, so it cannot go with --ends {ends}"
        raise click.UsageError(message)
    try:
        if weights:
            return Params(weights[0], weights[1], weights[2], ends)
        return Params.from_scales(height, **scales, ends=ends) if height else None
    except ValueError as error:
        raise click.UsageError(f"bad weights: {error}") from None


def are_set(flags: Flags) -> bool:
    """Tell whether the flags say anything of the weights."""
    return any(flags[name] for name in ("weights", "height", "width", "shift"))


def choose(flags: Flags, reference: list[Record], **workers: Any) -> Params:
    """Return the weights, and report them."""
    if flags.get("learn"):
        labels = [record.label for record in reference]
        if None in labels:
            place = reference[labels.index(None)].place
            raise FileError(f"learning needs class labels, and {place} has none; see --labels")
        params = Params.learn(
            values(reference), labels, ends=flags["ends"], channel_axis=0, **workers
        )
        is_mended = flags["gaps"] != "raise" or flags["uneven"] == "resample"
        if is_mended and (flags["ends"], params.ends) == ("auto", "periodic"):
            say(
                "warning: the files were read before the ends were known. "
                "For gaps to go round the circle, run again with the flags below"
            )
    else:
        params = given(flags) or Params.from_data(
            values(reference), **_scales(flags), ends=flags["ends"]
        )
    report(params)
    return params


def report(params: Params) -> None:
    say(f"kappa, lam, eps: {as_flag(params)}")


def as_flag(params: Params) -> str:
    """Return the flags that repeat the weights exactly, and the ends."""
    ends = "" if params.ends == "fixed" else f" --ends {params.ends}"
    return f"--weights {params.kappa!r} {params.lam!r} {params.eps!r}{ends}"


def _scales(flags: Flags) -> dict[str, Any]:
    return {name: flags[name] for name in ("width", "shift") if flags.get(name) is not None}
