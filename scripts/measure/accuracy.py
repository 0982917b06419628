"""Measure the 1-NN test error of default and learned weights, beside published errors.

    python scripts/measure/accuracy.py PUBLISHED.csv UCR_FOLDER...

It prints the tables of docs/accuracy.md and draws its scatter plot. PUBLISHED.csv has the columns
dataset, euclidean, dtw, dtw_learned_window, msm and adtw, with nan where there is no figure. A set
is measured if a folder holds its NAME_TRAIN.tsv and NAME_TEST.tsv. Timing DTW needs the `dev`
extra.
"""

import argparse
import csv
import json
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from performance import over_dtw

import hv_numba as hv
from hv_numba._base.arrays import Floats
from hv_numba._input.geometry import ENDS

PICTURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "accuracy.png"
OURS = {"default": "HV, default", "learned": "HV, learned"}
PEERS = {
    "adtw": "ADTW",
    "msm": "MSM",
    "dtw_learned_window": "DTW, learned window",
    "dtw": "DTW",
    "euclidean": "Euclidean",
}
TIE = 1e-4  # The published errors have four decimals.
Split = tuple[Floats, Floats]


def find_sets(folders: list[Path]) -> dict[str, Path]:
    """Return the folder of each set that has both splits."""
    tests = [path for folder in folders for path in folder.glob("*_TEST.tsv")]
    found = {path.name.removesuffix("_TEST.tsv"): path.parent for path in tests}
    return {name: at for name, at in sorted(found.items()) if (at / f"{name}_TRAIN.tsv").exists()}


def load(folder: Path, name: str, split: str) -> tuple[Floats, Floats]:
    rows = np.loadtxt(folder / f"{name}_{split}.tsv")
    return rows[:, 1:].copy(), rows[:, 0]


def real_sets(folders: list[Path]) -> Iterator[tuple[str, Split, Split]]:
    """Yield up to 200 training signals and 150 test signals of each set, with their labels."""
    for name, folder in find_sets(folders).items():
        rng, splits = np.random.default_rng(0), []
        for split, count in ("TEST", 150), ("TRAIN", 200):
            X, labels = load(folder, name, split)
            some = rng.permutation(len(X))[:count]
            splits.append((X[some], labels[some]))
        if X.shape[1] <= 600 and not any(np.isnan(part).any() for part, _ in splits):
            yield name, splits[1], splits[0]


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def measure(folder: Path, name: str, n_jobs: int | None) -> dict[str, float]:
    """Return both errors, the ends, and ratios of time: to the default weights', and to DTW's."""
    (train, labels), (test, truth) = load(folder, name, "TRAIN"), load(folder, name, "TEST")
    hv.pdist(train[:2])  # Loads the solver.
    began = time.process_time()
    learned = hv.Params.learn(train, labels, ends="auto", n_jobs=n_jobs)
    learning, errors, seconds = time.process_time() - began, {}, {}
    for params in {None, learned}:
        began = time.process_time()
        nearest = hv.cdist(test, train, params, n_jobs=n_jobs).argmin(axis=1)
        errors[params] = float(np.mean(labels[nearest] != truth))
        seconds[params] = time.process_time() - began
    matrix = seconds[None] * (len(train) - 1) / (2 * len(test))
    some = train[:: -(-len(train) // (8 if train.shape[1] > 1000 else 24))].copy()
    return {
        "default": errors[None],
        "learned": errors[learned],
        "ends": ENDS.index(learned.ends),
        "learning": learning / matrix,
        "pair": seconds[learned] / seconds[None],
        "dtw_default": over_dtw(some, hv.Params.from_data(train))[1],
        "dtw_learned": over_dtw(some, learned)[1],
    }


def report(names: list[str], columns: dict[str, Floats]) -> None:
    def against(peer: str) -> list[str]:
        known = ~np.isnan(columns[peer])
        cells = [PEERS[peer], str(known.sum()), f"{columns[peer][known].mean():.3f}"]
        for ours in OURS:
            lead = (columns[peer] - columns[ours])[known]
            score = (lead > TIE).sum(), (abs(lead) <= TIE).sum(), (lead < -TIE).sum()
            cells += [f"{columns[ours][known].mean():.3f}", "{}, {}, {}".format(*score)]
        return cells

    ours = [title for name in OURS.values() for title in (name, "wins, ties, losses")]
    peers = [peer for peer in PEERS if not np.isnan(columns[peer]).all()]
    print_table(["Against", "Sets", "Its error", *ours], map(against, peers))
    errors = np.transpose([columns[key] for key in OURS | PEERS])
    cells = [["" if np.isnan(error) else f"{error:.3f}" for error in row] for row in errors]
    rows = [[names[k], ENDS[int(ends)], *cells[k]] for k, ends in enumerate(columns["ends"])]
    print_table(["Set", "Ends learned", *(OURS | PEERS).values()], rows)
    for key, text in (("learning", "Learning, in default matrices"), ("pair", "A learned pair")):
        print(f"{text}: median {np.median(columns[key]):.1f}, most {columns[key].max():.1f}")
    for key in OURS:
        ratios = columns[f"dtw_{key}"]
        print(
            f"A {key} pair over full DTW: geometric mean {np.exp(np.log(ratios).mean()):.2f}, "
            f"median {np.median(ratios):.2f}, most {ratios.max():.1f}, "
            f"under 1 on {(ratios < 1).sum()} sets"
        )


def draw(columns: dict[str, Floats], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 4.5), layout="constrained")
    top = 1.05 * np.nanmax([columns[key] for key in (*OURS, "adtw")])
    for ax, (key, title) in zip(figure.subplots(1, 2), OURS.items(), strict=True):
        ax.fill([0, top, top], [0, 0, top], color="0.94")
        ax.text(0.96, 0.04, "HV is better here", ha="right", transform=ax.transAxes)
        ax.scatter(columns["adtw"], columns[key], 22, "#2166bf", alpha=0.75, clip_on=False)
        ax.set(xlim=(0, top), ylim=(0, top), aspect=1, xlabel="ADTW, tuned", ylabel=title)
    figure.suptitle("1-NN test error on each set")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("published", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--picture", type=Path, default=PICTURE)
    parser.add_argument("--keep", type=Path, help="a JSON file of results, to resume from")
    parser.add_argument("-j", "--threads", type=int)
    args = parser.parse_args()
    with args.published.open(newline="", encoding="utf-8-sig") as file:
        published = {row["dataset"]: row for row in csv.DictReader(file)}
    sets = {name: at for name, at in find_sets(args.folders).items() if name in published}
    if not sets:
        parser.error(f"the folders hold none of the sets of {args.published}")
    results = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    for name in [name for name in sets if name not in results]:
        results[name] = measure(sets[name], name, args.threads)
        print(name, results[name], file=sys.stderr)
        if args.keep:
            args.keep.write_text(json.dumps(results))
    rows = [{peer: float(published[name][peer]) for peer in PEERS} | results[name] for name in sets]
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    report(list(sets), columns)
    draw(columns, args.picture)


if __name__ == "__main__":
    main()
