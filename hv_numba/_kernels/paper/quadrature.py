"""J/η quadrature: J = exp(−∫ v_x dt) = 1/Φ_x along each particle, and η = ∫₀ᵗ J / ∫₀¹ J."""

from numba import prange

from ..._signals import Floats
from ..compile import inner
from .rows import share

NARROWEST = 1e-9  # The least Φ_x: it keeps J finite where particles meet.


def integrate(phi: Floats, J: Floats, integral: Floats, parts: int) -> None:
    """Fill `J`, and `integral` with ∫₀ᵗ J by the trapezoid rule. η is that over its last row."""
    for part in prange(parts):
        _integrate_particles(phi, J, integral, part, parts)


@inner
def _integrate_particles(phi: Floats, J: Floats, integral: Floats, part: int, parts: int) -> None:
    steps, cells = phi.shape[0] - 1, phi.shape[1] - 1
    first, last = share(cells + 1, part, parts)
    inside, beyond = max(int(first), 1), min(int(last), cells)
    half_step = 0.5 / steps
    for j in range(steps + 1):
        left, right, middle = phi[j, inside - 1 :], phi[j, inside + 1 :], J[j, inside:beyond]
        for p in range(len(middle)):
            middle[p] = _jacobian(0.5 * (right[p] - left[p]))
        if first == 0 < last:
            J[j, 0] = _jacobian(phi[j, 1] - phi[j, 0])
        if last > cells:
            J[j, cells] = _jacobian(phi[j, cells] - phi[j, cells - 1])
        if j == 0:
            for p in range(first, last):
                integral[0, p] = 0.0
        else:
            for p in range(first, last):
                integral[j, p] = integral[j - 1, p] + half_step * (J[j - 1, p] + J[j, p])


@inner
def _jacobian(width: float) -> float:
    return 1 / (width if width > NARROWEST else NARROWEST)
