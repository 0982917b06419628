"""Choosing the weights: from the `height` of the data, or from labels, by `learn`, which tries
the `candidates`. `hold` raises κ where free ends would let matching signals slide apart.

Learning solves pairs, so this lies above the solver and the engine. They know only a `Geometry`.
"""

from .api import Params, check_params, ends_of, resolve_params

__all__ = ["Params", "check_params", "ends_of", "resolve_params"]
