"""A matrix on disk that survives interruption.

Two rules make it safe. The record lists a range only after its values have reached the disk, so a
torn write is simply done again. And the values get their header and their name only after the
record says that they are complete.
"""

import errno
import logging
import os
import shutil
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from .._base import durable, version
from .._base.arrays import Floats
from .._engine.layout import Layout, Range, Tile, complement, join
from .._engine.machine import in_units
from . import npy
from .lock import exclusive
from .record import Record, digest, in_the_way

SAVE_SECONDS = 1.0
SAVE_SHARE = 0.02  # On a slow disk, saves are spaced out to take this share of the time.
SPARE_BYTES = 2**20  # For the record and the file system's own needs.

log = logging.getLogger("hv_numba")


def check_path(out: str | os.PathLike[str]) -> Path:
    """Return the real path of `out`, so that all its names share one lock."""
    path = Path(out).expanduser()
    if path.suffix.lower() != ".npy":
        raise ValueError(f"out must be a path that ends in .npy, not {os.fspath(out)!r}")
    path = path.resolve()
    if not path.parent.is_dir():
        raise in_the_way(f"The folder {path.parent} does not exist", "Make it")
    for file in (path, *_companions(path)):
        if file.exists() and not file.is_file():
            raise in_the_way(f"{file} is {'a folder' if file.is_dir() else 'not a regular file'}")
    return path


def open_matrix(
    path: Path, layout: Layout, fingerprint: dict[str, Any], fill: Callable[["Writer"], None]
) -> tuple[Floats, Record]:
    """Start, resume or reopen a matrix, and return it mapped. `fill` supplies what is missing."""
    files = MatrixFiles(path, layout, Record(fingerprint, layout.band))
    is_new = False
    if not path.exists():  # A finished matrix needs no lock, so its folder may be read-only.
        with exclusive(files.lock, path):
            if is_new := not path.exists():
                record = files.unfinished_record()
                _warn_of_revisions(record, files.partial, "They are kept, and the rest is added")
                files.complete(record, fill)
    record = files.finished_record()
    if not is_new:
        _warn_of_revisions(record, path, "It is returned as it is")
    return np.load(path, mmap_mode="r"), record


def stored_record(path: Path) -> Record | None:
    """Return the record of the matrix begun or finished at `path`, if there is one."""
    partial, record, _ = _companions(path)
    with suppress(ValueError, OSError):  # `open_matrix` says what is wrong with it.
        return Record.load(record) if path.exists() or partial.exists() else None
    return None


def _companions(path: Path) -> list[Path]:
    return [path.with_name(path.name + suffix) for suffix in (".partial", ".progress", ".lock")]


def _warn_of_revisions(record: Record, values: Path, outcome: str) -> None:
    if earlier := [str(r) for r in record.solver_revisions if r != version.SOLVER_REVISION]:
        warnings.warn(
            f"{values} holds distances from an earlier solver (revision {' and '.join(earlier)}; "
            f"this is {version.SOLVER_REVISION}), which may differ from those computed now. "
            f"{outcome}. To recompute them all, delete that file and run this again",
            stacklevel=6,  # The caller of `pdist` or `cdist`.
        )


