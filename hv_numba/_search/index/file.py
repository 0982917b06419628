"""An index on disk. docs/search.md gives the format."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import MAX_MAGNITUDE
from ..._base.durable import replacing
from ..._base.version import SOLVER_REVISION
from ..._input.signals import Signals, writable
from ..._kernels.search.estimate import GROUP, MODES
from ..._kernels.search.propose import STEPS
from ..._params import Params
from ..._solver.methods import check_effort
from ..estimates import POINTS
from .guide import Guide

FORMAT = "hv_numba index"
VERSION = 2  # Fixed ends need only version 1, which more releases read.
ARRAYS = {
    "values": "<f8",
    "offsets": "<i8",
    "stock": "<f8",
    "pivots": "<i8",
    "from_pivots": "<f4",
    "ratios": "<f8",
}


def to_members(guide: Guide) -> dict[str, NDArray[Any]]:
    """Return the arrays that stand for a guide, in a file or a pickle."""
    fields = vars(guide) | vars(guide.reference)
    arrays = {name: np.ascontiguousarray(fields[name], kind) for name, kind in ARRAYS.items()}
    header = {
        "format": FORMAT,
        "version": 1 if guide.params.ends == "fixed" else VERSION,
        "params": list(astuple(guide.params)),
        "solver_revision": SOLVER_REVISION,
        **{name: fields[name] for name in ("method", "channels", "unit", "points", "reach")},
    } | ({"names": guide.reference.names} if guide.reference.names else {})
    return {"header": np.array(json.dumps(header | {"digest": _digest(header, arrays)})), **arrays}


def from_members(members: Mapping[str, NDArray[Any]], name: str) -> Guide:
    """Undo `to_members`, and refuse by `name` what it did not make."""
    try:
        header = json.loads(members["header"].item())
        if header["format"] == FORMAT and header["version"] in (1, VERSION):
            arrays = {key: members[key] for key in ARRAYS}
            if header.pop("digest") == _digest(header, arrays):
                return _checked(header, arrays)
        is_later = header["format"] == FORMAT and header["version"] > VERSION
    except MemoryError:
        raise
    except Exception:  # Damage can surface as any error of zipfile, zlib, NumPy or json.
        is_later = False
    if is_later:
        raise ValueError(
            f"{name} has format version {header['version']}, and this release reads up to "
            f"version {VERSION}. Upgrade hv_numba"
        )
    raise ValueError(f"{name} is damaged, or is not an index of hv_numba. Build the index again")


def save(guide: Guide, path: Path) -> None:
    """Write the file whole, or leave what was there."""
    with replacing(path) as draft, open(draft, "wb") as file:
        np.savez(file, **to_members(guide))  # type: ignore[arg-type]


def load(path: Path) -> Guide:
    """Read what `save` wrote."""
    with open(path, "rb") as file:
        try:
            members: Any = np.lib.npyio.NpzFile(file, allow_pickle=False)
        except Exception:
            members = {}
        return from_members(members, str(path))


def _digest(header: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> str:
    state = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
    for array in arrays.values():
        state.update(np.ascontiguousarray(array).reshape(-1).data)
    return state.hexdigest()


def _checked(header: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> Guide:
    """Return the guide if its parts fit together, as the kernels check no index."""
    values, offsets, stock, pivots, from_pivots, ratios = (
        writable(arrays[name].astype(kind[1:], copy=False)) for name, kind in ARRAYS.items()
    )
    channels, unit, points = int(header["channels"]), float(header["unit"]), int(header["points"])
    reach = float(header["reach"])
    sizes = np.diff(offsets)
    if not (
        values.ndim == offsets.ndim == pivots.ndim == 1
        and (offsets[0], offsets[-1]) == (0, len(values))
        and sizes.min() >= 2 * channels > 0
        and not (sizes % channels).any()
        and -MAX_MAGNITUDE <= values.min() <= values.max() <= MAX_MAGNITUDE
        and stock.shape == (max(len(stock) // GROUP, 1) * GROUP, MODES)
        and np.isfinite(stock).all()
        and ((pivots >= 0) & (pivots < len(sizes))).all()
        and from_pivots.shape == (len(set(pivots)), len(sizes))
        and len(from_pivots) == len(pivots)
        and ratios.shape == (1 + len(STEPS), 2)
        and points in POINTS
        and unit > 0
    ):
        raise ValueError("the arrays do not fit together")
    settings = Params(*header["params"]), check_effort(header["method"], "An index")
    reference = Signals(values, offsets, channels, tuple(map(str, header.get("names", ()))))
    return Guide(reference, *settings, unit, stock, points, pivots, from_pivots, ratios, reach)
