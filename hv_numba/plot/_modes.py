"""The principal modes of an embedding."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._input.signals import places
from ._canvas import check_channel, colour, outline, pyplot

if TYPE_CHECKING:
    from .._fit.embedding import Embedding

_DEVIATIONS = np.linspace(-1.5, 1.5, 5)  # Farther out, a mode may leave the range of the signals.


def modes(
    space: "Embedding", axes: Any = None, *, count: int | None = None, channel: int = 0
) -> NDArray[Any]:
    """Draw the principal modes of the coordinates, as signals about the base.

    A panel shows the base, moved along one mode by up to 1.5 standard deviations each way. Its
    title gives the mode's share of the variance, and how much of the mode is timing.

    Parameters
    ----------
    space : Embedding
        What `hv.embed` returned.
    axes : Axes or array of Axes, optional
        One for each mode. By default they are on a new figure.
    count : int, optional
        The number of modes: by default that of the axes, or else two.
    channel : int
        The channel to draw.
    """
    channel = check_channel(channel, len(space._chart.base))
    count = _check_count(count, axes, most_modes(space))
    steps, shares = _principal(space.coordinates, count)
    if axes is None:
        axes = pyplot().subplots(1, count, figsize=(4.4 * count, 3.6), layout="constrained")[1]
    panels = np.atleast_1d(np.asarray(axes, object))
    x = places(space._chart.base.shape[1], space.params.ends)
    for number, (ax, step, share) in enumerate(zip(panels.flat, steps, shares, strict=True), 1):
        curves = space._form.strip(space.signals(np.outer(_DEVIATIONS, step)))[:, channel]
        for deviations, curve in zip(_DEVIATIONS, curves, strict=True):
            label = f"{deviations:+} sd" if deviations else "base"
            shade, drawn = colour(0.5 + deviations / 3) if deviations else "k", outline(curve)
            ax.plot(x[drawn], curve[drawn], color=shade, linewidth=1.3, label=label)
        timing = np.sum(step[space.timing] ** 2) / (np.sum(step**2) or 1)
        title = f"mode {number}: {share:.0%} of the variance, {timing:.0%} timing"
        ax.set(xlim=(0, 1), xlabel="x", ylabel="f")
        ax.set_title(title, fontsize="medium")
    panels.flat[0].legend(loc="best", frameon=False, fontsize="small")
    return panels


def most_modes(space: "Embedding") -> int:
    return int(min(space.coordinates.shape)) - 1


def _check_count(count: object, axes: Any, most: int) -> int:
    given = None if axes is None else np.asarray(axes, object).size
    if count is None:
        count = min(2, most) if given is None else given
    if not most:
        raise ValueError("modes need at least two signals")
    if not (isinstance(count, Integral) and 1 <= int(count) <= most):
        raise ValueError(f"the number of modes must be from 1 to {most}, not {count!r}")
    if given not in (None, count):
        raise ValueError(f"count is {count}, but axes holds {given} axes")
    return int(count)


def _principal(coordinates: Floats, count: int) -> tuple[Floats, Floats]:
    """Return one standard deviation along each mode, and the modes' shares of the variance."""
    from scipy.sparse.linalg import svds

    if not (unit := np.ptp(coordinates, axis=0).max()):
        return np.zeros((count, coordinates.shape[1])), np.zeros(count)
    centred = (coordinates - coordinates.mean(axis=0)) / unit
    start = np.random.default_rng(0).normal(size=min(centred.shape))
    _, sizes, directions = svds(centred, count, v0=start)
    order = np.argsort(-sizes)
    sizes, directions = sizes[order], directions[order]
    signs = np.sign(directions[np.arange(count), np.abs(directions).argmax(axis=1)])
    deviations = signs * sizes * unit / np.sqrt(len(centred) - 1)
    return deviations[:, None] * directions, sizes**2 / np.vdot(centred, centred)
