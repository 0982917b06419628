"""The view of a signal: its slope, without noise or baseline, over its own local size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..._base.arrays import Floats
from ..._input.geometry import Ends
from ..._input.signals import places
from ..._kernels.shape.sweep import CELL
from .slope import CLEAR, FAINTEST, GATE, TINY, Slope, blur, edge_mode, slope_of

_FLOOR = 0.8  # The share of the gate under which a feature fades from the view.
_STEPS_A_WIDTH, _LEAST_STEPS = 1.9, 256
# In widths: the radius of the local size, the length of a curve that has no baseline, and the
# window of the baseline.
_SPAN, _CURVE, _BASELINE = 2.4, 25, 60
_BLANK = 0.8  # Most bare baselines' views stay under this, and a clear feature's reaches 1.5.
_POWER = 0.05  # A feature counts as this power of its height.
_TURN, _MOST_TURN = 0.55, 1.2  # Radians for each factor of e in height, and in all.
_FINER = 6  # A factor on the steps while a width is taken, to show narrow peaks among broad ones.
_SAMPLED, _ROUNDS = 7, 3  # The signals from which a width is taken, and how often it is mended.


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
        chosen = order[len(order) // 2 :][:_SAMPLED]

        def suited(views: list[Floats], finer: float) -> "Lens":
            width = float(np.median([_width(view) for view in views]))
            steps = max(min(finer * _STEPS_A_WIDTH / width, 2 * longest), _LEAST_STEPS)
            return cls(ends, ranges, width, int(steps) // CELL * CELL + (ends != "periodic"))

        slopes = [slope_of(signals[k], ranges, ends, CLEAR) for k in chosen]
        shown = [s.values - np.median(s.values, axis=1, keepdims=True) for s in slopes]
        for _ in range(_ROUNDS):
            lens = suited(shown, _FINER)
            shown = [lens._levelled(slope) for slope in slopes]
        return suited(shown, 1)

    def slope(self, signal: Floats) -> Slope:
        return slope_of(signal, self.ranges, self.ends, GATE)

    def blurred(self, values: Floats) -> Floats:
        """Return local means of values at the steps, over a few feature widths."""
        return blur(values, _SPAN * self.width * self.steps, self.ends)

    def view(self, denoised: Slope) -> Floats:
        """Return two rows for each channel, or zeros if the signal is blank."""
        view = self._levelled(denoised)
        return view * (np.square(view).sum(axis=0).max() > _BLANK**2 and not denoised.is_noise)

    def _levelled(self, denoised: Slope) -> Floats:
        octave = np.log2(self.width * denoised.values.shape[1] / 2)
        logs = [np.interp(octave, np.arange(len(gate)), np.log(gate)) for gate in denoised.gates]
        floor = np.maximum(_FLOOR * np.exp(logs)[:, None], FAINTEST)
        slope = self._at_steps(denoised.values)
        slope -= self._baseline(slope)
        power = self.blurred(slope * slope).clip(0)
        size = np.sqrt(power + floor * floor)
        shape = slope * power / size**3
        # Height turns the view between its two rows, so that like prefers like, all else equal.
        weight, height = shape * shape + TINY, np.log(size)
        height -= np.average(height, axis=1, weights=weight, keepdims=True)
        turn = (_TURN * height).clip(-_MOST_TURN, _MOST_TURN)
        shape *= np.exp(_POWER * height)
        return np.vstack([shape * np.cos(turn), shape * np.sin(turn)])

    def _at_steps(self, slope: Floats) -> Floats:
        n, wraps = slope.shape[1], self.ends == "periodic"
        x = places(self.steps, self.ends) * (n if wraps else n - 1)
        mode = "grid-wrap" if wraps else "nearest"
        smooth = blur(slope, 0.85 * n / self.steps, self.ends)
        return np.array([ndimage.map_coordinates(row, [x], mode=mode) for row in smooth])

    def _baseline(self, slope: Floats) -> Floats | float:
        """Return the baseline's slope: a running median, which a tall peak does not drag along."""
        if _CURVE * self.width >= 1:
            return 0.0
        window = int(min(_BASELINE * self.width, 0.7) * self.steps) | 1
        mode = edge_mode(self.ends)
        return np.array([ndimage.median_filter(row, window, mode=mode) for row in slope])


def _width(view: Floats) -> float:
    """Return ‖view‖ / ‖view'‖, but no more than that of about one wave."""
    change = np.square(np.diff(view)).sum() * view.shape[1] ** 2
    return float(min(np.sqrt(np.square(view).sum() / change), 1 / 8)) if change else 1 / 8
