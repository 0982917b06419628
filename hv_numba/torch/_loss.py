"""The loss, and how it reads tensors."""

from functools import partial
from typing import Any, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from .._base.arrays import Ints
from .._engine import Engine
from .._gradient import WarmStart
from .._gradient.derivatives import Derivatives, Pairs
from .._gradient.minimum import Minimiser
from .._input.door import warn_user
from .._input.signals import ChannelAxis
from .._params import Params, check_params
from .._solver.methods import Effort, check_effort
from ._autograd import Call, Values


class HVLoss(torch.nn.Module):
    """The squared HV distance between each input and its target, in place of `MSELoss`.

    Inputs and targets are tensors of shape `(batch, n)`, `(batch, channels, n)` or `(n,)`, real or
    complex. Their lengths may differ. The work is done on the CPU, and the loss comes back on the
    input's device. Under `torch.autocast` it is at least float32.

    Both have first and second derivatives in reverse mode. Third derivatives, forward mode and
    `vmap` over signals raise `NotImplementedError`.

    An edge or a spike about one sample wide has a local minimum at each whole sample, so a fit can
    stall with it in the wrong place. Fit first with both signals blurred by about two samples, and
    then without the blur and with `mse_loss` added.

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
    channel_axis : {0, -1}
        The channels' axis within one signal: -1 for tensors of shape `(batch, n, channels)`.
    """

    channel_axis: ChannelAxis = None  # For a pickle that has none.

    def __init__(
        self,
        params: Params,
        method: Effort = "balanced",
        *,
        reduction: Literal["mean", "sum", "none"] = "mean",
        n_jobs: int | None = None,
        channel_axis: ChannelAxis = None,
    ) -> None:
        super().__init__()
        if reduction not in ("mean", "sum", "none"):
            raise ValueError(f"reduction must be 'mean', 'sum' or 'none', not {reduction!r}")
        if channel_axis not in (None, 0, -1):  # 1 could count the axes of a signal or of a batch.
            raise ValueError(
                "channel_axis must be 0 for tensors of shape (batch, channels, n), "
                f"or -1 for (batch, n, channels), not {channel_axis!r}"
            )
        self.params, self.method = check_params(params), check_effort(method, "a gradient")
        self.reduction, self.channel_axis = reduction, channel_axis
        self.n_jobs = Engine(n_jobs, None, False).n_jobs

    @torch.compiler.disable
    def forward(
        self,
        input: Tensor,
        target: Tensor,
        lengths: Any = None,
        *,
        warm_start: WarmStart | None = None,
    ) -> Tensor:
        """Return the loss.

        Parameters
        ----------
        input, target : Tensor
            Trailing NaNs are padding. As they may also be a prediction that failed, the input's
            give an `InputWarning` unless `lengths` covers them or the target's begin at the same
            sample. So do those of a target that requires a gradient.
        lengths : array_like, optional
            The samples that count in each pair, shape `(batch,)`; or `(input_lengths,
            target_lengths)`. What follows them is padding, whatever it holds.
        warm_start : WarmStart, optional
            Pass the same one at each step of an optimiser on the same batch.
        """
        for name, tensor in (("input", input), ("target", target)):
            _check_tensor(tensor, name)
        kind = torch.result_type(input, target).to_real()
        if kind.is_floating_point and _is_autocast(input):
            kind = torch.promote_types(kind, torch.float32)
        single = input.ndim == 1
        if single != (target.ndim == 1):
            raise ValueError(
                f"input has shape {tuple(input.shape)} and target {tuple(target.shape)}; "
                "both must be batches, or both single signals"
            )
        call = Call(partial(self._solve, lengths, warm_start, target.requires_grad))
        losses = Values.apply(call, *(_double(f[None] if single else f) for f in (input, target)))
        if self.reduction != "none":
            losses = losses.mean() if self.reduction == "mean" else losses.sum()
        elif single:
            losses = losses[0]
        if kind == torch.float16 and (losses > torch.finfo(kind).max).any():
            warn_user("the loss overflows float16. Use torch.autocast, or pass float32 tensors")
        return (losses.to(kind) if kind.is_floating_point else losses).to(input.device)

    def _solve(
        self, lengths: Any, warm_start: WarmStart | None, both: bool, input: Tensor, target: Tensor
    ) -> Derivatives:
        """`both` says that the target is a prediction too."""
        arrays = {"input": input.numpy(force=True), "target": target.numpy(force=True)}
        axis = 1 if self.channel_axis else -1
        declared = [np.full(len(f), f.shape[axis]) for f in arrays.values()]
        if lengths is not None:
            declared = _checked_lengths(lengths, declared)
            for name, ends in zip(arrays, declared, strict=True):
                arrays[name] = _padded(arrays[name], axis, ends)
        pairs = Pairs(arrays, True, self.channel_axis)
        found = np.array([(f0.shape[1], f1.shape[1]) for f0, f1 in pairs.signals]).T
        suspect = (found < declared) & (found[0] != found[1]) & [[True], [both]]
        if suspect.any():
            side, k = np.argwhere(suspect)[0]
            warn_user(
                f"{list(arrays)[side]}[{k}] is NaN from sample {found[side, k]} on. That is taken "
                "for padding, so the loss is finite. If it is padding, say so with lengths"
            )
        minimiser = Minimiser(self.params, self.method, Engine(self.n_jobs, None, False))
        return Derivatives(pairs, minimiser, warm_start)


