"""Compiled code. Kernels take plain arrays that were checked at the door."""

from .internals import needed

with needed():
    from . import lanes_llvm as lanes_llvm
