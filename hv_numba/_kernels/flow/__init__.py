"""The flow solver's kernels. docs/method.md follows a pair through them, and has the glossary.

Symbols, for all of them:

- Φ(x, t) is the flow, x a particle's start, and y = Φ(x, 1) its end.
- Knots x_0 = 0 < ... < x_N = 1 bound N cells of width h, which move with the flow. Φ is a Möbius
  map on each cell and has a continuous slope, so v is a quadratic spline on the moving knots.
- w = log Φ_x at a knot is a polynomial in t, and its coefficients, the *modes*, are the unknowns.
- p = exp(-w / 2) is linear across a cell, whose width is then L = h / (p_i p_{i+1}).
- g = w_t is v_x at a knot.
- σ and τ run from 0 to 1 across a cell, at the start and at the end.
- J = ∫ dt / Φ_x = ∫ p² dt divides a particle's squared change of height.
- The *energy* is twice the action.

`pairs` is the entry point. For each pair, `passes` runs those of a `plan`, most of which `search`.
The packages are the steps of the method: `prepare`, `lattice`, `starts`, `polish` and `retries`.
They share the `energy` of a flow, the records of `layout`, a `workspace` and the `result`.
"""
