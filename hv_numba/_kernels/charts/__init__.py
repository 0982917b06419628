"""Kernels that price a pair of signals from their warps to a third, the *pivot*.

A *chart* holds, for each signal f_i, the warp Y_i that takes the pivot's axis to that of f_i. Let
a_i = f_i ∘ Y_i, q_i = √Y_i′ and b_i = (log Y_i′)′. Then Y_j ∘ Y_i⁻¹ is a warp from f_i to f_j, and
the energy (twice the action) of a path along it is close to

    E = ∫ [(a_i - a_j)² + κ (Y_i - Y_j)²] q_i q_j dx
      + ∫ 4 λ (q_i - q_j)² + ε (b_i - b_j)² / (q_i q_j) dx.

The pivot's axis is cut into equal cells, on each of which a warp is linear. `expand` writes the
terms of one signal, and `price` sums E with one pair in each lane. The `curve` turns E into a
distance.

One chart also gives each signal coordinates. `heights` writes those that describe a_i.
"""
