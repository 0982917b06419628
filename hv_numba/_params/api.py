"""`Params`."""

from dataclasses import astuple
from typing import Any, Literal, cast

from .._base.arrays import Floats
from .._input.door import Uneven, as_signals
from .._input.gaps import Gaps
from .._input.geometry import DEFAULT_SHIFT, DEFAULT_WIDTH, Ends, Geometry, check_ends
from .._input.signals import ChannelAxis, Signals
from .candidates import suited
from .height import height_of


class Params(Geometry):
    """Weights of the action ½ ∫∫ κ v² + λ v_x² + ε v_xx² + z² dx dt, and the ends of the signals.

    Distances are comparable only under the same `Params`.

    Parameters
    ----------
    kappa : float
        κ > 0, the price of moving sideways.
    lam : float
        λ ≥ 0, the price of stretching.
    eps : float
        ε > 0, the price of stretching unevenly.
    ends : {"fixed", "free", "periodic"}
        "fixed": v is 0 at both ends, so they correspond. "free": signal may flow out of the window
        and in, and only what happens inside is paid for; no distance then exceeds √(κ / 2).
        "periodic": the signal lies on a circle, with sample i of n at i / n, and may turn.

    Examples
    --------
    >>> Params.from_scales(height=10, width=0.5, shift=0.5)
    Params(kappa=4.0, lam=2.0, eps=5.0)
    """

    @classmethod
    def from_data(
        cls,
        X: Any,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        *,
        ends: Ends = "fixed",
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> "Params":
        """Apply `from_scales` with H² the mean squared L² distance between the signals of `X`.

        If the signals are all equal, H² is twice their variance along x; if they are also
        constant, H is 1. Where a few wild samples or signals would dominate H, they are left out of
        it, with an `InputWarning`. `gaps`, `channel_axis` and `uneven` are as in `distance`.

        Under free ends, a set of three or more signals gets a third of the rule's κ and 25 times
        its λ: windows lie farther apart than features, and zooming would hide how they differ.
        """
        signals = as_signals(X, "X", gaps, channel_axis, uneven, check_ends(ends))
        return cls._from_signals(signals, width, shift, ends)

    @classmethod
    def _from_signals(
        cls, signals: Signals, width: float, shift: float, ends: Ends, weights: Floats | None = None
    ) -> "Params":
        """`weights` count as repeats of the signals."""
        rule = cls.from_scales(height_of(signals, weights).value, width, shift, ends=ends)
        return suited(rule, len(signals))

    @classmethod
    def learn(
        cls,
        X: Any,
        y: Any,
        *,
        ends: Ends | Literal["auto"] = "fixed",
        random_state: int | None = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> "Params":
        """Choose the weights under which each signal lies nearest to those of its own class.

        It costs about ten default matrices of `X`, and works on a sample of a large set. Without
        clear evidence for other weights, it returns `from_data(X)`. Labels that can teach nothing
        give an `InputWarning`.

        Parameters
        ----------
        X : array_like
            The training signals, a collection as in `pdist`. Keep test signals out.
        y : array_like
            The class of each signal, as numbers or text.
        ends : {"fixed", "free", "periodic", "auto"}
            The ends to learn for. "auto" chooses them too, and prefers fixed ones.
        random_state : int or None
            The seed of the sample. None draws a new sample each time.
        n_jobs, progress, executor, gaps, channel_axis, uneven
            As in `pdist`. The result does not depend on the workers.

        Examples
        --------
        These classes differ in the place of a bump, so moving it is made dear:

        >>> import numpy as np
        >>> x, y = np.linspace(0, 1, 50), np.arange(12) % 2
        >>> X = [(1 + k / 9) * np.exp(-200 * (x - 0.45 - y[k] / 20) ** 2) for k in range(12)]
        >>> Params.learn(X, y).kappa > Params.from_data(X).kappa
        True
        """
        from .._engine import Engine
        from .learn import learn  # It loads Numba.

        kind = check_ends(ends, ("auto",))
        signals = as_signals(X, "X", gaps, channel_axis, uneven, kind)
        engine = Engine(n_jobs, executor, progress)
        return Params(*astuple(learn(signals, y, kind, random_state, engine)))


def resolve_params(params: Params | None, reference: Signals) -> Params:
    """Return `params`, or for None the weights that `reference` suggests."""
    return Params.from_data(reference) if params is None else check_params(params)


def ends_of(params: Params | None, ends: Ends | None = None) -> Ends:
    """Return the ends of a call. Where there are `params`, `ends` may only repeat theirs."""
    if params is None:
        return cast(Ends, check_ends("fixed" if ends is None else ends))
    own = check_params(params).ends
    if ends is not None and check_ends(ends) != own:
        raise ValueError(f"ends={ends!r} cannot go with params, which has {own} ends")
    return own


def check_params(params: object) -> Params:
    """Refuse anything but a `Params`."""
    if not isinstance(params, Params):
        raise ValueError(f"params must be hv.Params(kappa, lam, eps), not {params!r}")
    return params
