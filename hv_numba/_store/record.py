"""The record of progress that lies beside a matrix on disk. docs/matrices.md gives the format."""

import hashlib
import json
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

from .._base import version
from .._base.durable import replacing
from .._base.remedy import with_remedy
from .._engine.layout import Layout, Range
from .._input.geometry import Geometry
from .._input.signals import Signals
from .._solver.methods import Method, method_key

FORMAT = "hv_numba matrix"
VERSION = 4  # A record takes the lowest version that holds it, which most releases read.
MAX_BYTES = 2**24


@dataclass(frozen=True)
class Record:
    """Which matrix a file holds, and which positions of it are on the disk.

    `checksum` is None until the matrix is complete. The fingerprint names the solver revision that
    began the matrix, and `solver_revisions` those whose values it holds. Only an approximate matrix
    has a `report` of its error.
    """

    fingerprint: dict[str, Any]
    band: int
    done: tuple[Range, ...] = ()
    unconverged: int = 0
    checksum: str | None = None
    solver_revisions: tuple[int, ...] = ()
    report: dict[str, Any] | None = None

    def save(self, path: Path) -> None:
        fields = {"format": FORMAT, "version": VERSION, **asdict(self)}
        if "approximate" not in self.fingerprint:
            fields["version"] = 3 if len(self.fingerprint["params"]) > 3 else 2
            del fields["report"]
        with replacing(path, path.name + ".new") as draft:
            draft.write_bytes(json.dumps({**fields, "digest": digest(fields)}).encode() + b"\n")

    @classmethod
    def load(cls, path: Path) -> "Record | None":
        """Return the record at `path` or None if there is none, and refuse any other file."""
        try:
            with open(path, "rb") as file:
                fields = json.loads(file.read(MAX_BYTES))
        except FileNotFoundError:
            return None
        except ValueError:
            fields = None
        foreign = in_the_way(f"{path} is damaged, or is not a record of hv_numba")
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise foreign
        if fields.get("version") not in range(1, VERSION + 1):
            raise in_the_way(
                f"{path} has format version {fields.get('version')}, and this release reads up to "
                f"version {VERSION}",
                "Upgrade hv_numba",
            )
        if fields.pop("digest", None) != digest(fields):
            raise foreign
        fingerprint, done = fields["fingerprint"], tuple(map(tuple, fields["done"]))
        if fields["version"] == 1:
            fields["solver_revisions"] = [fingerprint["solver_revision"]] if done else []
        revisions = tuple(fields["solver_revisions"])
        progress = done, fields["unconverged"], fields["checksum"]
        return cls(fingerprint, fields["band"], *progress, revisions, fields.get("report"))

    def differences(self, wanted: dict[str, Any]) -> list[str]:
        """Say in words where another fingerprint is of another matrix. The solver may differ."""
        found, aims = [], (self.fingerprint.get("approximate"), wanted.get("approximate"))
        if aims[0] != aims[1]:
            kinds = ("exact" if aim is None else f"approximate to {aim}" for aim in aims)
            found.append("it is {}, not {}".format(*kinds))
        for name, value in wanted.items():
            own = self.fingerprint.get(name)
            if name not in ("solver_revision", "approximate") and own != value:
                subject = "its weights are" if name == "params" else f"its {name} is"
                if name == "params" and own and own[3:] != value[3:]:
                    subject, own, value = "its ends are", *([*p, "fixed"][3] for p in (own, value))
                signals = name == "signals"
                found.append("the signals differ" if signals else f"{subject} {own}, not {value}")
        return found


def in_the_way(cause: str, remedy: str = "Move it") -> ValueError:
    """Return the refusal of a path. Another path is always a way out."""
    return with_remedy(ValueError, cause, f"{remedy}, or change out", f"{remedy}, or change -o")


def fingerprint(
    a: Signals, b: Signals, params: Geometry, method: Method, layout: Layout, aim: float | None
) -> dict[str, Any]:
    """Return all that decides the values of a matrix."""
    sides = [a] if layout.condensed else [a, b]
    return {
        "function": "pdist" if layout.condensed else "cdist",
        "shape": list(layout.shape),
        "signals": [_hash_signals(side) for side in sides],
        "params": list(astuple(params)),
        "method": method_key(method),
        "solver_revision": version.SOLVER_REVISION,
    } | ({} if aim is None else {"approximate": aim})


def digest(fields: dict[str, Any]) -> str:
    """Hash a JSON object in a way that its spacing and its order leave alone."""
    text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _hash_signals(signals: Signals) -> str:
    state = hashlib.sha256(signals.channels.to_bytes(8, "little"))
    state.update(signals.offsets.astype("<i8", copy=False).data)
    state.update(signals.values.astype("<f8", copy=False).data)
    return state.hexdigest()
