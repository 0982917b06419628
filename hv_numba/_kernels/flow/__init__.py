"""The flow solver's kernels. docs/method.md derives what they compute.

Symbols, for all of them:

- Φ(x, t) is the flow, x a particle's start, and y = Φ(x, 1) its end.
- Knots x_0 = 0 < ... < x_N = 1 bound N cells of width h, which move with the flow. Φ is a Möbius
  map on each cell and has a continuous slope, so v is a quadratic spline on the moving knots.
- w = log Φ_x at a knot is a polynomial in t, and its coefficients, the *modes*, are the unknowns.
- p = exp(-w / 2) is linear across a cell, whose width is then L = h / (p_i p_{i+1}).
- g = w_t is v_x at a knot.
- σ and τ run from 0 to 1 across a cell, at the start and at the end.
- The *dwell* of a particle is J = ∫ dt / Φ_x = ∫ p² dt.
- The *energy* is twice the action.
- Unless the ends are fixed, the knots span a *core* that moves; `ends` has its symbols.

A quad holds four times, four modes or four quadrature points. A *panel* is one quad of times or
of modes.

The modules, from the top:

    pairs                       the entry point; `workspace`, `circle` and `scaling` prepare it
    solve, search               the passes of one pair, and the lattices of each
    slides, cycles              passes with no lattice; `correlation` and `fourier` price slides
    levels, detail, guides      how fine a lattice is, and where its corridor lies
    blur, prices, sweeps, warps the search on one `lattice`
    seams, detours              its warps on a circle, and under free ends
    corners, starts             from its warps to flows, and the race between them
    polish, refine, fray        to a finished flow, which is `kept`; `readout` gives its warp
    descent, lbfgs, hessian     to a local minimum
    action, ends                the energy of a flow and its gradient, at the times of the `clock`
    mismatch, sampled           its vertical part, by two rules
"""
