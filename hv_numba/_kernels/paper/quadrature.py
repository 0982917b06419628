"""J/η quadrature: J = exp(−∫ v_x dt) = 1/Φ_x along each particle, and η = ∫₀ᵗ J / ∫₀¹ J.

The running integral starts afresh in each block of times, so that a thread can take the same rows
as it does in the interpolation. With j in block b, ∫₀ᵗ J = Δt (before[b] + within[j]).
"""

from numba import prange

from ..._base.arrays import Floats
from ..._jit.compile import inner
from .rows import share

BLOCK = 16
NARROWEST = 1e-9  # The least Φ_x: it keeps J finite where particles meet.


def integrate(phi: Floats, J: Floats, within: Floats, before: Floats, parts: int) -> None:
    """Fill `J` and its integral by the trapezoid rule. `before` has a row for each block."""
    for part in prange(parts):
        first, last = share(len(before), part, parts)
        for block in range(first, last):
            _integrate_block(phi, J, within, block)
    _join_blocks(J, within, before)


@inner
def normalise(within: Floats, before: Floats, normal: Floats) -> None:
    """Fill `normal` with Δt / ∫₀¹ J."""
    for p in range(len(normal)):
        normal[p] = 1 / (before[-1, p] + within[-1, p])


@inner
def _integrate_block(phi: Floats, J: Floats, within: Floats, block: int) -> None:
    times, cells = phi.shape[0], phi.shape[1] - 1
    for j in range(block * BLOCK, min((block + 1) * BLOCK, times)):
        J[j, 0] = _jacobian(phi[j, 1] - phi[j, 0])
        for p in range(cells - 1):
            J[j, p + 1] = _jacobian(0.5 * (phi[j, p + 2] - phi[j, p]))
        J[j, cells] = _jacobian(phi[j, cells] - phi[j, cells - 1])
        if j % BLOCK == 0:
            for p in range(cells + 1):
                within[j, p] = 0.5 * J[j, p]
        else:
            for p in range(cells + 1):
                within[j, p] = within[j - 1, p] + 0.5 * (J[j - 1, p] + J[j, p])


@inner
def _join_blocks(J: Floats, within: Floats, before: Floats) -> None:
    blocks, particles = before.shape
    for p in range(particles):
        before[0, p] = -0.5 * J[0, p]
    for block in range(1, blocks):
        j = block * BLOCK - 1
        for p in range(particles):
            before[block, p] = before[block - 1, p] + within[j, p] + 0.5 * J[j, p]


@inner
def _jacobian(width: float) -> float:
    return 1 / (width if width > NARROWEST else NARROWEST)
