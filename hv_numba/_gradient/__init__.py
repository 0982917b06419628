"""The squared distance, and its first and second derivatives."""

from .api import hessian_product, value_and_grad
from .warm import WarmStart

__all__ = ["WarmStart", "hessian_product", "value_and_grad"]
