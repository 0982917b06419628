"""Each rule and each pass of the default solver earns its place on some pair.

`scripts/measure/ablation.py` finds such pairs. If a change makes one of these fail, ask it for
another. If there is none, delete the rule.
"""

import pytest
from benchmarks import ablation

LOWERS_A_VALUE = {
    "FIRST_BAND_SOONER": ("recording", "quake", 1000, "jitter", 19),
    "FIRST_BAND_WIDEST": ("recording", "quake", 100_000, "jitter", 503),
    "LEVEL_ENVELOPES": ("window", "free", "quake", 100_000, 238, 1, 0, 0.5),
    "SCAN_SLIDES": ("window", "periodic", "beats", 30_000, 101),
    "COUNT_CYCLES": ("recording", "tone", 20_000, "smooth", 2),
    "LONGER_SEGMENTS": ("window", "free", "quake", 3000, 101),
    "NEXT_CYCLES": ("steady", 60, 8, 0.42),
    "RIVALS_IN_BANDS": ("glitched", 0),
    "RATE_BOTH_ENDS": ("corpus", "periodic", "spiky", 240, "default", 65),
    "KEEP_PHASE_BREAKS": ("tone", "free", 120, True, 416),
    "TIGHTER_IF_ROUGH": ("corpus", "free", "smooth", 50, "sharp", 51),
    "TIGHTER_IF_CURVED": ("corpus", "periodic", "spiky", 50, "sharp", 16),
    "TRIM_LOSERS": ("tone", "free", 7, True, 408),
    "RETURN_FROM_AFAR": ("tone", "free", 7, True, 408),
    "rivals": ("tone", "free", 3, True, 405),
    "rivals on the real signals": ("tone", "periodic", 7, False, 416),
    "further seams": ("corpus", "periodic", "quantised", 50, "sharp", 50),
    "detours": ("corpus", "free", "spiky", 50, "default", 25),
    "toll": ("tone", "free", 7, False, 406),
    "rounds": ("window", "free", "quake", 3000, 101),
    "stiff, fixed ends": ("corpus", "fixed", "repeating", 240, "default", 20),
    "stiff, free ends": ("corpus", "free", "spiky", 240, "default", 56),
    "stiff, periodic ends": ("corpus", "periodic", "repeating", 240, "default", 11),
    "flexible": ("corpus", "periodic", "repeating", 240, "sharp", 11),
    "plain slides": ("tone", "free", 3, True, 405),
    "second search": ("window", "free", "quake", 100_000, 220, 1, 0, 0.5),
    "every cycle": ("tone", "free", 7, False, 416),
    "dear slides": ("tone", "free", 7, False, 530),
    "walk the cycles": ("tone", "free", 120, True, 416),
    "trim": ("tone", "free", 7, True, 400),
}
SAVES_WORK = {
    "IGNORE_FAINT_DETAIL": ("corpus", "periodic", "smooth", 2000, "default", 5),
    "NO_BAND_IF_SHORT": ("corpus", "periodic", "noisy", 240, "default", 51),
    "ONE_START_IF_TAUT": ("corpus", "free", "quantised", 50, "sharp", 55),
    "SKIP_CROSSED_SLIDES": ("corpus", "free", "smooth", 50, "default", 40),
    "FAR_IS_NOT_CLOSE": ("corpus", "free", "spiky", 240, "default", 40),
    "limit on stretch": ("corpus", "free", "smooth", 50, "default", 1),
    "neglect of detail": ("corpus", "free", "noisy", 240, "default", 9),
}


def with_and_without(switch, case):
    return (ablation.outcomes(one, [ablation.problem(case)])[0] for one in (None, switch))


def test_every_switch_has_its_pair():
    assert sorted([*LOWERS_A_VALUE, *SAVES_WORK]) == sorted(ablation.SWITCHES)


@pytest.mark.parametrize("switch", LOWERS_A_VALUE)
def test_a_value_is_higher_without(switch):
    default, without = with_and_without(switch, LOWERS_A_VALUE[switch])
    assert without.distance > 1.02 * default.distance


@pytest.mark.parametrize("switch", SAVES_WORK)
def test_the_work_is_more_without(switch):
    default, without = with_and_without(switch, SAVES_WORK[switch])
    assert max(without.states / default.states, without.points / default.points) > 1.2
