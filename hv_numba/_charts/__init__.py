"""Signals solved against a few of their number, the `pivots`, and the `charts` that this gives.

`_kernels/charts` says what a chart is, and how it prices a pair.
"""
