"""A set of signals before and after alignment."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._input.signals import places
from ._canvas import check_channel, colour, pyplot

if TYPE_CHECKING:
    from .._fit.alignment import Alignment

_MOST_SIGNALS = 200


def alignment(result: "Alignment", axes: Any = None, *, channel: int = 0) -> NDArray[Any]:
    """Draw the signals before and after alignment, under the template, and then their warps.

    Stretches that match badly, or for which other features would do, are black once aligned.
    Of more than 200 signals, 200 evenly spaced ones are drawn.

    Parameters
    ----------
    result : Alignment
        What `hv.align` returned.
    axes : array of Axes, optional
        Three axes, or two to leave the warps out. By default, three on a new figure.
    channel : int
        The channel to draw.
    """
    channel = check_channel(channel, result._given.channels)
    if axes is None:
        axes = pyplot().subplots(1, 3, figsize=(13, 3.6), layout="constrained")[1]
    panels = np.asarray(axes, object)
    if panels.size not in (2, 3):
        raise ValueError(f"axes must hold two or three axes, not {panels.size}")
    count, length = result.warps.shape
    drawn = np.linspace(0, count - 1, min(count, _MOST_SIGNALS)).round().astype(int)
    template = result._form.strip(result.template)[channel]
    x = places(length, result._ends)
    contents: list[tuple[str, str, Any, Any]] = [
        ("before", "f", [result._given[k][channel] for k in drawn], template),
        ("after", "f", result._form.strip(result.signals[drawn])[:, channel], template),
        ("warps", "matching x in the signal", result.warps[drawn], x),
    ]
    faint = {"color": colour(0), "linewidth": 0.8, "alpha": max(0.1, len(drawn) ** -0.35)}
    for ax, (title, label, curves, bold) in zip(panels.flat, contents, strict=False):
        for curve in curves:
            ax.plot(places(len(curve), result._ends), curve, **faint)
        ax.plot(x, bold, color=colour(1), linewidth=1.6, label="template")
        ax.set(xlim=(0, 1), xlabel="x", ylabel=label, title=title)
    verdicts = result._verdict_of_each
    for ax, (_, _, curves, _) in zip(panels.flat[1:], contents[1:], strict=False):
        _mark(ax, x, curves, [verdicts[k].doubts for k in drawn])
    panels.flat[1].set_ylim(panels.flat[0].get_ylim())
    panels.flat[1].legend(loc="upper right", frameon=False, fontsize="small")
    return panels


def _mark(ax: Any, x: Floats, curves: Floats, doubts: list[Floats]) -> None:
    """Draw over some stretches of each curve."""
    from matplotlib.collections import LineCollection

    stretches = [
        np.column_stack([x, curve])[(first <= x) & (x <= last)]
        for curve, own in zip(curves, doubts, strict=True)
        for first, last in own
    ]
    if stretches := [points for points in stretches if len(points) > 1]:
        style: dict[str, Any] = {"color": "black", "linewidth": 1.2, "zorder": 3}
        ax.add_collection(LineCollection(stretches, label="in doubt", **style), autolim=False)
