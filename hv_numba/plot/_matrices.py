"""A distance matrix as a heat map."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._canvas import axes_or_new, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS, _LONGEST_NAME = 40, 24


def matrix(
    distances: ArrayLike,
    ax: "Axes | None" = None,
    *,
    names: Sequence[object] | None = None,
    column_names: Sequence[object] | None = None,
    colorbar: bool = True,
) -> "Axes":
    """Draw a distance matrix as a heat map.

    Parameters
    ----------
    distances : array_like
        What `hv.pdist` or `hv.cdist` returned, or any 2-D matrix.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    names, column_names : sequence, optional
        The names of the rows and of the columns, drawn as plain text. The columns of a square
        matrix take `names` by default. Of many names, evenly spaced ones are drawn.
    colorbar : bool
        Whether to add a colour bar.
    """
    from scipy.spatial.distance import squareform

    values = np.asarray(distances, np.float64)
    values = squareform(values) if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        raise ValueError(f"distances must be a matrix, condensed or 2-D, not shape {values.shape}")
    is_square = values.shape[0] == values.shape[1]
    row_ticks = _ticks(names, len(values), "names")
    column_names = names if column_names is None and is_square else column_names
    column_ticks = _ticks(column_names, values.shape[1], "column_names")
    ax = axes_or_new(ax)
    image = ax.imshow(values, vmin=0, cmap="viridis", aspect="auto")
    for axis, ticks in ((ax.yaxis, row_ticks), (ax.xaxis, column_ticks)):
        if ticks is None:
            axis.set_major_locator(whole_ticks())
            continue
        upright = axis is ax.xaxis and sum(map(len, ticks.values())) > 36
        axis.set_ticks(
            list(ticks),
            list(ticks.values()),
            rotation=90 if upright else 0,
            fontsize="small",
            parse_math=False,
            usetex=False,
        )
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label="HV distance")
    return ax


def _ticks(names: Sequence[object] | None, count: int, argument: str) -> dict[int, str] | None:
    """Return the names to draw, by position: each on one line, and long ones without the middle."""
    if names is None:
        return None
    texts = [" ".join(str(name).split()) for name in names]
    if len(texts) != count:
        raise ValueError(f"{argument} has {len(texts)} items, and the matrix needs {count}")
    half = _LONGEST_NAME // 2
    return {
        k: texts[k] if len(texts[k]) <= _LONGEST_NAME else f"{texts[k][:half]}…{texts[k][-half:]}"
        for k in range(0, count, -(-count // _MOST_TICKS))
    }
