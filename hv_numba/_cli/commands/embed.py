"""`hv-numba embed`."""

from functools import partial
from typing import Any

import click
from click.core import ParameterSource

import hv_numba as hv

from ..._base.terminal import say
from .. import options

MODES = 3  # In a picture.
_SET_BY_SPACE = ("base", "weights", "height", "width", "shift", "ends")


@click.command("embed", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--base", metavar="FILE", help="A file of one signal. Default: the set's centre.")
@click.option("--space", metavar="FILE", help="Take the base and weights of an earlier run's .npz.")
@options.output(*options.TABLES, ".npz", *options.PICTURES)
@options.solver
@options.workers
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print coordinates for each signal, whose Euclidean distances are close to the HV distances.

    They are features for PCA, regression or any other model. A picture shows the principal modes.
    An .npz file holds the coordinates, a mask of the timing features, the base and the weights.

    \b
    Examples:
      hv-numba embed train.csv -o train_features.csv -o space.npz -o modes.png
      hv-numba embed test.csv --space space.npz -o test_features.csv
    """
    from ..._charts.coordinates import feature_count
    from ..._files.read import shown
    from ..._files.samples import check_channels
    from ...plot._modes import most_modes
    from .. import inputs, outputs, running, spaces, tables

    context, targets = click.get_current_context(), flags["outputs"]
    for name in _SET_BY_SPACE if flags["space"] else ():
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"--space cannot go with --{name}, which it sets")
    running.check_fit(files, flags["base"] or flags["space"], targets, flags)
    stored = None
    if flags["space"]:
        stored, flags["weights"], flags["ends"] = spaces.load(flags["space"])
    records, given = inputs.load_with_one(files, flags["base"], "a base", flags)
    if given := given or stored:
        check_channels([("the base", given), (shown(files[0]), records[0])])
    base, X = given.values if given else None, inputs.values(records)
    model = max(X, key=lambda signal: signal.shape[-1]) if base is None else base
    features = feature_count(len(tables.channels(model)), model.shape[-1], flags["ends"])
    outputs.check_size(targets, len(records), features + 1)
    if len(records) < 2 and any(path.suffix.lower() in options.PICTURES for path in targets):
        raise inputs.wrong_count(files[0], records, "and a picture of modes needs two")

    with running.settings(flags, records) as shared:
        space = hv.embed(X, base=base, channel_axis=0, **shared)
    say(
        f"{features:,} features keep distances with a rank correlation of "
        f"{space.rank_correlation:.3f} and a mean error of {space.mean_error:.1%}"
    )

    rows = partial(tables.feature_rows, space.coordinates, records, space._chart.names)
    outputs.write_table(targets, rows, records)
    outputs.write_each(
        targets, [".npz"], partial(spaces.save, space, (given or records[0]).channels)
    )
    count = min(MODES, most_modes(space))
    outputs.write_picture(
        targets,
        (4.4 * count, 3.6),
        120,
        lambda figure: hv.plot.modes(space, figure.subplots(1, count)),
    )
