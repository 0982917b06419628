"""Kernels that warp one view onto another. docs/alignment.md says what a view is.

The reference m and the view g are `(rows, steps)`, and may differ in steps. Step i of m matches
place φ_i = i + u_i of g, where u is the *drift*. The warp makes least the *cost*

    ∫ κ(x) (u - rest(x))² + λ(x) (φ' - 1) (φ' - 1/φ') / 2 - g(φ) · m √φ' dx.

For a small drift the first two terms are those of the HV action, and the second prices a warp and
its inverse alike. The last is the *agreement*. With √φ' in it, a warp leaves the norm of g as it
is, so nothing is gained by crushing a feature that has no partner, and a view agrees best with any
multiple of itself when u = 0. A large κ at one place pins the warp there.

`sweep` finds the best of all warps on a lattice, and `polish` takes it to the minimum. That one
adds ½ ∫ |m|² + ½ ∫ |g|² over the views' overlap, or the agreement would pull free edges together.
"""
