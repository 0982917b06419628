"""What times, names and samples look like in a table, by heading and by their numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

JITTER = 0.25  # Steps that a time may lie from an even grid: rounding does, a lost sample is more.
SMOOTH = 0.75  # Below this `roughness`, an order of cells is not a chance one.
MANY = 8  # So many values do not fall into a pattern by chance.

# The first that fits. An "axis", an "index" or a "clock" holds times only if they run one way.
_ROLES = {
    "time": r"t|(elapsed )?time( ?stamp| ?point| ?step)?s?( \w+)?|t (s|ms|sec)|date( ?time)?"
    r"|seconds?|secs?|ms|minutes?|hours?|day|week|month|quarter|year|frame|step|wavelengths?( \w+)?"
    r"|wave ?numbers?( .+)?|raman shift|freq(uency|uencies)?( \w+)?|zeit|datum|temps|tiempo|fecha"
    r"|[mhb]jd",
    "axis": r"x|x axis|position|depth|sample interval",
    "index": r"index|idx|no|nr|row|sample|unnamed 0|period|cycle|visit|iteration",
    "labels": r"y( train| test)?|(\w+ )?(labels?|class(es)?|targets?)( \w+)?"
    r"|category|group|condition",
    "names": r"(\w+ )?(ids?|names?)|(o|obj|object|source)id"
    r"|subject|patient|participant|trial|series|instances?",
    "clock": r"(.+ )?(\w*time\w*|date|elapsed|clock|epoch|unix|utc|ticks?|(milli|micro|nano)s"
    r"|(milli|micro|nano|m)?sec(ond)?s?|ts|frame|counter)( .+)?|t \w+|[un]?s",
}
# What else the rows of a long table may hold, for `regrid`.
_PARTS = {
    "time": r"[mhb]?jd|doy|day of year|phase|rt|retention time",
    "error": r"(.+ )?(\w*err|errors?|sigma|unc|uncertainty)( .+)?|e \w+",
    "band": r"(pass)?band|filter(code)?|fid|channel|variable",
}
_NUMBER = re.compile(r"(?:(?<!\w)-)?\d+(?:[.,]\d+)?")
_POSITION = re.compile(
    r"(t|time|h|hr|hour|m|min|month|d|day|w|week)?[ _]?[-+]?\d.*"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*|(mon|tue|wed|thu|fri|sat|sun)(\w*day)?"
)


def words_of(heading: str) -> str:
    """Return a heading's words in lower case, without a unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=Time|Sec|Elapsed|I[Dd]$)", " ", re.sub(r"[(\[].*", "", heading))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """Return the key of `_ROLES` that a heading or a variable's name speaks for."""
    words = words_of(heading)
    if re.fullmatch(r"([a-z]+ ?)?\d+", words) and words != "unnamed 0":  # One of a series.
        return None
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, words)), None)


def part_of(heading: str) -> str | None:
    """Return the key of `_PARTS` that a heading speaks for."""
    words = words_of(heading)
    return next((part for part, form in _PARTS.items() if re.fullmatch(form, words)), None)


def stem_of(heading: str) -> str:
    """Return the words of what an error belongs to: "flux" for flux_err, or for e_flux."""
    return re.sub(r"^e | ?(err|error|sigma|unc)$", "", words_of(heading))


def series(headings: Sequence[str]) -> dict[int, float]:
    """Return the numbers in headings such as t0, t1 or 400nm, 405nm, if most are of one form."""
    forms = {k: _NUMBER.sub("\0", heading) for k, heading in enumerate(headings) if heading}
    counts = Counter(form for form in forms.values() if form.count("\0") == 1)
    common, count = counts.most_common(1)[0] if counts else ("", 0)
    if count < 3 or count <= len(forms) / 2:
        return {}
    sign = -1 if re.search("(t-|lag.?)\0", common, re.IGNORECASE) else 1  # These count backwards.
    return {
        k: sign * float(_NUMBER.findall(headings[k])[0].replace(",", "."))
        for k, form in forms.items()
        if form == common
    }


def are_positions(headings: Sequence[str]) -> bool:
    """Tell headings that place samples (0, h1, 12:00, 400nm, Jan) from those that name signals."""
    return sum(bool(_POSITION.fullmatch(h.lower())) for h in headings) > 0.75 * len(headings)


def is_whole(values: Array) -> bool:
    """Tell whether all the numbers present are whole."""
    for part in (values[:16, ..., :16] if values.ndim > 1 else values[:16], values):
        if (np.abs(part - np.round(part)) > 0).any():
            return False
    return not np.isnan(values).all()


def repeats(cells: Array) -> bool:
    """Tell whether the cells hold each value twice on average, as ids and bands do."""
    return 2 * len(set(cells.tolist())) <= len(cells)


def is_counting(values: Array) -> bool:
    """Tell whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    if len(values) < 2 or values[0] not in (0, 1) or values[1] != values[0] + 1:
        return False
    return bool((np.diff(values) == 1).all())


def is_monotone(values: Array, moving: float = 0.75) -> bool:
    """Tell whether the values only rise or only fall, in at least this share of their steps."""
    for part in (values[:64], values):
        if not ((part[1:] >= part[:-1]).all() or (part[1:] <= part[:-1]).all()):
            return False
    return int(np.count_nonzero(values[1:] != values[:-1])) >= max(moving * (len(values) - 1), 1)


def offset(times: Array) -> float:
    """Return how far the times stray from the even grid with the same ends, in steps."""
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    even -= times
    return float(max(even.max(), -even.min()) / abs(step)) if step else np.inf


def known_period(heading: str, times: Array) -> float | None:
    """Return 1 for phases within one cycle. Other times do not tell where their circle closes."""
    return 1.0 if words_of(heading) == "phase" and np.ptp(times) < 1 else None


def offset_round(times: Array, period: float | None) -> float:
    """As `offset`. With a period, the step that closes the circle counts too."""
    closed = times if period is None else np.append(np.sort(times), times.min() + period)
    return offset(closed)


def usual_step(times: Array, mean: bool) -> float:
    """Return the median or the mean step between distinct times, or NaN if there is none."""
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    return float((np.mean if mean else np.median)(steps)) if len(steps) else np.nan


def is_even(values: Array) -> bool:
    """Tell whether the values are evenly spaced. A few values must be so exactly."""
    if len(values) < 3 or not is_monotone(values) or not np.isfinite(values[[0, -1]]).all():
        return False
    return offset(values) <= (JITTER if len(values) >= MANY else 1e-6)


def mean_size(values: Array) -> float:
    """Return the mean magnitude of the numbers present, or 0 if there are none."""
    return float(np.nansum(np.abs(values)) / max(1, np.count_nonzero(~np.isnan(values))))


def roughness(rows: Array) -> float:
    """Compare neighbours in a row with any two of its cells: 0 if smooth, 1 if unordered."""
    length = rows.shape[1]
    if length < 6:  # So few values are often in order by chance.
        return 1.0
    rows = rows[:: len(rows) // 200 + 1]
    step = rows.size // 100_000 + 1
    lags = np.unique(np.linspace(1, length - 1, 12).astype(int))
    with np.errstate(all="ignore"):
        changes = [rows[:, lag::step] - rows[:, :-lag:step] for lag in lags]
        sizes = [mean_size(change[np.isfinite(change)]) for change in changes]
    typical = np.average(sizes, weights=length - lags)
    return sizes[0] / typical if typical > 0 else 1.0
