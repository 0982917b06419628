"""The typical vertical difference between signals, which a few wild samples cannot spoil."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Mask
from .._base.remedy import with_remedy
from .._input.door import InputWarning, warn_user
from .._input.signals import Signals, resample

# A signal's reach is its farthest sample from the middle of all the data. Signals are wild if each
# reaches farther than all the rest by a factor, which grows with their share of the collection.
_FACTOR = 8.0
_FACTOR_GROWTH = 2000.0  # Times the squared share: 28 in all for a tenth, 508 for a half.
_FACTOR_OF_CODE = 200.0  # For one value, such as -9999, that most of the signals hold.
_FEW_SIGNALS = 0.2  # A larger share of the signals is a kind of its own, unless ...
_FEW_SAMPLES = 0.02  # ... no more than this share of all samples is wild.
_MENDABLE = 0.1  # A signal with a larger share of wild samples is left out.
_DOMINANCE = 2.0  # The factor on H² from which wild samples matter.
_PROBES = np.linspace(0, 1, 9)  # The places in each signal that give the middle.
_DROWNS = 0.95  # A channel with this share of H² leaves the others next to no say.
_LARGER, _PROBED = 0.9, 100  # Its share in the variance of all the samples of so many signals.
_MOST_NAMED = 3
_BLOCK = 2**15  # Values that are summed in one step.


class Wild(NamedTuple):
    """The farthest sample of a wild signal."""

    signal: int
    channel: int
    sample: int
    value: float


class Height(NamedTuple):
    """H without the `wild` samples, and with them."""

    value: float
    spoiled: float
    wild: tuple[Wild, ...] = ()
    shares: tuple[float, ...] = ()  # Of each channel in H².


def height_of(signals: Signals, weights: Floats | None = None) -> Height:
    """Return H, and warn of the samples that it discounts. `weights` count as repeats."""
    _, spoiled, wild, shares = height = measure_height(signals, weights)
    if not wild:
        _warn_of_units(signals, shares)
        return height

    def advice(origin: int, fill: str, fix: str) -> str:
        channel = " of channel {}" if signals.channels > 1 else ""
        named = "; ".join(
            f"signal {w.signal + origin} has {w.value:g} at sample {w.sample + origin}"
            + channel.format(w.channel + origin)
            for w in wild[:_MOST_NAMED]
        )
        total = f" ({len(wild):,} signals have such samples)" if len(wild) > _MOST_NAMED else ""
        return (
            f"Counting from {origin}, {named}{total}. Distances to such a signal still include "
            f"them. If they mark missing values, {fill}; if they are real, pass {fix}"
        )

    cause = (
        "a few samples lie far outside the rest of the data, so the weights discount them and take "
        f"the height as {height.value:.3g}, not {spoiled:.3g}"
    )
    gaps = "fill" if any(w.value in signals[w.signal][:, -1] for w in wild) else "interpolate"
    arguments = advice(0, f"make them NaN and pass gaps={gaps!r}", "Params.from_scales(height)")
    flags = advice(1, f"pass --missing {wild[0].value:.17g} --gaps {gaps}", "--height")
    warn_user(with_remedy(InputWarning, cause, arguments, flags))
    return height


def _warn_of_units(signals: Signals, shares: tuple[float, ...]) -> None:
    """Warn if one channel drowns others that do differ, and its values are the larger too."""
    if not max(shares, default=0) >= _DROWNS or np.count_nonzero(shares) < 2:
        return
    k = int(np.argmax(shares))
    spread = np.hstack(list(signals.block(0, _PROBED))).var(axis=1)
    if spread[k] < _LARGER * spread.sum():  # The signals just happen to differ there.
        return
    cause = (
        f"one channel holds {math.floor(1000 * shares[k]) / 10:g}% of the squared height, so the "
        "others count for next to nothing"
    )

    def advice(origin: int, fix: str) -> str:
        is_named = len(signals.names) == len(shares)
        name = repr(signals.names[k]) if is_named else f"{k + origin}, counting from {origin}"
        return (
            f"It is channel {name}. If their units differ, divide each channel by its standard "
            f"deviation; if not, pass {fix}"
        )

    remedies = advice(0, "Params.from_scales(height)"), advice(1, "--height")
    warn_user(with_remedy(InputWarning, cause, *remedies))


def measure_height(signals: Signals, weights: Floats | None = None) -> Height:
    """Return the height, without the wild samples if they dominate it."""
    plain, shares = _plain_height(signals, weights)
    middle, reach = _reach(signals)
    fence = _fence(signals, middle, reach)
    if fence is None:
        return Height(plain, plain, shares=shares)
    kept, wild = list(signals), []
    for index in np.flatnonzero(reach > fence).tolist():
        signal = signals[index]
        away = np.abs(signal - middle)
        channel, sample = divmod(int(away.argmax()), signal.shape[1])
        wild.append(Wild(index, channel, sample, float(signal[channel, sample])))
        kept[index] = _mended(signal, away > fence)
    weights = None if weights is None else weights[[signal.size > 0 for signal in kept]]
    kept = [signal for signal in kept if signal.size]
    height = _plain_height(Signals.pack(kept), weights)[0] if kept else plain
    if plain < math.sqrt(_DOMINANCE) * height:
        return Height(plain, plain, shares=shares)
    return Height(height, plain, tuple(wild))


def _plain_height(signals: Signals, weights: Floats | None) -> tuple[float, tuple[float, ...]]:
    """Return H and the channels' shares, with H² twice the variance between signals.

    It takes memory of one block's size.
    """
    length = int(signals.lengths.max())
    if len(signals) == 2 and weights is None:  # So that the order of a pair cannot change a bit.
        squares = np.square(resample(signals[0], length) - resample(signals[1], length)) / 2
    else:
        origin = resample(signals[0], length)
        total, squares = np.zeros_like(origin), np.zeros_like(origin)
        weights = np.ones(len(signals)) if weights is None else weights / weights.max()
        count = float(weights.sum())
        step = max(1, _BLOCK // origin.size)
        for start in range(0, len(signals), step):
            differences = _on_samples(signals.block(start, start + step), length) - origin
            weighted = weights[start : start + step, None, None] * differences
            differences /= count
            differences *= weighted
            total, squares = _added(total, weighted), _added(squares, differences)
        squares = 2 * (squares - np.square(total / count))
    squares[:, [0, -1]] /= 2  # The trapezoidal rule.
    squares /= length - 1
    if not squares.sum() > 0:
        squares = 2 * (signals[0] - signals[0][:, :1]).var(axis=1, keepdims=True)
    if not (square := float(squares.sum())):
        return 1.0, ()
    return math.sqrt(square), tuple((squares.sum(axis=1) / square).tolist())


def _added(total: Floats, terms: Floats) -> Floats:
    """Add one term after another, so that the size of a block changes no bit. It spoils `terms`."""
    terms[0] += total
    return np.asarray(terms.sum(axis=0) if len(terms) > 1 else terms[0])


def _on_samples(signals: Signals, length: int) -> Floats:
    if (signals.lengths == length).all():
        return signals.values.reshape(len(signals), signals.channels, length)
    return np.array([resample(signal, length) for signal in signals])


def _reach(signals: Signals) -> tuple[Floats, Floats]:
    """Return the middle of each channel, as a column, and the reach of each signal."""
    lengths = signals.lengths[:, None]
    starts = signals.offsets[:-1, None] + lengths * np.arange(signals.channels)
    probes = signals.values[starts.T[:, :, None] + (_PROBES * (lengths - 1)).astype(np.int64)]
    ordered = np.sort(probes.reshape(signals.channels, -1))
    middle = ordered[:, ordered.shape[1] // 2]
    high = np.maximum.reduceat(signals.values, starts.ravel()).reshape(starts.shape)
    low = np.minimum.reduceat(signals.values, starts.ravel()).reshape(starts.shape)
    return middle[:, None], np.maximum(high - middle, middle - low).max(axis=1)


def _fence(signals: Signals, middle: Floats, reach: Floats) -> float | None:
    """Return how far from the middle a sample must lie to be wild, or None if none is."""
    count, falling = len(reach), np.sort(reach)[::-1]

    def distances(beyond: float) -> Floats:
        far = [np.abs(signals[k] - middle).ravel() for k in np.flatnonzero(reach > beyond)]
        return np.concatenate(far)

    if falling[0] == falling[count // 2] > 0:
        away = distances(0)
        coded = away == falling[0]
        rest = away.max(where=~coded, initial=0)
        if 0 < _FACTOR_OF_CODE * rest < falling[0] and coded.mean() <= _MENDABLE:
            return float(_FACTOR * rest)
    shares, rests = np.arange(1, count // 2 + 1) / count, falling[1 : count // 2 + 1]
    apart = falling[: count // 2] > (_FACTOR + _FACTOR_GROWTH * shares**2) * rests
    for k in np.flatnonzero(apart & (rests > 0))[::-1]:  # Flat signals say nothing of the scale.
        fence, few = float(_FACTOR * rests[k]), max(k + 1, _FEW_SAMPLES * signals.values.size)
        if shares[k] <= _FEW_SIGNALS or np.count_nonzero(distances(fence) > fence) <= few:
            return fence
    return None


def _mended(signal: Floats, wild: Mask) -> Floats:
    """Return the signal with lines across its wild samples, or no samples if they are many."""
    if wild.sum(axis=1).max() > max(1, _MENDABLE * signal.shape[1]):
        return signal[:, :0]
    x = np.arange(signal.shape[1])
    return np.array([np.interp(x, x[~w], f[~w]) for f, w in zip(signal, wild, strict=True)])
