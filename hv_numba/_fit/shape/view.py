"""The view of a signal: three rows for each channel, all without its baseline.

The *shape* takes two. It is the slope over its own local size, so a small peak counts as a tall one
does. The *level* is the height itself, which tells a layer or a crowded peak from its neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..._base.arrays import Floats
from ..._input.geometry import Ends
from ..._input.signals import places
from ..._kernels.shape.sweep import CELL
from .slope import CLEAR, FAINTEST, GATE, TINY, Slope, blur, edge_mode, slope_of

_STEPS_A_WIDTH, _LEAST_STEPS = 1.9, 256
# In widths: the radius of the local size, and the window of the baseline. A shorter curve has none.
_SPAN, BASELINE = 2.4, 60
_BLANK = 0.8  # Most bare baselines' views stay under this, and a clear feature's reaches 1.5.
_QUIET = 0.5  # Of a typical range. A blank spans less.
_TURN = 0.8  # Radians for a factor of e in height.
_FINER = 6  # A factor on the steps while a width is taken, to show narrow peaks among broad ones.
SAMPLED = 7  # The signals from which a width is taken, and the trials of a stiffness.


@dataclass(frozen=True, eq=False)
class Lens:
    """What makes the views of a set comparable."""

    ends: Ends
    ranges: Floats  # A typical signal's range in each channel, as a column.
    width: float  # Of a typical feature, as a share of the length: ‖view‖ / ‖view'‖.
    steps: int

    @classmethod
    def of(cls, signals: Sequence[Floats], ends: Ends) -> "Lens":
        """Suit a lens to some signals."""
        own = np.array([np.ptp(signal, axis=1, keepdims=True) for signal in signals])
        ranges, longest = np.quantile(own, 0.75, axis=0), max(f.shape[1] for f in signals)
        # The taller half holds the fewest blanks, and its lowest the fewest artefacts.
        order = np.argsort(np.sum(own / (ranges + TINY), axis=(1, 2)), kind="stable")
        chosen = order[len(order) // 2 :][:SAMPLED]

        def suited(views: list[Floats], finer: float) -> "Lens":
            width = float(np.median([_width(view) for view in views]))
            steps = max(min(finer * _STEPS_A_WIDTH / width, 2 * longest), _LEAST_STEPS)
            return cls(ends, ranges, width, int(steps) // CELL * CELL + (ends != "periodic"))

        slopes = [slope_of(signals[k], ranges, ends, CLEAR) for k in chosen]
        plain = [s.values - np.median(s.values, axis=1, keepdims=True) for s in slopes]
        first = suited(plain, _FINER)  # Its width is that of the tallest features.
        return suited([first._shape(slope) for slope in slopes], 1)

    @property
    def length(self) -> int:
        """In steps, from place 0 to place 1."""
        return self.steps - (self.ends != "periodic")

    @property
    def span(self) -> float:
        """The steps of a few widths, which is about one flank of a feature."""
        return _SPAN * self.width * self.steps

    @property
    def seconds(self) -> float:
        """Estimate the time to match a view."""
        return 2e-3 + 4e-6 * len(self.ranges) * self.steps

    def at(self, pace: float) -> "Lens":
        """Return the lens of a window that is this share as long, with steps of the same size."""
        steps = max(round(pace * self.length), CELL) + self.steps - self.length
        return replace(self, width=self.width * self.steps / steps, steps=steps)

    def blurred(self, values: Floats) -> Floats:
        """Return local means of values at the steps."""
        return blur(values, self.span, self.ends)

    def view(self, signal: Floats) -> Floats:
        """Return the shapes and then the levels, or zeros if the signal is blank."""
        shape = self._shape(slope := slope_of(signal, self.ranges, self.ends, GATE))
        is_bare = slope.is_noise or np.square(shape).sum(axis=0).max() <= _BLANK**2
        is_blank = is_bare and (np.ptp(signal, axis=1) <= _QUIET * self.ranges[:, 0]).all()
        return np.vstack([shape, self._level(signal)]) * (not is_blank)

    def _shape(self, denoised: Slope) -> Floats:
        octave = np.log2(self.width * denoised.values.shape[1] / 2)
        logs = [np.interp(octave, np.arange(len(gate)), np.log(gate)) for gate in denoised.gates]
        floor = np.maximum(np.exp(logs)[:, None], FAINTEST)  # Under it, a feature fades.
        slope = self._at_steps(denoised.values)
        slope -= self._baseline(slope)
        power = self.blurred(slope * slope).clip(0)
        size = np.sqrt(power + floor * floor)
        shape = slope * power / size**3
        # Height turns the shape between its two rows, so that like prefers like, all else equal.
        height = np.log(size)
        height -= np.average(height, axis=1, weights=shape * shape + TINY, keepdims=True)
        turn = np.arctan(_TURN * height)
        return np.vstack([shape * np.cos(turn), shape * np.sin(turn)])

    def _level(self, signal: Floats) -> Floats:
        """It fades where peaks are sparse: it would draw each to the tallest partner in reach."""
        level = self._at_steps((signal - signal[:, :1]) / (np.ptp(signal, axis=1)[:, None] + TINY))
        level -= blur(level, self._window / 3, self.ends)
        size = np.sqrt(np.square(level).mean(axis=1, keepdims=True))
        level /= size + FAINTEST
        density = np.abs(level).mean(axis=1, keepdims=True) ** 2 * np.pi / 2  # Noise has 1.
        return np.asarray(np.arcsinh(level) * np.minimum(density, 1) ** 2)

    @property
    def _window(self) -> int:
        """The steps over which a baseline is taken."""
        return int(min(BASELINE * self.width, 0.7) * self.steps) | 1

    def _at_steps(self, values: Floats) -> Floats:
        n, wraps = values.shape[1], self.ends == "periodic"
        x = places(self.steps, self.ends) * (n if wraps else n - 1)
        mode = "grid-wrap" if wraps else "nearest"
        smooth = blur(values, 0.85 * n / self.steps, self.ends)
        return np.array([ndimage.map_coordinates(row, [x], mode=mode) for row in smooth])

    def _baseline(self, slope: Floats) -> Floats | float:
        """Return the baseline's slope: a running median, which a tall peak does not drag along."""
        if BASELINE * self.width >= 1:
            return 0.0
        mode = edge_mode(self.ends)
        return np.array([ndimage.median_filter(row, self._window, mode=mode) for row in slope])


def shape_rows(view: Floats) -> slice:
    return slice(2 * len(view) // 3)


def mirrored(view: Floats) -> Floats:
    """Return the view of the signal backwards."""
    mirror = view[:, ::-1].copy()
    mirror[shape_rows(view)] *= -1
    return mirror


def _width(view: Floats) -> float:
    """Return ‖view‖ / ‖view'‖, but no more than that of about one wave."""
    change = np.square(np.diff(view)).sum() * view.shape[1] ** 2
    return float(min(np.sqrt(np.square(view).sum() / change), 1 / 8)) if change else 1 / 8