def _check_tensor(tensor: object, name: str) -> None:
    if not isinstance(tensor, Tensor):
        raise ValueError(f"{name} must be a tensor, not {type(tensor).__name__}")
    if tensor.is_meta:
        raise ValueError(f"{name} is on meta, where it has no values")
    if tensor.ndim not in (1, 2, 3):
        raise ValueError(
            f"{name} has shape {tuple(tensor.shape)}; HVLoss takes (n,), (batch, n) or "
            "(batch, channels, n). Flatten other axes into the batch"
        )


def _is_autocast(tensor: Tensor) -> bool:
    """Tell whether autocast is on for a tensor's device."""
    try:
        return torch.is_autocast_enabled(tensor.device.type)
    except TypeError:  # Before PyTorch 2.4.
        return torch.is_autocast_cpu_enabled() if tensor.is_cpu else torch.is_autocast_enabled()
    except RuntimeError:  # The device has no autocast.
        return False


def _double(tensor: Tensor) -> Tensor:
    """Return a copy, as the graph keeps it. Move first: some devices have no double precision."""
    return tensor.cpu().to(torch.complex128 if tensor.is_complex() else torch.float64, copy=True)


def _checked_lengths(lengths: Any, full: list[Ints]) -> list[Ints]:
    """Return the lengths of the inputs and of the targets."""
    count = len(full[0])
    try:
        array = np.array(_listed(lengths), ndmin=1)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "iu" or array.shape not in ((count,), (2, count)):
        raise ValueError(
            f"lengths must hold an integer for each of the {count} pairs, "
            "or be (input_lengths, target_lengths)"
        )
    if len(full[1]) != count:
        raise ValueError(f"lengths has {count} pairs, but target has {len(full[1])} signals")
    sides = list(np.broadcast_to(array, (2, count)).astype(np.int64))
    for name, ends, most in zip(("input", "target"), sides, full, strict=True):
        if (wrong := (ends < 2) | (ends > most)).any():
            raise ValueError(
                f"lengths must be from 2 to the {most[0]} samples of {name}, not {ends[wrong][0]}"
            )
    return sides


def _listed(lengths: Any) -> Any:
    """Take numbers out of tensors, on any device."""
    if isinstance(lengths, list | tuple):
        return [_listed(item) for item in lengths]
    return lengths.tolist() if isinstance(lengths, Tensor) else lengths


def _padded(batch: NDArray[Any], axis: int, ends: Ints) -> NDArray[Any]:
    """Return a copy with NaN from each signal's end on."""
    beyond = np.arange(batch.shape[axis]) >= ends[:, None]
    if batch.ndim == 3:
        beyond = beyond[:, :, None] if axis == 1 else beyond[:, None]
    return np.where(beyond, np.nan, batch)
