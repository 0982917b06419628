"""The flags that several commands share, in the sections that `--help` shows."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]
Flags = dict[str, Any]  # The values of a command's options.

TABLES = (".csv", ".tsv", ".xlsx")
PICTURES = (".png", ".svg", ".pdf")
_NUMERAL = re.compile(r"-?[\d.]+(e-?\d+)?%?")


class Flag(click.Option):
    """An option that belongs to a section of the help."""

    def __init__(self, *names: Any, section: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class Command(click.Command):
    """A command whose help lists its options by section."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Let --approximate take the next word only if that is a number, and so not a file."""
        for at, word in enumerate(args[: args.index("--") if "--" in args else None]):
            if word == "--approximate" and not _NUMERAL.fullmatch("".join(args[at + 1 : at + 2])):
                args[at] = "--approximate="
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


class Positive(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not 0 < number < math.inf:
            self.fail(f"{value} is not a finite number above 0", param, ctx)
        return number


def _section(title: str, *flags: tuple[str, str, dict[str, Any]]) -> Decorator:
    """Declare flags, each given as its names, its help and click's settings."""

    def decorate(command: Any) -> Any:
        for names, text, settings in reversed(flags):
            option = click.option(*names.split(), cls=Flag, section=title, help=text, **settings)
            command = option(command)
        return command

    return decorate


def _choice(*choices: str, **settings: Any) -> dict[str, Any]:
    return {"type": click.Choice(choices), **settings}


def as_paths(names: Sequence[str], suffixes: Sequence[str]) -> list[Path]:
    """Return the files that a flag names, each once, and refuse another format."""
    for name in names:
        if Path(name).suffix.lower() not in suffixes:
            raise click.BadParameter(f"{name} does not end in one of {', '.join(suffixes)}")
    return [Path(name).expanduser() for name in dict.fromkeys(names)]


def output(*suffixes: str) -> Decorator:
    """Declare -o for these formats."""

    def check(
        context: click.Context, parameter: click.Parameter, names: tuple[str, ...]
    ) -> list[Path]:
        return as_paths(names, suffixes)

    return click.option(
        *("-o", "--output", "outputs"),
        multiple=True,
        callback=check,
        metavar="FILE",
        help=f"Write to a file instead of printing: {', '.join(suffixes)}. May be repeated.",
    )


pair = click.option(
    "--pair",
    nargs=2,
    metavar="A B",
    help="Which two signals, by name or by number from 1. With two files, one from each.",
)

_COLUMN = {"metavar": "COLUMN"}
_COLUMNS = {**_COLUMN, "multiple": True}
_NUMBER = {"type": Positive()}
_ENDS = _choice("fixed", "free", "periodic", "auto", default="fixed", show_default=True)

solver = _section(
    "Weights and method",
    ("--weights", "The three weights, as an earlier run printed them.",
     {"nargs": 3, "type": float, "metavar": "KAPPA LAM EPS"}),
    ("--height", "Typical vertical difference between signals. Default: from the data.", _NUMBER),
    ("--width", "Typical width of a feature, as a share of the signal's length.", _NUMBER),
    ("--shift", "Farthest that matching features lie apart, as a share of the length.", _NUMBER),
    ("--ends", "Whether the signals' ends correspond, are cut anywhere, or join in a circle. "
     "In learning, auto chooses.", _ENDS),
    ("--method", "An effort of the flow solver, or the paper's scheme.",
     _choice("fast", "balanced", "thorough", "paper", default="balanced", show_default=True)),
)  # fmt: skip

ends = _section("Weights and method", ("--ends", "The ends to learn for; auto chooses.", _ENDS))

learn = _section(
    "Weights and method",
    ("--learn", "Learn the weights from the labels of the reference signals.", {"is_flag": True}),
)


def _as_aim(context: click.Context, parameter: click.Parameter, text: str | None) -> bool | float:
    return float(Positive().convert(text, parameter, context)) if text else text is not None


approximate = _section(
    "Weights and method",
    ("--approximate", "Estimate most entries of a large matrix, in far less time, and print their "
     "error. AIM is the mean error to stay under. Default: 0.025.",
     {"metavar": "[AIM]", "callback": _as_aim}),
)  # fmt: skip

workers = _section(
    "Running",
    ("-j --threads", "Threads to use. Default: every core available.",
     {"type": click.IntRange(min=1), "metavar": "N"}),
    ("--scheduler", "Run on the Dask scheduler at this address, such as tcp://head:8786.",
     {"metavar": "ADDRESS"}),
    ("--progress/--no-progress", "Show a progress bar. Default: for long work at a terminal.",
     {"default": None}),
)  # fmt: skip

_READING = "Reading files (COLUMN is a number from 1, a heading, first, last or none)"
_GAPS = (
    "What to do with missing samples. Trailing ones are padding, except under fill. {}"
    "Default: raise an error."
)
_LAYOUT: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("--signals-in", "Whether each row or column is a signal, or one is wrapped over the rows.",
     _choice("rows", "columns", "wrapped")),
    ("--header/--no-header", "Whether the first row is a header.", {"default": None}),
    ("--names", "The column of names, for signals in rows.", _COLUMN),
    ("--labels", "The column of class labels.", _COLUMN),
    ("--time", "The column of times, for signals in columns or a long table.", _COLUMN),
    ("--id", "The column of ids in a long table, which has a row for each sample. May be repeated.",
     _COLUMNS),
    ("--value", "Take the samples from this column only. May be repeated.", _COLUMNS),
    ("--ignore", "Leave a column out. May be repeated.", _COLUMNS),
    ("--missing", "Text or a number that marks a missing sample. May be repeated.",
     {"multiple": True, "metavar": "MARKER"}),
    ("--skip-rows", "Leave out the first N rows.",
     {"type": click.IntRange(min=0), "default": 0, "metavar": "N"}),
    ("--uneven", "What to do with unevenly spaced times. Default: raise an error.",
     _choice("raise", "resample", "ignore", default="raise")),
    ("--delimiter", "One character, or comma, semicolon, tab, space or pipe.", {}),
    ("--decimal", "The decimal mark.", _choice("point", "comma")),
    ("--encoding", "The text encoding, such as cp1251 or shift_jis.", {"metavar": "NAME"}),
    ("--sheet", "The sheet of an .xlsx file. Give one, or one for each file.",
     {"multiple": True, "metavar": "NAME"}),
    ("--variable", "The variable of an .npz, .mat, HDF5 or NetCDF file: one, or one for each.",
     {"multiple": True, "metavar": "NAME"}),
    ("--channel-axis", "In a 3-D array, whether a signal is (channels, n) or (n, channels).",
     _choice("first", "last")),
    ("--as-channels", "Take a file's signals as the channels of one signal.", {"is_flag": True}),
)  # fmt: skip

reading = _section(
    _READING,
    *_LAYOUT,
    ("--gaps", _GAPS.format(""), _choice("raise", "interpolate", "fill", default="raise")),
)

reading_as_written = _section(
    _READING,
    *(flag for flag in _LAYOUT if flag[0] != "--uneven"),
    ("--errors", "The column of the samples' errors: one, or one for each column of samples. "
     "Default: those headed so.", _COLUMNS),
    ("--bands", "The column that names each sample's channel. Default: one headed so.", _COLUMN),
)  # fmt: skip

reading_a_recording = _section(
    _READING,
    *_LAYOUT,
    ("--gaps", _GAPS.format("Under skip, no match holds one. "),
     _choice("raise", "skip", "interpolate", "fill", default="raise")),
)  # fmt: skip
