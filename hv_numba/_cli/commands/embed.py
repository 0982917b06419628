"""`hv-numba embed`."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

import hv_numba as hv

from ..._base.terminal import say
from .. import options

MODES = 3  # In a picture.


@click.command("embed", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--base", metavar="FILE", help="A file of one signal. Default: the set's centre.")
@options.output(*options.TABLES, ".npz", *options.PICTURES)
@options.table("--save-base", "Write the base too.")
@options.solver
@options.workers
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print coordinates for each signal, between which Euclidean distance is close to HV's.

    They are features for PCA, regression or any other model. A picture shows the principal modes.
    An .npz file holds the coordinates, the base, and a mask of the timing features. To put later
    signals in the same space, give the same base and the weights that the first run printed.

    \b
    Examples:
      hv-numba embed train.csv -o train_features.csv -o modes.png --save-base base.csv
      hv-numba embed test.csv --base base.csv --weights 1.5 0.03 0.012 -o test_features.csv
    """
    from ..._charts.coordinates import feature_count
    from ...plot._modes import most_modes
    from .. import inputs, outputs, running, tables

    results = [*flags["outputs"], *flags["save_base"]]
    running.check_fit(files, flags["base"], results, flags)
    records, given = inputs.load_with_one(files, flags["base"], "a base", flags)
    model = given or max(records, key=lambda record: record.values.shape[-1])
    channels, n = len(tables.channels(model.values)), model.values.shape[-1]
    outputs.check_size(
        flags["outputs"], len(records), feature_count(channels, n, flags["ends"]) + 1
    )
    outputs.check_size(flags["save_base"], channels, n + 1)
    if len(records) < 2 and any(path.suffix.lower() in options.PICTURES for path in results):
        raise inputs.wrong_count(files[0], records, "and a picture of modes needs two")

    base = given.values if given else None
    with running.settings(flags, records) as shared:
        space = hv.embed(inputs.values(records), base=base, channel_axis=0, **shared)
    if given and not (flags["weights"] or flags["height"]):
        say("warning: the weights come from these signals; to match an earlier run, give --weights")
    say(
        f"{len(space.timing):,} features keep distances with a rank correlation of "
        f"{space.rank_correlation:.3f} and a mean error of {space.mean_error:.1%}"
    )

    rows = partial(tables.feature_rows, space.coordinates, records, space._chart.names)
    outputs.write_table(flags["outputs"], rows, records)
    if targets := flags["save_base"]:
        named = [replace(model, name="base", label=None)]
        outputs.write_table(
            targets, partial(tables.signal_rows, space.base[None], named, None), named
        )
    outputs.write_arrays(flags["outputs"], space, "coordinates", "base", "timing")
    count = min(MODES, most_modes(space))
    outputs.write_picture(
        flags["outputs"],
        (4.4 * count, 3.6),
        120,
        lambda figure: hv.plot.modes(space, figure.subplots(1, count)),
    )
