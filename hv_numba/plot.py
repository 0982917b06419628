"""Pictures of geodesics and distance matrices. They need the extra `plot`.

Each function draws on the Matplotlib axes that it is given, or on a new figure. Where a signal has
several channels, `channel` chooses one; a complex signal has its real parts first, then its
imaginary parts.
"""

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._extras import require
from ._result import Geodesic
from ._signals import Floats

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

__all__ = ["animation", "field", "flow", "geodesic", "history", "matrix", "overview"]

_START, _END = np.array([0.13, 0.40, 0.75]), np.array([0.84, 0.19, 0.15])  # Blue to red.
_TIMES = (0, 0.25, 0.5, 0.75, 1)
_FIELDS = {"f": "signal f", "v": "horizontal velocity v", "z": "vertical velocity z"}
_MOST_TICKS, _LONGEST_NAME, _MOST_IN_LEGEND = 40, 24, 7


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

    Returns
    -------
    Axes
    """
    moments = np.atleast_1d(np.asarray(times, np.float64))
    signals = _channel(path, path.at(moments), channel)
    ax = _axes(ax)
    for t, signal in zip(moments, signals, strict=True):
        is_end = t in (0, 1)
        ax.plot(
            path.x,
            signal,
            color=_colour(t),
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
    path : Geodesic
        What `hv.geodesic` returned.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    particles : int
        The number of trajectories, which start evenly spaced.

    Returns
    -------
    Axes
    """
    t = np.linspace(0, 1, 65)
    positions = path.flow(np.linspace(0, 1, _count(particles, "particles")), t)
    ax = _axes(ax)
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
    path : Geodesic
        What `hv.geodesic` returned.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    name : {"f", "v", "z"}
        The signal, the horizontal velocity or the vertical velocity. Velocities are white at 0.
    channel : int
        The channel of f or z. All channels share v.
    colorbar : bool
        Whether to add a colour bar.

    Returns
    -------
    Axes
    """
    if name not in _FIELDS:
        raise ValueError(f"name must be 'f', 'v' or 'z', not {name!r}")
    values = path.v if name == "v" else _channel(path, getattr(path, name), channel)
    reach = float(np.abs(values).max()) or 1.0
    colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    dx, dt = 0.5 / (len(path.x) - 1), 0.5 / (len(path.t) - 1)  # Pixels are centred on the grid.
    ax = _axes(ax)
    image = ax.imshow(
        values,
        origin="lower",
        extent=(-dx, 1 + dx, -dt, 1 + dt),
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
    path : Geodesic
        What `hv.geodesic` returned.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
    """
    ax = _axes(ax)
    ax.plot(path.history, color=_colour(0), marker="." if len(path.history) <= 60 else None)
    ax.xaxis.set_major_locator(_ticker().MaxNLocator("auto", integer=True, min_n_ticks=1))
    ax.set(xlabel="iteration", ylabel="action", title="action history")
    return ax


def overview(
    path: Geodesic, axes: Any = None, *, times: ArrayLike = _TIMES, channel: int = 0
) -> NDArray[Any]:
    """Draw six panels: the geodesic, its trajectories and its history, then f, v and z.

    Parameters
    ----------
    path : Geodesic
        What `hv.geodesic` returned.
    axes : array of Axes, optional
        Six axes, in any shape. By default, two rows of three on a new figure.
    times, channel
        As in `geodesic`.

    Returns
    -------
    ndarray of Axes
    """
    if axes is None:
        axes = _pyplot().subplots(2, 3, figsize=(13, 6), layout="constrained")[1]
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

    Returns
    -------
    Axes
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
    ax = _axes(ax)
    image = ax.imshow(values, vmin=0, cmap="viridis", aspect="auto")
    for axis, ticks in ((ax.yaxis, row_ticks), (ax.xaxis, column_ticks)):
        if ticks is None:
            axis.set_major_locator(_ticker().MaxNLocator("auto", integer=True, min_n_ticks=1))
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


def animation(
    path: Geodesic, ax: "Axes | None" = None, *, frames: int = 25, channel: int = 0
) -> "FuncAnimation":
    """Animate the signal on its way from `f0` to `f1` and back.

    Parameters
    ----------
    path : Geodesic
        What `hv.geodesic` returned.
    ax : Axes, optional
        Where to draw. By default, a new figure.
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
    ax = _axes(ax)
    for end in (0, -1):
        ax.plot(path.x, signals[end], color=_colour(times[end]), linewidth=1, alpha=0.4)
    (line,) = ax.plot(path.x, signals[0], linewidth=2.2)
    ax.update_datalim([(0, signals.min()), (1, signals.max())])
    ax.autoscale_view()
    ax.set(xlim=(0, 1), xlabel="x", ylabel="f")

    def show(frame: int) -> list[Any]:
        line.set(ydata=signals[frame], color=_colour(times[frame]))
        return [line, ax.set_title(f"t = {times[frame]:.2f}")]

    pause = frames // 6
    order = [*[0] * pause, *range(frames), *[frames - 1] * pause, *range(frames - 2, 0, -1)]
    animator = require("matplotlib.animation", "plot").FuncAnimation
    return animator(ax.get_figure(), show, order, interval=min(500, max(20, 1500 // frames)))


def _pyplot() -> Any:
    return require("matplotlib.pyplot", "plot")


def _ticker() -> Any:
    return require("matplotlib.ticker", "plot")


def _axes(ax: "Axes | None") -> "Axes":
    return _pyplot().subplots(layout="constrained")[1] if ax is None else ax


def _colour(t: float) -> tuple[float, ...]:
    return tuple(_START + t * (_END - _START))


def _count(value: int, name: str) -> int:
    if not isinstance(value, Integral) or value < 2:
        raise ValueError(f"{name} must be an integer of at least 2, not {value!r}")
    return int(value)


def _channel(path: Geodesic, values: NDArray[Any], channel: int) -> Floats:
    """Return `(times, x)` of one channel of signals that came from `path`."""
    values = path._form.strip(values)
    if not isinstance(channel, Integral) or not 0 <= channel < values.shape[1]:
        raise ValueError(f"channel must be from 0 to {values.shape[1] - 1}, not {channel!r}")
    return values[:, channel]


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
