"""Signals solved against a few `pivots`, and the `charts` that this gives.

`_kernels/charts` says what a chart is, and how it prices a pair. One chart gives `coordinates`:
`timing` has those of the warp, and `fidelity` measures how well they all keep distances.
"""
