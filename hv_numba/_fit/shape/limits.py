"""What the user allows a warp."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._input.geometry import Ends
from ..._input.signals import places
from ..landmarks import Landmarks
from ..warps import through, with_ends


class Limits(NamedTuple):
    """Slopes count against a *pace*: the share of the template that an unwarped signal spans."""

    stiffness: float | None = None  # None until it is chosen.
    max_shift: float = math.inf
    max_stretch: float = math.inf

    def paces(self, share: float, pins: Floats, ends: Ends) -> list[float]:
        """Return the paces of a signal with this share of the template's samples.

        It may be the same stretch at another rate. In a free window it may also be a piece.
        """
        may_be_piece = ends == "free" and share != 1 and self.max_shift == math.inf
        x, y = with_ends(pins, ends)
        if ends == "periodic":
            x, y = np.append(x, x[:1] + 1), np.append(y, y[:1] + 1)
        stretches = np.log(np.diff(y) / np.diff(x))
        return [
            pace
            for pace in ([1.0, share] if may_be_piece else [1.0])
            if (np.abs(stretches + math.log(pace)) <= math.log(self.max_stretch) + 1e-12).all()
        ]

    def check(self, landmarks: Landmarks, lengths: Ints, length: int, ends: Ends) -> None:
        """Refuse landmarks that no allowed warp passes through, for a template of this length."""
        for k in range(len(lengths) if landmarks.places.size else 0):
            x, y = pins = landmarks.pins(k)
            is_far = (np.abs(y - x) > self.max_shift).any()
            if is_far or not self.paces((lengths[k] - 1) / (length - 1), pins, ends):
                limit = "max_shift" if is_far else "max_stretch"
                raise ValueError(f"the landmarks of X[{k}] need a warp beyond {limit}. Raise it")

    def held(self, warp: Floats, pins: Floats, pace: float, ends: Ends) -> Floats:
        """Return a warp that passes through the pins, with no slope beyond `max_stretch`."""
        warp = through(warp, pins, ends)
        if self.max_stretch == math.inf:
            return warp
        stretch = self.max_stretch ** (1 - 1e-9)  # So that no rounding leads beyond it.
        least, most = 1 / (stretch * pace), stretch / pace
        laps = np.c_[range(-2, 3) if ends == "periodic" else [0]]
        x, y = (places(len(warp), ends) + laps).ravel(), (warp + laps).ravel()
        y = (_under(x, y, least, most) - _under(-x[::-1], -y[::-1], least, most)[::-1]) / 2
        for pin_x, pin_y in np.hstack([with_ends(pins, ends) + lap for lap in laps]).T:
            lines = pin_y + np.outer([least, most], x - pin_x)
            y = y.clip(lines.min(axis=0), lines.max(axis=0))
        return np.asarray(y.reshape(len(laps), -1)[len(laps) // 2])


def _under(x: Floats, y: Floats, least: float, most: float) -> Floats:
    """Return the highest curve under y whose slope lies between two bounds."""
    y = np.minimum.accumulate(y - most * x) + most * x
    return np.asarray(np.minimum.accumulate((y - least * x)[::-1])[::-1] + least * x)
