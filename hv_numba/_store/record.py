"""The record of progress that lies beside a matrix on disk. docs/matrices.md gives the format."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import _pairs
from .._engine.layout import Layout, Range
from .._params import Params
from .._signals import Signals
from .durable import replace_text

FORMAT = "hv_numba matrix"
VERSION = 1
MAX_BYTES = 2**24


@dataclass(frozen=True)
class Record:
    """Which matrix a file holds, and which positions of it are on the disk.

    `checksum` is None until the matrix is complete.
    """

    fingerprint: dict[str, Any]
    band: int
    done: tuple[Range, ...] = ()
    unconverged: int = 0
    checksum: str | None = None

    def save(self, path: Path) -> None:
        fields = {"format": FORMAT, "version": VERSION, **asdict(self)}
        replace_text(path, json.dumps({**fields, "digest": digest(fields)}) + "\n")

    @classmethod
    def load(cls, path: Path) -> "Record | None":
        """Return the record at `path` or None if there is none, and refuse any other file."""
        try:
            with open(path, "rb") as file:
                fields = json.loads(file.read(MAX_BYTES))
        except FileNotFoundError:
            return None
        except (ValueError, IsADirectoryError):
            fields = None
        foreign = f"{path} is damaged, or is not a record of hv_numba. Move it, or change out"
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise ValueError(foreign)
        if fields.get("version") != VERSION:
            raise ValueError(
                f"{path} has format version {fields.get('version')}, and this release reads "
                f"version {VERSION}. Upgrade hv_numba, or change out"
            )
        if fields.pop("digest", None) != digest(fields):
            raise ValueError(foreign)
        done = tuple((start, stop) for start, stop in fields["done"])
        return cls(
            fields["fingerprint"], fields["band"], done, fields["unconverged"], fields["checksum"]
        )

    def differences(self, wanted: dict[str, Any]) -> list[str]:
        """Say in words where another fingerprint differs from this record's."""
        return [
            "the signals differ"
            if name == "signals"
            else f"its {name.replace('_', ' ')} is {self.fingerprint.get(name)}, not {value}"
            for name, value in wanted.items()
            if self.fingerprint.get(name) != value
        ]


def fingerprint(
    a: Signals, b: Signals, params: Params, method: _pairs.Method, layout: Layout
) -> dict[str, Any]:
    """Return all that decides the values of a matrix."""
    sides = [a] if layout.condensed else [a, b]
    return {
        "function": "pdist" if layout.condensed else "cdist",
        "shape": list(layout.shape),
        "signals": [_hash_signals(side) for side in sides],
        "params": [params.kappa, params.lam, params.eps],
        "method": _pairs.method_key(method),
        "solver_revision": _pairs.SOLVER_REVISION,
    }


def digest(fields: dict[str, Any]) -> str:
    """Hash a JSON object in a way that its spacing and its order leave alone."""
    text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _hash_signals(signals: Signals) -> str:
    state = hashlib.sha256(signals.channels.to_bytes(8, "little"))
    state.update(signals.offsets.astype("<i8", copy=False).data)
    state.update(signals.values.astype("<f8", copy=False).data)
    return state.hexdigest()
