"""What is fitted to a whole set: its `barycenter`, the warps that `align` it, and an `embedding`.

An `alignment` holds a *way* to find a signal's warp, by `shape` or by `values`, and `register` runs
either over a set, through any `landmarks`. `warps` composes and applies them, `features` tells what
they do to peaks, and `complaints` warns of them. `centre` keeps an average's features in place.
`embed` makes an embedding about the set's `base`.
"""
