"""The reference of a set: the centred mean of its aligned views."""

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import Ends
from ..._input.signals import places
from ..warps import centring, through, warp_at
from .limits import Limits
from .match import Seen, best_match, moved
from .slope import TINY
from .view import Lens

_FOUNDERS = 64  # The most signals that make the reference.


def founders_of(count: int, most: int = _FOUNDERS) -> list[int]:
    return sorted(np.random.RandomState(0).permutation(count)[:most].tolist())


def in_order(founders: list[Seen], lens: Lens) -> list[Seen]:
    """Leave out the blanks. Whole windows come before pieces, and the most typical first."""
    kept = [seen for seen in founders if not seen.is_blank]
    views = [unwarped(seen, lens) for seen in kept]
    total = np.sum(views, axis=0)
    typical = [np.sum(view * total) / np.sqrt(np.sum(view * view) + TINY) for view in views]
    return [kept[k] for k in np.lexsort([typical, [min(seen.views) for seen in kept]])[::-1]]


def unwarped(seen: Seen, lens: Lens) -> Floats:
    """Return a view that only its pins have moved."""
    return moved(seen.views[max(seen.views)], _even(seen, lens), lens.ends)


def reference_of(founders: list[Seen], targets: Floats, lens: Lens, limits: Limits) -> Floats:
    """The founders join the reference one by one, so a feature that only some have gets one place.

    Then each is aligned to all the others, as its own share would hold it where it is.
    """
    ends, count = lens.ends, len(founders)
    found = {0: (_even(founders[0], lens), max(founders[0].views))}

    def share(k: int, x: Floats | None = None) -> Floats:
        warp, pace = found[k]
        return moved(founders[k].views[pace], warp if x is None else warp_at(warp, x, ends), ends)

    total = share(0)
    wide = limits._replace(max_shift=2 * limits.max_shift)  # The first may lie to one side.
    for k in [*range(1, count), *range(count * (count > 2))]:
        if k in found:
            total -= share(k)
            del found[k]
        found[k] = best_match(total / len(found), founders[k], lens, wide)
        total += share(k)
    if ends == "periodic":  # Count each turn the short way round from the mean turn.
        turns = {k: np.mean(warp - places(lens.steps, ends)) for k, (warp, _) in found.items()}
        angles = 2 * np.pi * np.array([*turns.values()])
        mean = np.arctan2(np.sin(angles).sum(), np.cos(angles).sum()) / (2 * np.pi)
        found = {k: (warp - round(turns[k] - mean), 1.0) for k, (warp, _) in found.items()}
    x = centre_of(list(found.values()), targets, ends)
    return np.asarray(np.mean([share(k, x) for k in found], axis=0))


def centre_of(found: list[tuple[Floats, float]], targets: Floats, ends: Ends) -> Floats:
    """Return the inverse of the mean of warps, each at its pace. The landmarks stay."""
    warps = np.array([warp + (pace - 1) * (warp - 0.5) for warp, pace in found])
    kept = targets[np.isfinite(targets)]
    return through(centring(warps, ends), np.array([kept, kept]), ends)


def _even(seen: Seen, lens: Lens) -> Floats:
    return through(places(lens.steps, lens.ends), seen.pins, lens.ends)
