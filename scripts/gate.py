"""Compare the figures that have no noise with their baseline; exit with 1 if any is worse.

    python scripts/gate.py [TEXT]    # Only the figures whose names hold TEXT.
    python scripts/gate.py --renew   # Make the present figures the baseline.

The figures are asv's `track_` benchmarks, measured on the working tree.
"""

import argparse
import json
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parents[1] / "asv_benchmarks"
BASELINE = BENCHMARKS / "baseline.json"
# Libraries and processors differ in a last bit, which can tip a near tie between two minima. So a
# figure may rise by this share, and one in per cent also by this many points.
SHARE, POINTS = 0.01, 0.03


def is_worse(name: str, before: float, now: float) -> bool:
    return not now <= before * (1 + SHARE) + (POINTS if ".track_excess" in name else 0)


def measure(text: str) -> dict[str, float]:
    sys.path.insert(0, str(BENCHMARKS))
    from benchmarks.catalogue import cases

    chosen = [case for case in cases("track_") if text in case.name]
    return {case.name: float(f"{case.prepare()():.4g}") for case in chosen}


def losses(baseline: dict[str, float], figures: dict[str, float]) -> list[str]:
    """Print each figure that has moved. Return those that are worse, or that one side lacks."""
    lost = sorted(baseline.keys() ^ figures.keys())
    for name in lost:
        print(f"{name:56}", "has no baseline" if name in figures else "is no longer measured")
    for name in (name for name in figures if name in baseline):
        before, now = baseline[name], figures[name]
        if is_worse(name, before, now):
            print(f"{name:56} {before:10.4g} to {now:10.4g} WORSE")
            lost.append(name)
        elif is_worse(name, now, before):
            print(f"{name:56} {before:10.4g} to {now:10.4g} better")
    return lost


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="?", default="")
    parser.add_argument("--renew", action="store_true")
    args = parser.parse_args(arguments)
    stored, figures = json.loads(BASELINE.read_text()), measure(args.text)
    if not figures:
        parser.error(f"no figure has {args.text!r} in its name")
    baseline = {name: value for name, value in stored.items() if args.text in name}
    lost = losses(baseline, figures)
    if args.renew:
        others = {name: value for name, value in stored.items() if name not in baseline}
        BASELINE.write_text(json.dumps(others | figures, indent=0, sort_keys=True) + "\n")
        return 0
    print(f"{len(lost)} of {len(figures)} figures fail.")
    if lost:
        print("To accept a trade, run `python scripts/gate.py --renew` and commit the baseline.")
    return int(bool(lost))


if __name__ == "__main__":
    sys.exit(main())
