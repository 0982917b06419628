"""A path as the paper's scheme holds it: f, v and z on a grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.arrays import Floats

_NARROWEST = 1e-8  # The least Φ_x of the flow.


@dataclass(frozen=True, eq=False)
class GridPath:
    """v is `(times, positions)`; f and z are `(times, channels, positions)`."""

    f: Floats
    v: Floats
    z: Floats

    @property
    def times(self) -> Floats:
        return np.linspace(0, 1, len(self.v))

    def flow(self, x: Floats, t: Floats) -> Floats:
        from scipy.interpolate import PchipInterpolator

        if not (len(x) and len(t)):
            return np.empty((len(t), len(x)))
        # A monotone cubic through the particles is increasing and has a continuous slope.
        cubic = PchipInterpolator(self._nodes, _along(self._particles, t, 0), axis=1)
        return np.where(x == 1, 1.0, cubic(x).clip(0, 1))

    def signal(self, x: Floats, t: Floats) -> Floats:
        return _along(_along(self.f, t, 0), x, -1)

    def fields(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        return _along(self.f, x, -1), _along(self.v, x, -1), _along(self.z, x, -1)

    @property
    def _nodes(self) -> Floats:
        return np.linspace(0, 1, self.v.shape[1])

    @cached_property
    def _particles(self) -> Floats:
        """Φ at the nodes, by Heun's steps through the splines of v that have v_xx = 0 at the ends.

        The scheme's own tracing would do for positions, but its kinks would show in Φ_xx.
        """
        from scipy.interpolate import CubicSpline

        nodes, dt = self._nodes, 1 / (len(self.v) - 1)
        speeds = (CubicSpline(nodes, row, bc_type="natural") for row in self.v)
        phi, now = [nodes], next(speeds)
        for then in speeds:
            speed = now(phi[-1])
            moved = phi[-1] + dt / 2 * (speed + then((phi[-1] + dt * speed).clip(0, 1)))
            reach = np.maximum(np.diff(moved.clip(0, 1)), _NARROWEST * nodes[1]).cumsum()
            phi.append(np.append(0, reach / reach[-1]))
            now = then
        return np.array(phi)


def _along(values: Floats, at: Floats, axis: int) -> Floats:
    """Interpolate linearly along an axis that spans [0, 1]."""
    values = np.moveaxis(values, axis, -1)
    cells = values.shape[-1] - 1
    place = at * cells
    place = np.where(abs(place - place.round()) < 1e-11, place.round(), place)  # Exact at nodes.
    cell = np.minimum(place.astype(np.intp), cells - 1)
    s = place - cell
    result = (1 - s) * values[..., cell] + s * values[..., cell + 1]
    return np.ascontiguousarray(np.moveaxis(result, -1, axis))
