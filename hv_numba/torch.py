"""The squared HV distance as a PyTorch loss, on the CPU. Needs the extra `torch`."""

from typing import TYPE_CHECKING, Any, Literal

from ._extras import require
from ._gradient import value_and_grad
from ._pairs import Effort, check_effort
from ._params import Params, check_params

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["HVLoss"]


class HVLoss(torch.nn.Module):
    """The squared HV distance between each input and its target, in place of `MSELoss`.

    Inputs and targets are CPU tensors of shape `(batch, n)`, `(batch, channels, n)` or `(n,)`,
    real or complex. Their lengths may differ. Both get gradients; second derivatives are refused.

    Parameters
    ----------
    params : Params
        The weights.
    method : {"balanced", "fast", "thorough"}
        The effort.
    reduction : {"mean", "sum", "none"}
        How to combine the pairs of a batch.
    n_jobs : int, optional
        Threads, as in `pdist`.
    """

    def __init__(
        self,
        params: Params,
        method: Effort = "balanced",
        *,
        reduction: Literal["mean", "sum", "none"] = "mean",
        n_jobs: int | None = None,
    ) -> None:
        super().__init__()
        if reduction not in ("mean", "sum", "none"):
            raise ValueError(f"reduction must be 'mean', 'sum' or 'none', not {reduction!r}")
        self.params, self.method = check_params(params), check_effort(method, "a gradient")
        self.reduction, self.n_jobs = reduction, n_jobs

    def forward(self, input: torch.Tensor, target: torch.Tensor) -> torch.Tensor:
        """Return the loss."""
        for name, tensor in (("input", input), ("target", target)):
            if tensor.device.type != "cpu":
                raise ValueError(f"{name} is on {tensor.device}; HVLoss needs {name}.cpu()")
        kind = torch.result_type(input, target).to_real()
        if input.ndim == target.ndim == 1:
            losses = _Squared.apply(_double(input[None]), _double(target[None]), self)[0]
        else:
            losses = _Squared.apply(_double(input), _double(target), self)
        if self.reduction != "none":
            losses = losses.mean() if self.reduction == "mean" else losses.sum()
        return losses.to(kind) if kind.is_floating_point else losses


class _Squared(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, input: torch.Tensor, target: torch.Tensor, loss: HVLoss) -> torch.Tensor:
        values, *gradients = value_and_grad(
            input.numpy(force=True),
            target.numpy(force=True),
            loss.params,
            method=loss.method,
            batch=True,
            n_jobs=loss.n_jobs,
        )
        ctx.save_for_backward(*map(torch.from_numpy, gradients))
        return torch.from_numpy(values)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, upstream: torch.Tensor) -> Any:
        scaled = (g * upstream.reshape(-1, *[1] * (g.ndim - 1)) for g in ctx.saved_tensors)
        return *scaled, None


def _double(tensor: torch.Tensor) -> torch.Tensor:
    return tensor.to(torch.complex128 if tensor.is_complex() else torch.float64)
