"""Pictures of one geodesic."""

from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._base.extras import require
from .._pair import Geodesic
from ._canvas import axes_or_new, check_channel, colour, pyplot, whole_ticks

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

_TIMES = (0, 0.25, 0.5, 0.75, 1)
_FIELDS = {"f": "signal f", "v": "horizontal velocity v", "z": "vertical velocity z"}
_MOST_IN_LEGEND = 7


def geodesic(
    path: Geodesic, ax: "Axes | None" = None, *, times: ArrayLike = _TIMES, channel: int = 0
) -> "Axes":
    """Draw the signal at several times, from blue at t = 0 to red at t = 1.

    Parameters
    ----------
    path : Geodesic
        What `hv.geodesic` returned.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    times : array_like
        Times from 0 to 1.
    channel : int
        The channel to draw.
    """
    moments = np.atleast_1d(np.asarray(times, np.float64))
    signals = _channel(path, path.at(moments), channel)
    ax = axes_or_new(ax)
    for t, signal in zip(moments, signals, strict=True):
        is_end = t in (0, 1)
        ax.plot(
            path.x,
            signal,
            color=colour(t),
            linewidth=2 if is_end else 1.2,
            alpha=1 if is_end else 0.75,
            zorder=3 if is_end else 2,
            label=f"t = {t:.3g}" if is_end or len(moments) <= _MOST_IN_LEGEND else None,
        )
    ax.set(xlim=(0, 1), xlabel="x", ylabel="f", title=f"geodesic, distance {path.distance:.4g}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", frameon=False, fontsize="small", handlelength=1.2)
    return ax


def flow(path: Geodesic, ax: "Axes | None" = None, *, particles: int = 41) -> "Axes":
    """Draw the flow's trajectories, with x across and t upward.

    Parameters
    ----------
    path, ax
        As in `geodesic`.
    particles : int
        The number of trajectories, which start evenly spaced from 0 to 1.
    """
    t, count = np.linspace(0, 1, 65), _count(particles, "particles")
    beyond = int(path.params.ends != "fixed")  # Those that enter are drawn too.
    positions = path.flow(np.linspace(-beyond, 1 + beyond, count + 2 * beyond * (count - 1)), t)
    ax = axes_or_new(ax)
    ax.plot(positions, t, color="0.25", linewidth=0.8)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="x", ylabel="t", title="trajectories")
    return ax


def field(
    path: Geodesic,
    ax: "Axes | None" = None,
    *,
    name: Literal["f", "v", "z"] = "f",
    channel: int = 0,
    colorbar: bool = True,
) -> "Axes":
    """Draw f, v or z as an image, with x across and t upward.

    Parameters
    ----------
    path, ax
        As in `geodesic`.
    name : {"f", "v", "z"}
        The signal, the horizontal velocity or the vertical velocity. Velocities are white at 0.
    channel : int
        The channel of f or z. All channels share v.
    colorbar : bool
        Whether to add a colour bar.
    """
    if name not in _FIELDS:
        raise ValueError(f"name must be 'f', 'v' or 'z', not {name!r}")
    values = path.v if name == "v" else _channel(path, getattr(path, name), channel)
    reach = float(np.abs(values).max()) or 1.0
    colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    dx, dt = 0.5 * path.x[1], 0.5 / (len(path.t) - 1)  # Pixels are centred on the grid.
    ax = axes_or_new(ax)
    image = ax.imshow(
        values,
        origin="lower",
        extent=(-dx, path.x[-1] + dx, -dt, 1 + dt),
        aspect="auto",
        interpolation="bilinear",
        **({"cmap": "viridis"} if name == "f" else colours),
    )
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="x", ylabel="t", title=_FIELDS[name])
    if colorbar:
        ax.figure.colorbar(image, ax=ax)
    return ax


def history(path: Geodesic, ax: "Axes | None" = None) -> "Axes":
    """Draw the action at each iteration of the run that gave the path.

    Parameters
    ----------
    path, ax
        As in `geodesic`.
    """
    ax = axes_or_new(ax)
    ax.plot(path.history, color=colour(0), marker="." if len(path.history) <= 60 else None)
    ax.xaxis.set_major_locator(whole_ticks())
    ax.set(xlabel="iteration", ylabel="action", title="action history")
    return ax


def overview(
    path: Geodesic, axes: Any = None, *, times: ArrayLike = _TIMES, channel: int = 0
) -> NDArray[Any]:
    """Draw six panels: the geodesic, its trajectories and its history, then f, v and z.

    Parameters
    ----------
    axes : array of Axes, optional
        Six axes, in any shape. By default, two rows of three on a new figure.
    path, times, channel
        As in `geodesic`.
    """
    if axes is None:
        axes = pyplot().subplots(2, 3, figsize=(13, 6), layout="constrained")[1]
    panels = np.asarray(axes, object)
    if panels.size != 6:
        raise ValueError(f"axes must hold six axes, not {panels.size}")
    geodesic(path, panels.flat[0], times=times, channel=channel)
    flow(path, panels.flat[1])
    history(path, panels.flat[2])
    field(path, panels.flat[3], name="f", channel=channel)
    field(path, panels.flat[4], name="v")
    field(path, panels.flat[5], name="z", channel=channel)
    return panels


def animation(
    path: Geodesic, ax: "Axes | None" = None, *, frames: int = 25, channel: int = 0
) -> "FuncAnimation":
    """Animate the signal on its way from `f0` to `f1` and back.

    Parameters
    ----------
    path, ax
        As in `geodesic`.
    frames : int
        The number of times from 0 to 1.
    channel : int
        The channel to draw.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        `save("morph.gif", writer="pillow")` writes it as a GIF.
    """
    times = np.linspace(0, 1, _count(frames, "frames"))
    signals = _channel(path, path.at(times), channel)
    ax = axes_or_new(ax)
    for end in (0, -1):
        ax.plot(path.x, signals[end], color=colour(times[end]), linewidth=1, alpha=0.4)
    (line,) = ax.plot(path.x, signals[0], linewidth=2.2)
    ax.update_datalim([(0, signals.min()), (1, signals.max())])
    ax.autoscale_view()
    ax.set(xlim=(0, 1), xlabel="x", ylabel="f")

    def show(frame: int) -> list[Any]:
        line.set(ydata=signals[frame], color=colour(times[frame]))
        return [line, ax.set_title(f"t = {times[frame]:.2f}")]

    pause = frames // 6
    order = [*[0] * pause, *range(frames), *[frames - 1] * pause, *range(frames - 2, 0, -1)]
    animator = require("matplotlib.animation", "plot").FuncAnimation
    return animator(ax.get_figure(), show, order, interval=min(500, max(20, 1500 // frames)))


def _count(value: int, name: str) -> int:
    if not isinstance(value, Integral) or value < 2:
        raise ValueError(f"{name} must be an integer of at least 2, not {value!r}")
    return int(value)


def _channel(path: Geodesic, values: NDArray[Any], channel: int) -> Floats:
    """Return `(times, x)` of one channel of signals that came from `path`."""
    values = path._form.strip(values)
    return values[:, check_channel(channel, values.shape[1])]
