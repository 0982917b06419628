"""The squared distances as nodes of PyTorch's graph, each the derivative of the one before.

Tensors are in double precision on the CPU. NumPy sees them only inside `forward`, where
`torch.func` has unwrapped them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import torch
from torch import Tensor

from .._gradient.derivatives import Derivatives


@dataclass
class Call:
    """What the nodes of one call share."""

    solve: Callable[[Tensor, Tensor], Derivatives]
    found: Derivatives = field(init=False)


class _Node(torch.autograd.Function):
    """Takes a `Call`, the input and the target, and then any directions."""

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Any) -> None:
        ctx.call = inputs[0]
        ctx.save_for_backward(*inputs[1:3])

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        # PyTorch takes a rule of this kind for a constant when forward mode is nested.
        raise NotImplementedError(
            "HVLoss has no forward-mode derivatives. Use torch.autograd.functional.jvp or hessian, "
            "or torch.func.grad, vjp or jacrev"
        )

    @staticmethod
    def vmap(info: Any, in_dims: Any, *arguments: Any) -> Any:
        raise NotImplementedError(
            "HVLoss cannot be mapped over signals with vmap. Pass a batch, with reduction='none'"
        )


class Values(_Node):
    @staticmethod
    def forward(call: Call, input: Tensor, target: Tensor) -> Tensor:
        call.found = call.solve(input, target)
        return torch.from_numpy(call.found.values())

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> Any:
        gradients = _Gradients.apply(ctx.call, *ctx.saved_tensors)
        return None, *(g * upstream.reshape(-1, *[1] * (g.ndim - 1)) for g in gradients)


class _Gradients(_Node):
    @staticmethod
    @torch.compiler.disable
    def forward(call: Call, input: Tensor, target: Tensor) -> Any:
        return tuple(map(torch.from_numpy, call.found.gradients()))

    @staticmethod
    def backward(ctx: Any, u0: Tensor, u1: Tensor) -> Any:
        return None, *_products(ctx, u0, u1)


class _Products(_Node):
    """The Hessian times a direction. It is symmetric, and so its own derivative in that."""

    @staticmethod
    @torch.compiler.disable
    def forward(call: Call, input: Tensor, target: Tensor, u0: Tensor, u1: Tensor) -> Any:
        named = {"the direction of input": u0, "the direction of target": u1}
        directions = call.found.pairs.strip({k: u.numpy(force=True) for k, u in named.items()})
        return tuple(map(torch.from_numpy, call.found.hessian_times(directions)))

    @staticmethod
    def backward(ctx: Any, u0: Tensor, u1: Tensor) -> Any:
        return None, None, None, *_products(ctx, u0, u1)

    @staticmethod
    def vmap(info: Any, in_dims: Any, *arguments: Any) -> Any:
        rows = [
            _Products.apply(
                *(
                    argument if axis is None else argument.select(axis, k)
                    for argument, axis in zip(arguments, in_dims, strict=True)
                )
            )
            for k in range(info.batch_size)
        ]
        return tuple(map(torch.stack, zip(*rows, strict=True))), (0, 0)


class _ThirdOrder(_Node):
    """A zero that ties a product to the signals. PyTorch comes here only for a third derivative."""

    @staticmethod
    def forward(call: Call, input: Tensor, target: Tensor) -> Tensor:
        return input.new_zeros((), dtype=torch.float64)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> Any:
        raise NotImplementedError("HVLoss has first and second derivatives, but no third")


def _products(ctx: Any, u0: Tensor, u1: Tensor) -> list[Tensor]:
    signals = ctx.saved_tensors
    zero = _ThirdOrder.apply(ctx.call, *signals)
    return [product + zero for product in _Products.apply(ctx.call, *signals, u0, u1)]
