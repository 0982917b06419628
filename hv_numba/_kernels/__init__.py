"""The mathematics, compiled. Kernels take plain arrays that were checked at the door."""