class MatrixFiles:
    """The files of one matrix. Each is checked to be this matrix's before it is changed."""

    def __init__(self, path: Path, layout: Layout, blank: Record) -> None:
        self.final, self._layout, self._blank = path, layout, blank
        self.partial, self.record, self.lock = _companions(path)

    def finished_record(self) -> Record:
        """Return the record of the file at the final name, if that is this matrix."""
        record = self._matching_record(self.final)
        if npy.read_header(self.final) != npy.header(self._layout):
            raise self._foreign(self.final)
        self._check_complete(self.final, record)
        return record

    def unfinished_record(self) -> Record:
        """Return the record of the partial file, which is made if need be. The lock is held."""
        return self._resume() if self.partial.exists() else self._start()

    def complete(self, record: Record, fill: Callable[["Writer"], None]) -> None:
        """Compute what is missing and give the matrix its final name. The lock is held."""
        with FileIO(self.partial, "r+") as file:
            if record.checksum is None:
                writer = Writer(file, replace(self._layout, band=record.band), record, self.record)
                try:
                    fill(writer)
                except BaseException:
                    with suppress(OSError):  # On a full disk the last record stands.
                        writer.save()
                    raise
                durable.sync(file.fileno())
                replace(writer.record, checksum=npy.checksum(self.partial)).save(self.record)
            npy.write_at(file, 0, npy.header(self._layout))
            durable.sync(file.fileno())
        if self.final.exists():
            raise ValueError(
                f"{self.final} appeared while the matrix was being computed. "
                "Move it and run this again; nothing will be computed again"
            )
        durable.rename(self.partial, self.final)

    def _start(self) -> Record:
        Record.load(self.record)  # One of ours describes values that are gone; others are refused.
        self._check_space(npy.file_bytes(self._layout))
        self._blank.save(self.record)
        self._create(self._blank)
        return self._blank

    def _resume(self) -> Record:
        record = self._matching_record(self.partial)
        if record.checksum is not None:
            self._check_complete(self.partial, record)
            return record
        header, status = npy.read_header(self.partial), self.partial.stat()
        size = npy.file_bytes(self._layout)
        if not record.done and _placeholder(record).startswith(header.rstrip(b"\0")):
            self._check_space(size - 512 * getattr(status, "st_blocks", status.st_size // 512))
            self._create(record)  # The run may have died in creating it.
            return record
        if header != _placeholder(record) or status.st_size != size:
            raise self._foreign(self.partial)
        missing = sum(stop - start for start, stop in complement(record.done, self._layout.size))
        self._check_space(min(8 * missing, size - 512 * getattr(status, "st_blocks", size // 512)))
        log.info("resuming %s: %d of %d pairs are missing", self.final, missing, self._layout.size)
        return record

    def _create(self, record: Record) -> None:
        self.partial.touch()  # Never emptied: without locks, another writer may have begun.
        with FileIO(self.partial, "r+") as file:
            npy.write_at(file, 0, _placeholder(record))
            file.truncate(npy.file_bytes(self._layout))

    def _matching_record(self, values: Path) -> Record:
        record = Record.load(self.record)
        if record is None:
            raise in_the_way(
                f"{values} exists without {self.record.name}, so it is not known to be this matrix"
            )
        if differences := record.differences(self._blank.fingerprint):
            raise in_the_way(
                f"{values} belongs to another matrix: {'; '.join(differences)}",
                "Repeat the run that made it, move it",
            )
        latest = max((record.fingerprint["solver_revision"], *record.solver_revisions))
        if latest > version.SOLVER_REVISION:
            raise in_the_way(
                f"{values} is from a later solver (revision {latest}; "
                f"this is {version.SOLVER_REVISION})",
                "Upgrade hv_numba, move it",
            )
        return record

    def _check_complete(self, values: Path, record: Record) -> None:
        has_size = values.stat().st_size == npy.file_bytes(self._layout)
        if not has_size or npy.checksum(values) != record.checksum:
            raise self._foreign(values)

    def _check_space(self, needed: int) -> None:
        free = shutil.disk_usage(self.final.parent).free
        if needed + SPARE_BYTES > free:
            raise OSError(
                errno.ENOSPC,
                f"The matrix needs {in_units(needed + SPARE_BYTES)} more of disk space, "
                f"and {in_units(free)} is free",
                str(self.final),
            )

    def _foreign(self, values: Path) -> ValueError:
        return in_the_way(
            f"{values} was changed or replaced: it is not what {self.record.name} describes"
        )


def _placeholder(record: Record) -> bytes:
    return npy.placeholder(digest(record.fingerprint))


class Writer:
    """Writes tiles to `file`. `record` lists them before they are saved."""

    def __init__(self, file: FileIO, layout: Layout, record: Record, path: Path) -> None:
        self.layout, self.record = layout, record
        self._file, self._path, self._saved = file, path, record
        self._due = time.monotonic() + SAVE_SECONDS

    @property
    def missing(self) -> list[Range]:
        return complement(self.record.done, self.layout.size)

    def accept(self, tile: Tile, result: tuple[Floats, int]) -> None:
        distances, unconverged = result
        npy.write_tile(self._file, self.layout, tile, distances)
        revisions = {*self.record.solver_revisions, version.SOLVER_REVISION}
        self.record = replace(  # One assignment, which Ctrl-C cannot split.
            self.record,
            done=join(self.record.done, (tile.start, tile.stop)),
            unconverged=self.record.unconverged + unconverged,
            solver_revisions=tuple(sorted(revisions)),
        )

    def tick(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self.save()
            self._due = began + max(SAVE_SECONDS, (time.monotonic() - began) / SAVE_SHARE)

    def save(self) -> None:
        """Bring the values to the disk, then the record."""
        if self.record is self._saved:
            return
        try:
            durable.sync(self._file.fileno())
        except OSError:
            self.record = self._saved  # The values may be lost, even if a second sync succeeds.
            raise
        self.record.save(self._path)
        self._saved = self.record
