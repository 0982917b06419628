"""Draw the picture of docs/method.md, and print its figures.

    python scripts/draw/method.py UCR_FOLDER

It takes one pair through the steps of a search. The JIT is off, so every table is a NumPy array.
Needs the extra `plot`.
"""

import argparse
import os
from pathlib import Path

os.environ["NUMBA_DISABLE_JIT"] = "1"

import numpy as np
from gallery import GALLERY, new_figure, save

import hv_numba as hv
from hv_numba._base.arrays import Floats
from hv_numba._jit.spans import LINE_ITEMS, view
from hv_numba._kernels.flow import result, search
from hv_numba._kernels.flow.energy.action import lay_flow
from hv_numba._kernels.flow.lattice.bands import centre_on_slide
from hv_numba._kernels.flow.lattice.levels import global_lattice
from hv_numba._kernels.flow.lattice.sweeps import WHOLE, sweep_ahead, sweep_back
from hv_numba._kernels.flow.layout import FIXED, Grid
from hv_numba._kernels.flow.plan import PLAN
from hv_numba._kernels.flow.polish.finish import polish
from hv_numba._kernels.flow.prepare.scaling import make_pair
from hv_numba._kernels.flow.starts import rank
from hv_numba._kernels.flow.workspace import save_at_once, take_workspace
from hv_numba._solver.flow.efforts import settings

SET, ROWS = "ECG200", [22, 7]


def s_and_u(grid: Grid) -> tuple[Floats, Floats]:
    knots = grid.knots[: grid.cells + 1]
    return (knots.x + knots.y) / 2, (knots.y - knots.x) / 2


def draw(signals: Floats, params: hv.Params) -> None:
    figure = new_figure(10, 6.4)
    (prepared, priced), (ranked, polished) = figure.subplots(2, 2)
    arena, best = np.zeros(1_000_000, np.int64), np.zeros(result.LONGEST_PATH)
    arena[0], plan = LINE_ITEMS, view(settings(params, "balanced", "distance")[4:], PLAN)[0]

    weights = params.kappa, params.lam, params.eps
    pair, scale = make_pair(signals[0], signals[1], 1, weights, FIXED, 0.0, arena)
    work = take_workspace(arena, pair, best, np.zeros(1, np.uint8))
    save_at_once(work, result.lay_identity(work.grid, work.modes, 1), 0.0, pair.unwarped)
    level = search._lay_level(work, pair, plan, global_lattice(pair, plan, pair.unwarped))
    lattice, tables = level.lattice, level.tables
    for k, colour in enumerate(("tab:blue", "tab:orange")):
        for curves, width, alpha in (pair.exact, 0.8, 0.5), (level.blurred, 2, 1):
            f = curves.values[k * curves.pitch :][: curves.n0]
            prepared.plot(np.linspace(0, 1, len(f)), f, colour, linewidth=width, alpha=alpha)
    prepared.set(title="1. The scaled pair, and its blur", xlabel="x")

    def distance(energy: float) -> float:
        return float(np.sqrt(energy / 2) * scale)

    centre_on_slide(lattice, tables.centre, 0.0)
    rank.find_starts(level, pair, plan)
    cheapest = sweep_ahead(tables, lattice, level.charge, True)
    sweep_back(tables, lattice, WHOLE)
    nodes = np.arange(1, lattice.segments)
    through = tables.through[: lattice.segments * lattice.width].reshape(-1, lattice.width)[nodes]
    u = (np.arange(lattice.width) - lattice.zero) / lattice.steps
    excess = np.ma.masked_greater(through.T / cheapest, 3)
    mesh = priced.pcolormesh(nodes / lattice.segments, u, excess, cmap="viridis_r", vmax=2)
    figure.colorbar(mesh, label="energy over the least")
    reach = np.abs(u[excess.count(axis=1) > 0]).max()
    axes = {
        "xlabel": "(x + y) / 2",
        "ylabel": "(y - x) / 2",
        "xlim": (0, 1),
        "ylim": (-reach, reach),
    }
    priced.set(title="2. The cheapest warp through each point", **axes)
    print(f"unwarped {distance(pair.unwarped):.4f}, {lattice}, cheapest {distance(cheapest):.4f}")

    rank.rank(work, level, pair, plan)
    for index in range(level.starts.added[0]):
        grid, start = rank._lay_start(level.starts, index, work.grid)
        lay_flow(grid, start.modes)
        label = f"{distance(level.starts.ratings[index].energy):.3f} on the blur"
        ranked.plot(*s_and_u(grid), ".-", label=label)
        print("start", label, grid.cells, "cells")
    ranked.set(title="3. The starts, after a few steps down", **axes)
    ranked.legend()

    grid, energy = rank.best_start(work, level.starts)
    grid = polish(work, grid, pair, plan, energy + level.hidden)
    polished.plot(*s_and_u(grid), "k.-", label=f"{distance(result.energy_of(best)):.3f}")
    polished.set(title="4. The best start, polished", **axes)
    polished.legend()
    print(f"polished {distance(result.energy_of(best)):.4f}, {grid.cells} cells")
    print(f"thorough {hv.distance(signals[0], signals[1], params, method='thorough'):.4f}")
    save(figure, GALLERY.parent / "method.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    X = np.loadtxt(parser.parse_args().folder / f"{SET}_TRAIN.tsv")[:, 1:]
    draw(X[ROWS], hv.Params.from_data(X))
