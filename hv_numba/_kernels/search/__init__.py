"""Kernels that choose which pairs are worth solving. None of their values reaches the user.

`bounds` holds what is exact, for `find`. The other modules make estimates.

A warp matches f(s - u) with g(s + u), where u = Σ a_k sin kπs has `MODES` terms. If it is small,
the energy (twice the action) of the path that follows it is close to

    E(a) = Σ ℓ_k a_k² + ∫ (g(s + u) - f(s - u))² ds,    ℓ_k = 2 (κ + λ (kπ)² + ε (kπ)⁴).

An *estimate* of the distance is √(E / 2) for a good a. The *coarse* estimate tries each warp of a
fixed *stock* on coarse sketches, which are the signals' means over `CELLS` cells. A *fit* takes
Gauss-Newton steps from the best of those warps, on fine sketches. These are blurred a little, so
that a spike which is not yet matched does not make a near pair look far.

If the ends move, u = Σ a_k cos kπs from k = 0, and the coarse estimate tries each plain slide of
the fine sketches in place of a stock. On a circle such a u need not close, which only lowers E.

Heights are divided by a typical distance, the *unit*, so that float32 can hold them.
"""
