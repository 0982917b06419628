"""Measure `hv.embed`, for docs/embedding.md.

    pip install fdasrsf
    Rscript -e 'write.csv(with(fda::growth, cbind(hgtm, hgtf)), "growth.csv")'
    python scripts/measure/embedding.py growth.csv UCR_FOLDER...

growth.csv holds the heights of the Berkeley Growth Study (Tuddenham and Snyder, 1954), from the R
package fda. A UCR set is measured if a folder holds both of its splits, with no gaps and at most
600 samples a signal. Needs the extras `dev`, `plot` and `sklearn`.
"""

import argparse
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import fdasrsf
import numpy as np
from accuracy import PICTURE, print_table, real_sets
from matplotlib.figure import Figure
from performance import best_times
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import make_smoothing_spline
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr
from sklearn.linear_model import RidgeClassifierCV
from sklearn.svm import SVC

import hv_numba as hv
from hv_numba._base.arrays import Floats

AGES = np.linspace(4, 18, 101)
MODES = 3


def errors(train: Floats, labels: Floats, test: Floats, truth: Floats) -> list[float]:
    """Of a ridge classifier with its penalty by leave-one-out, an untuned SVM, and 1-NN."""
    variance = train.var(axis=0).sum()
    models = RidgeClassifierCV(variance * np.logspace(-5, 3, 17)), SVC(C=30, gamma=0.5 / variance)
    nearest = np.mean(labels[cdist(test, train).argmin(axis=1)] != truth)
    return [*(1 - model.fit(train, labels).score(test, truth) for model in models), nearest]


def classifiers(folders: list[Path]) -> None:
    figures = []
    for name, (train, labels), (test, truth) in real_sets(folders):
        space = hv.embed(train)
        solved = hv.cdist(test, train, space.params)
        both = (train, test), (space.coordinates, space.transform(test))
        ranks = [spearmanr(cdist(b, a).ravel(), solved.ravel())[0] for a, b in both]
        found = [errors(a, labels, b, truth) for a, b in both]
        nearest = np.mean(labels[solved.argmin(axis=1)] != truth)
        figures.append([*np.column_stack([ranks, found]).T.ravel(), nearest])
        print(name, f"says {space.rank_correlation:.2f}, has {ranks[1]:.2f}")
    table = np.array(figures)
    rows = [
        [what, *(f"{mean:.3f}" for mean in pair.mean(axis=0))]
        + [f"{np.sum(compare(pair[:, 1], pair[:, 0]))}" for compare in (np.less, np.greater)]
        for what, pair in zip(
            ["ranks", "linear", "SVM", "1-NN"], np.hsplit(table[:, :-1], 4), strict=True
        )
    ]
    print_table([f"{len(table)} sets", "samples", "coordinates", "lower", "higher"], rows)
    print(f"1-NN on solved pairs: {table[:, -1].mean():.3f}\n")


