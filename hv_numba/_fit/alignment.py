"""`Alignment`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._engine import Engine
from .._input.channels import check_channels
from .._input.door import Uneven, as_signals_and_form
from .._input.extents import check_extents
from .._input.gaps import Gaps
from .._input.geometry import Ends
from .._input.signals import ChannelAxis, Form, Signals
from .._matrix import cdist
from .._params import Params
from .._solver.methods import Effort
from .complaints import warn_of_matches
from .landmarks import Landmarks, warn_if_times
from .register import By, Match, register
from .shape import ByShape, Verdict
from .values import ByValues
from .warps import carried


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """A set of signals registered to a template of n samples. `hv.align` makes it.

    Attributes
    ----------
    template : ndarray
        The centre of the set, or the template given, shaped as one signal.
    signals : ndarray
        Each signal warped onto the template's samples: `(count, n)`, or with channels on the axis
        where they were given.
    warps : ndarray
        Shape `(count, n)`. Sample i of the template matches position `warps[k, i]` of signal k.
        Each row rises: from 0 to 1 between fixed ends, and unwrapped on a circle. Where it leads
        out of a free window, the signal keeps its end value.
    scores : ndarray
        How well each warped signal matches the template: 1 exactly, and 0 no better than the same
        signal backwards. Signals that made the template are compared with the others alone.
    stiffness : float or None
        By shape, the stiffness that was given or chosen.
    distances : ndarray
        The HV distance from the template to each signal as given. By shape, they are solved when
        they are first read.
    params : Params
        The weights of the distances: those given, or else those that `align` chose.
    by : {"shape", "values"}
        What was matched.
    """

    template: NDArray[Any]
    signals: NDArray[Any]
    warps: Floats
    distances: Floats  # These two may be given as None, and are then found when first read.
    params: Params
    _given: Signals
    _form: Form
    # The defaults are for alignments that were pickled without these.
    _way: ByShape | ByValues | None = None
    _keeps_areas: bool = False
    _effort: Effort = "balanced"
    _n_jobs: int | None = None
    _reading: tuple[Gaps, ChannelAxis, Uneven] | None = None
    _extent: Floats | None = None  # The template's first and last time, if they are known.
    _verdicts: list[Verdict] | None = None

    def __post_init__(self) -> None:
        for name in ("distances", "params"):
            if vars(self)[name] is None:
                del vars(self)[name]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in ("distances", "params"):
                raise AttributeError(f"'Alignment' object has no attribute {name!r}")
            return vars(self).setdefault(name, getattr(self, f"_find_{name}")())

    def __repr__(self) -> str:
        return "Alignment({} signals on {} samples)".format(*self.warps.shape)

    @property
    def by(self) -> By:
        return self._way_to_template.by

    @property
    def scores(self) -> Floats:
        return np.array([verdict.score for verdict in self._verdict_of_each])

    @property
    def stiffness(self) -> float | None:
        return self._way.limits.stiffness if isinstance(self._way, ByShape) else None

    def apply(self, Y: Any, *, keep_areas: bool = False) -> NDArray[Any]:
        """Carry other data through the same warps.

        Parameters
        ----------
        Y : array_like
            A signal for each of `X`, on the same samples, with any number of channels. It is read
            as `X` was.
        keep_areas : bool
            As in `align`.

        Returns
        -------
        ndarray
            Shaped as `signals`, with the channels of `Y`.
        """
        signals, form = as_signals_and_form(Y, "Y", *self._how_to_read, self._ends)
        if len(signals) != len(self.warps):
            raise ValueError(
                f"Y has {len(signals)} signal(s), but {len(self.warps)} were aligned. "
                "For new signals, use transform"
            )
        if (differs := signals.lengths != self._given.lengths).any():
            k = int(differs.argmax())
            raise ValueError(
                f"Y[{k}] has {signals.lengths[k]} samples, but X[{k}] had "
                f"{self._given.lengths[k]}. Trailing NaNs count as padding"
            )
        return form.restore(carried(signals, self.warps, self._ends, keep_areas))

    def transform(
        self,
        X: Any,
        *,
        landmarks: ArrayLike | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
    ) -> NDArray[Any]:
        """Align new signals to the same template, in the same way.

        Parameters
        ----------
        X : array_like
            A collection of signals of any lengths. It is read as the first was.
        landmarks : array_like, optional
            A row for each new signal, with the columns that `align` was given.
        n_jobs, progress, executor
            As in `pdist`.

        Returns
        -------
        ndarray
            Shaped as `signals`. A signal's result does not depend on the others.
        """
        engine = Engine(n_jobs, executor, progress)
        X = list(X) if isinstance(X, Iterator) else X
        signals, form = as_signals_and_form(X, "X", *self._how_to_read, self._ends)
        check_channels(signals, "X", self._given, "the template")
        check_extents(X, signals, *self._how_to_read[1:], self._ends, self._extent)
        aligned = transformed(self._way_to_template, signals, engine, self._keeps_areas, landmarks)
        warn_if_times(landmarks, self._extent, signals.lengths)
        return form.restore(aligned)

    def _find_params(self) -> Params:
        return Params.from_data(self._given, ends=self._ends)

    def _find_distances(self) -> Floats:
        template = Signals.pack([self._form.strip(self.template)])
        options: dict[str, Any] = {"method": self._effort, "n_jobs": self._n_jobs}
        return cdist(template, self._given, self.params, **options)[0]

    @property
    def _verdict_of_each(self) -> list[Verdict]:
        if self._verdicts is not None:
            return self._verdicts
        matches, engine = [Match(warp) for warp in self.warps], Engine(self._n_jobs, None, False)
        return self._way_to_template.judge.verdicts(self._given, matches, engine)

    @property
    def _way_to_template(self) -> ByShape | ByValues:
        return self._way or ByValues(self._form.strip(self.template), self.params, self._effort)

    @property
    def _ends(self) -> Ends:
        return self._way_to_template.ends

    @property
    def _how_to_read(self) -> tuple[Gaps, ChannelAxis, Uneven]:
        return self._reading or ("raise", int(self._form.channels_last), "warn")


def transformed(
    way: ByShape | ByValues,
    signals: Signals,
    engine: Engine,
    keep_areas: bool,
    landmarks: ArrayLike | None = None,
) -> Floats:
    """Do the work of `Alignment.transform`, on checked signals."""
    targets = way.targets if isinstance(way, ByShape) else np.empty(0)
    marks = Landmarks.of_new(landmarks, signals.lengths, targets, way.ends)
    if isinstance(way, ByShape):
        way.limits.check(marks, signals.lengths, way.length, way.ends)
    matches = register(way, signals, engine, marks)
    verdicts = way.judge.verdicts(signals, matches, engine)
    warn_of_matches(way, signals, matches, verdicts, stacklevel=4)
    return carried(signals, (match.warp for match in matches), way.ends, keep_areas)
