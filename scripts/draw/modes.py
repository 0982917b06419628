"""Draw the modes of bumps, beside those of their samples.

    python scripts/draw/modes.py

Needs the extra `plot`.
"""

import numpy as np
from gallery import GALLERY, new_figure, save

import hv_numba as hv
from hv_numba._synthetic import bump


def main() -> None:
    drawn = np.random.default_rng(0).uniform([0.35, 0.7], [0.65, 1.3], (60, 2))
    X = np.array([bump(200, centre, 0.05, height) for centre, height in drawn])
    figure = new_figure(9, 5.6)
    ours, plain = figure.subplots(2, 2, sharex=True, sharey=True)
    hv.plot.modes(hv.embed(X), ours)
    _, sizes, directions = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    shares = sizes**2 / np.sum(sizes**2)
    for k, ax in enumerate(plain):
        step = sizes[k] / np.sqrt(len(X) - 1) * directions[k]
        for deviations, line in zip(np.linspace(-1.5, 1.5, 5), ours[0].lines, strict=True):
            ax.plot(line.get_xdata(), X.mean(axis=0) + deviations * step, color=line.get_color())
        ax.set_title(f"mode {k + 1}: {shares[k]:.0%} of the variance", fontsize="medium")
    for panels, label in (ours, "HV coordinates"), (plain, "samples"):
        for ax in panels:
            ax.set(xlabel="x", ylabel=f"PCA of {label}")
            ax.label_outer()
    print("modes of the samples for 99%:", np.searchsorted(shares.cumsum(), 0.99) + 1)
    save(figure, GALLERY.parent / "modes.png")


if __name__ == "__main__":
    main()
