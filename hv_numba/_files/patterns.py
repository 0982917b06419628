"""What labels, indices and time axes look like, by name and by their numbers."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np

from .._signals import Floats

# A time may lie this many steps from an even grid: rounding does, a lost sample lies farther.
JITTER = 0.25

_ROLES = {
    "time": r"t|x|(elapsed )?time( ?stamp)?s?( \w+)?|t (s|ms|sec)|date( ?time)?|seconds?|secs?|ms"
    r"|minutes?|hours?|day|month|year|frame|step|position|depth|wavelengths?( \w+)?"
    r"|wavenumbers?|freq(uency|uencies)?( \w+)?|zeit|datum|temps|tiempo|fecha",
    "labels": r"y( train| test)?|(\w+ )?(labels?|class(es)?|targets?)( \w+)?"
    r"|category|group|condition",
    "names": r"(\w+ )?(ids?|names?)|index|idx|no|nr|row|sample|subject|patient|trial|unnamed 0",
}
_NUMBER = re.compile(r"(?:(?<!\w)-)?\d+(?:[.,]\d+)?")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """Return "time", "labels" or "names" if a heading or a variable's name says so."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", heading.lower())))
    if re.fullmatch(r"(time|class|label|target|freq\w*) \d+", words):  # One of a numbered series.
        return None
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, words)), None)


def series(headings: list[str]) -> dict[int, float]:
    """Return the numbers in headings such as t0, t1 or 400nm, 405nm, if most are of one form."""
    forms = {k: _NUMBER.sub("\0", heading) for k, heading in enumerate(headings) if heading}
    counts = Counter(form for form in forms.values() if form.count("\0") == 1)
    if not counts:
        return {}
    common, count = counts.most_common(1)[0]
    if count < 3 or count <= sum(map(bool, headings)) / 2:
        return {}
    return {
        k: float(_NUMBER.findall(headings[k])[0].replace(",", "."))
        for k, form in forms.items()
        if form == common
    }


def is_whole(values: Floats) -> bool:
    """Tell whether all the numbers present are whole."""
    present = values[~np.isnan(values)]
    return bool(present.size and (present == np.round(present)).all())


def is_counting(values: Floats) -> bool:
    """Tell whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_monotone(values: Floats) -> bool:
    """Tell whether the values only rise or only fall, as an axis does even after rounding."""
    steps = np.diff(values)
    one_way = (steps >= 0).all() or (steps <= 0).all()
    return bool(steps.size and one_way and np.count_nonzero(steps) > 0.75 * steps.size)


def offsets(times: Floats) -> Floats:
    """Return how far each time lies from the even grid with the same ends, in steps."""
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    return np.abs(times - even) / abs(step) if step else np.full(len(times), np.inf)


def is_even(values: Floats) -> bool:
    """Tell whether the values are evenly spaced. A few values must be so exactly."""
    if len(values) < 3 or not np.isfinite(values).all():
        return False
    return bool(offsets(values).max() <= (JITTER if len(values) >= 8 else 1e-6))


def mean_size(values: Floats) -> float:
    """Return the mean magnitude of the numbers present, or 0 if there are none."""
    return float(np.nansum(np.abs(values)) / max(1, np.count_nonzero(~np.isnan(values))))


def roughness(rows: Floats) -> float:
    """Compare neighbours in a row with any two of its cells: 0 if smooth, 1 if unordered."""
    rows = rows[:: len(rows) // 200 + 1]
    rows = np.where(np.isfinite(rows), rows, np.nan)
    length = rows.shape[1]
    lags = np.unique(np.linspace(1, length - 1, 12).astype(int))
    if length < 6:  # So few values are often in order by chance.
        return 1.0
    changes = [mean_size(rows[:, lag:] - rows[:, :-lag]) for lag in lags]
    typical = np.average(changes, weights=length - lags)
    return changes[0] / typical if typical > 0 else 1.0