def other_geometries(folders: list[Path]) -> None:
    """The embedding's own figures. Windows are three quarters of each signal, from anywhere."""
    found: dict[str, list[tuple[float, float, bool]]] = {}
    rng = np.random.default_rng(0)
    for _, (X, _), _ in real_sets(folders):
        views = np.lib.stride_tricks.sliding_window_view(X, 3 * X.shape[1] // 4, axis=1)
        windows = views[np.arange(len(X)), rng.integers(views.shape[1], size=len(X))]
        cases = {
            "fixed": (X, hv.Params.from_data(X)),
            "width=0.02, shift=0.2": (X, hv.Params.from_data(X, 0.02, 0.2)),
            "periodic": (X, hv.Params.from_data(X, ends="periodic")),
            "free, on windows": (windows, hv.Params.from_data(windows, ends="free")),
            "free, on whole signals": (X, hv.Params.from_data(X, ends="free")),
        }
        for name, case in cases.items():
            with warnings.catch_warnings(record=True, action="always") as caught:
                space = hv.embed(*case)
            warned = any(warning.category is hv.AlignmentWarning for warning in caught)
            found.setdefault(name, []).append((space.rank_correlation, space.mean_error, warned))
    rows = []
    for name, sets in found.items():
        ranks, error, warned = np.transpose(sets)
        rows.append([name, f"{ranks.mean():.2f}", f"{error.mean():.0%}", f"{warned.sum():g}"])
    print_table(["", "ranks", "error", "warnings"], rows)


def timing_share(space: hv.Embedding) -> float:
    variances = space.coordinates.var(axis=0)
    return float(variances[space.timing].sum() / variances.sum())


def planted() -> None:
    """Print the least and the largest share of timing, over four shapes."""
    x, draws = np.linspace(0, 1, 128), np.random.default_rng(0).uniform(-1, 1, (2, 40, 1))
    warps = x + 0.08 * draws[0] * np.sin(np.pi * x) + 0.02 * draws[1] * np.sin(2 * np.pi * x)

    def shapes(x: Floats) -> list[Floats]:
        def bump(centre: float, width: float) -> Floats:
            return np.exp(-(((x - centre) / width) ** 2))

        peaks = bump(0.33, 0.05) - 0.7 * bump(0.65, 0.08), bump(0.3, 0.02) + 0.6 * bump(0.7, 0.02)
        return [bump(0.5, 0.06), *peaks, np.sin(4 * np.pi * x)]

    sets = {
        "warp": shapes(warps),
        "gain": [f * (1 + 0.3 * draws[0]) for f in shapes(x)],
        "offset": [f + 0.3 * draws[0] for f in shapes(x)],
    }
    rules: dict[str, Any] = {
        "from_data(X, width=0.05)": partial(hv.Params.from_data, width=0.05),
        "from_data(X)": hv.Params.from_data,
        "from_scales(np.ptp(X[0]))": lambda X: hv.Params.from_scales(np.ptp(X[0])),
    }
    rows = []
    for name, rule in rules.items():
        shares = [[timing_share(hv.embed(X, rule(X))) for X in kind] for kind in sets.values()]
        rows.append([name, *(f"{min(own):.0%} to {max(own):.0%}" for own in shares)])
    print_table(["", *sets], rows)


def principal(rows: Floats) -> tuple[Floats, Floats]:
    """Return the scores on the first modes, and the rows as those give them back."""
    left, sizes, right = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    scores = left[:, :MODES] * sizes[:MODES]
    return scores, rows.mean(axis=0) + scores @ right[:MODES]


def hv_principal(X: Floats, **scales: Any) -> tuple[Floats, Floats]:
    space = hv.embed(X, hv.Params.from_data(X, **scales), n_jobs=1)
    scores, points = principal(space.coordinates)
    return scores, space.signals(points, n_jobs=1)


def joint_modes(X: Floats) -> Any:
    """Run fdasrsf's joint PCA of amplitude and phase, with its defaults."""
    aligned = fdasrsf.fdawarp(X.T.copy(), np.linspace(0, 1, X.shape[1]))
    aligned.srsf_align(parallel=False, verbose=False)
    joint = fdasrsf.fdajpca(aligned)
    joint.calc_fpca(no=MODES, stds=np.linspace(-1.5, 1.5, 5))
    return joint


def joint_principal(X: Floats) -> tuple[Floats, Floats]:
    joint, back = joint_modes(X), []
    for point in joint.mu_g + joint.coef @ joint.U.T:
        q, (middle,), tangent = np.split(point, [len(AGES), len(AGES) + 1])
        f = fdasrsf.cumtrapzmid(joint.time, q * abs(q), middle * abs(middle), joint.id)
        root = fdasrsf.geometry.exp_map(joint.mu_psi, tangent / joint.C)
        warp = cumulative_trapezoid(root * root, initial=0)
        back.append(np.interp(joint.time, warp / warp[-1], f))
    return joint.coef, np.array(back)


def growth(file: Path) -> None:
    """Tell how well a few modes give back the speeds of growth, and draw them."""
    table = np.char.strip(np.loadtxt(file, str, delimiter=",", skiprows=1), '"').astype(float)
    X = np.array([make_smoothing_spline(table[:, 0], f, lam=0.1)(AGES, 1) for f in table.T[1:]])
    spurts, rows = X[:, AGES > 9].argmax(axis=1), []
    methods: dict[str, Any] = {"samples": principal, "hv": hv_principal}
    methods |= {"hv, shift=0.03": partial(hv_principal, shift=0.03), "fdasrsf": joint_principal}
    for name, method in methods.items():
        scores, back = method(X)
        left = np.sum((back - X) ** 2) / np.sum((X - X.mean(axis=0)) ** 2)
        spurt = abs(np.corrcoef(scores[:, 0], spurts)[0, 1])
        seconds = best_times(partial(method, X), rounds=2)[0]
        rows.append([name, f"{1 - left:.0%}", f"{spurt:.2f}", f"{seconds:.3f}"])
    print_table([f"{len(X)} children", "variance given back", "mode 1 and spurt", "seconds"], rows)

    figure, joint = Figure((12, 6), layout="constrained"), joint_modes(X)
    ours, theirs = figure.subplots(2, MODES, sharex=True, sharey=True)
    hv.plot.modes(hv.embed(X), ours)
    for number, (ax, mode) in enumerate(zip(theirs, joint.f_pca.T, strict=True), 1):
        for curve, line in zip(mode, ours[0].lines, strict=True):
            ax.plot(joint.time, curve, color=line.get_color(), linewidth=1.3)
        ax.set_title(f"fdasrsf, mode {number}", fontsize="medium")
    for ax in figure.axes:
        ax.set_xticks(np.linspace(0, 1, 8), map(str, range(4, 19, 2)))
        ax.set(xlabel="age", ylabel="cm a year")
        ax.label_outer()
    figure.savefig(PICTURE.with_name("growth_modes.png"), dpi=80)


def speed() -> None:
    sys.path.insert(0, str(Path(__file__).parents[2] / "asv_benchmarks"))
    from benchmarks.data import signals

    rows = []
    for family in "beats", "noisy":
        X = signals(family, 100_000, 48)
        space = hv.embed(X)
        for threads in 1, 2:
            solves = partial(hv.cdist, X, [space.base], space.params, n_jobs=threads)
            whole, solving = best_times(partial(hv.embed, X, n_jobs=threads), solves, rounds=3)
            rows.append([family, f"{threads}", f"{whole:.2f}", f"{whole / solving:.2f}"])
    print_table(["100,000 x 48", "threads", "seconds", "over the solves"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("growth", type=Path)
    parser.add_argument("folders", type=Path, nargs="+", metavar="UCR_FOLDER")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", hv.AlignmentWarning)
    growth(arguments.growth)
    planted()
    classifiers(arguments.folders)
    other_geometries(arguments.folders)
    speed()


if __name__ == "__main__":
    main()
