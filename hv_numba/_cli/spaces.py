"""The .npz file of `embed`, by which a later run puts its signals in the same space."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from .._files.model import FileError, Place, Record
from .._fit.embedding import Embedding
from .._input.door import as_signal
from .._params import Params


def save(space: Embedding, channels: tuple[str, ...], path: Path) -> None:
    params = space.params
    np.savez(
        path,
        coordinates=space.coordinates,
        timing=space.timing,
        base=space.base,
        channels=np.array(channels, str),
        weights=[params.kappa, params.lam, params.eps],
        ends=params.ends,
    )


def load(path: str) -> tuple[Record, tuple[float, float, float], str]:
    """Return the base, the weights and the ends, checked."""
    with Path(path).expanduser().open("rb") as file:
        try:
            stored = np.load(file, allow_pickle=False)
            base = Record(stored["base"], Place(path), channels=tuple(stored["channels"].tolist()))
            as_signal(base.values, "base")
            kappa, lam, eps = stored["weights"]
            params = Params(kappa, lam, eps, stored["ends"].item())
        except (ValueError, LookupError, TypeError, EOFError, BadZipFile):
            raise FileError(f"{path}: it is not an .npz file that embed wrote") from None
    return base, (params.kappa, params.lam, params.eps), params.ends
