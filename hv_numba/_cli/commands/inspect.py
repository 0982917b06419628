"""`hv-numba inspect`."""

import math
from dataclasses import replace
from typing import Any

import click

from .. import options


@click.command("inspect", cls=options.Command)
@click.argument("file")
@options.output(*options.PICTURES)
@options.reading_a_recording
def command(file: str, **flags: Any) -> None:
    """Show how a file is read, and compute nothing.

    It prints the file's first lines, each decision, and the first signals; -o also draws the
    signals. The other commands read the file in the same way under the same flags.

    \b
    Examples:
      hv-numba inspect beats.csv
      hv-numba inspect spectra.txt --signals-in rows -o spectra.png
    """
    from .. import inputs, outputs, preview, report

    outputs.check_outputs(flags["outputs"], [file])
    layout = replace(inputs.layouts(1, flags)[0], longest=math.inf)  # It may be a recording.
    contents = inputs.read_or_show(file, layout, top=4)
    click.echo("\n".join(preview.lines(file, contents)))
    report.warn(file, contents)
    panels = min(contents.records[0].width, preview.MOST_CHANNELS)
    outputs.write_picture(
        flags["outputs"], (10, 2 + 2 * panels), 150, lambda f: preview.draw(f, contents.records)
    )
