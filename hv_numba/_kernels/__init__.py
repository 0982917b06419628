"""Compiled code. Kernels take plain arrays that were checked at the door."""

from . import lanes_llvm as lanes_llvm
