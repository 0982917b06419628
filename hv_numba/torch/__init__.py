"""The squared HV distance as a PyTorch loss. Needs the extra `torch`."""

from .._base.extras import require

require("torch", "torch")

from ._loss import HVLoss  # noqa: E402

__all__ = ["HVLoss"]
