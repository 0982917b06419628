"""The mathematics, compiled. Kernels take plain arrays that were checked at the door."""

FIXED, FREE, PERIODIC = range(3)  # The kinds of ends, as `_input.geometry.ENDS` orders them.
