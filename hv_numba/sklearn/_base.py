"""What the estimators share: checking signals, and learning the weights."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.arrays import Floats
from .._input.channels import Channels, check_channels
from .._input.door import Uneven, as_signals, warn_user
from .._input.frames import cells, is_panel
from .._input.geometry import DEFAULT_SHIFT, DEFAULT_WIDTH, check_ends
from .._input.numbers import unmasked
from .._input.signals import ChannelAxis, Form, Signals
from .._params import Params, check_params
from .._solver.methods import check_method


class HVEstimator(BaseEstimator):
    width: float
    shift: float
    params: Params | None
    method: Any
    n_jobs: int | None
    gaps: Any
    channel_axis: ChannelAxis
    # These stand for estimators that were pickled without them.
    uneven: Uneven = "warn"
    ends: Any = "fixed"
    _channels: tuple[int, tuple[str, ...]] | None = None

    @contextmanager
    def _whole_or_nothing(self) -> Iterator[None]:
        """Leave the estimator as it was, if a fit fails."""
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    def _learn(self, signals: Signals, labels: Any = None, weights: Floats | None = None) -> None:
        """Set `params_`: by `Params.learn` if there are labels. `weights` count as repeats."""
        ends = check_ends(self.ends, () if labels is None else ("auto",))
        if self.params is not None and ends not in (check_params(self.params).ends, "fixed"):
            raise ValueError(
                f"ends={ends!r} cannot go with params, which has {self.params.ends} ends"
            )
        ends = self.params.ends if self.params else ends
        check_method(self.method, int(signals.lengths.max()), signals.channels, ends)
        if self.params is None and labels is None:
            self.params_ = Params._from_signals(signals, self.width, self.shift, ends, weights)
            return
        if labels is None:
            self.params_ = check_params(self.params)
        elif self.params is None:
            self.params_ = Params.learn(signals, labels, ends=ends, n_jobs=self.n_jobs)
        else:
            raise ValueError("learn=True cannot go with params, which fixes the weights")
        defaults = {"width": DEFAULT_WIDTH, "shift": DEFAULT_SHIFT}
        if void := [name for name, default in defaults.items() if getattr(self, name) != default]:
            source = "params" if labels is None else "learn=True"
            warn_user(UserWarning(f"{source} sets the weights, so it voids {' and '.join(void)}"))

    def _check(self, X: Any, reset: bool = False) -> Signals:
        """Hold a table to scikit-learn's rules; take other collections as they are."""
        if not reset:
            check_is_fitted(self)
        if _is_table(X, reset):
            width = getattr(self, "n_features_in_", None)
            least = 2 if reset else 1  # Later, the wrong count is the better message.
            try:
                table = validate_data(
                    self,
                    unmasked(X),
                    reset=reset,
                    ensure_all_finite=False,
                    ensure_min_features=least,
                )
            except ValueError as error:
                if not reset and width and getattr(X, "shape", ())[1:] not in ((), (width,)):
                    advice = "For signals of another length, pass a list of arrays"
                    raise ValueError(f"{error} {advice}") from None
                raise
            is_frame = hasattr(X, "columns") and np.asarray(X).dtype.kind in "iuf"
            X = X if is_frame else table  # A frame's labels may show that it is misread.
        elif reset:
            for name in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(name, None)
        params = self.params if reset else getattr(self, "params_", self.params)
        ends = getattr(params, "ends", self.ends)
        signals = as_signals(X, "X", self.gaps, self.channel_axis, self.uneven, ends)
        if reset:
            self._channels = signals.channels, signals.names
        elif self._channels:
            check_channels(signals, "X", Channels(*self._channels), "the training set")
        return signals

    def _form(self, X: Any) -> Form:
        """Tell how signals that have passed `_check` were written."""
        return Form(flat=True) if _is_table(X, True) else Form.of_collection(X, self.channel_axis)

    def _options(self) -> dict[str, Any]:
        return {"params": self.params_, "method": self.method, "n_jobs": self.n_jobs}

    def __getstate__(self) -> dict[str, Any]:
        # Release 0.2.0 would ignore the ends, so give it something that it cannot load.
        state: dict[str, Any] = super().__getstate__()
        return state if self.ends == "fixed" else state | {"_needs": check_ends}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = self.gaps in ("interpolate", "fill")
        return tags


def check_count(value: Any, name: str, samples: int | None = None) -> int:
    """Refuse what is not a count from 1 to `samples`."""
    if not isinstance(value, int | np.integer) or isinstance(value, bool) or value < 1:
        raise ValueError(f"{name} must be an integer of at least 1, not {value!r}")
    if samples is not None and value > samples:
        raise ValueError(f"{name} = {value} is more than n_samples = {samples}")
    return int(value)


def _is_table(X: Any, is_training: bool) -> bool:
    """A list is a table in training if its rows are alike. Later, its signals have any length."""
    if isinstance(X, list | tuple):
        shapes = {np.shape(signal) for signal in X}
        is_flat = len(shapes) <= 1 and all(len(shape) < 1 + is_training for shape in shapes)
        return is_flat and not any(hasattr(signal, "iloc") for signal in X)
    return getattr(X, "ndim", 2) < 3 and not is_panel(X) and cells(X) is None
