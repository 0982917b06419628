"""A cache of compiled kernels that is safe on a shared, full or crashed disk.

Numba's own numbers its files through an index that it does not lock, and trusts what it reads.
Here an entry is one file, named by all that decides its code and sealed by a checksum that covers
the name. So writers need no lock, and a file that is not whole, or not the one meant, is a miss.
"""

import hashlib
import multiprocessing
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps

from .._base.durable import replacing
from .._base.terminal import is_watched

MAX_BYTES = 32e6  # Of a folder. The flow solver takes under 2 MB for each kind of processor.
_ENTRIES = (".kernel", ".nbi", ".nbc")  # The last two are Numba's own, as 0.1.0 left them.
_SEAL_BYTES = 32

_said: set[str] = set()


class KernelCache(NullCache):
    """Stands as a dispatcher's cache. Numba picks the folder, and packs and unpacks the code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._numbas, self._fault = None, ""
        try:
            numbas = FunctionCache(function)
        except (RuntimeError, ValueError, KeyError):  # The last two for odd kinds of zip.
            self._fault = "Numba finds no writable folder for it"
            return
        vars(numbas).pop("_cache_file")  # If Numba has renamed it, ours would not be used.
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        numbas._cache_file = _Files(Path(numbas.cache_path), name)
        self._numbas = numbas

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            if self._numbas and (found := self._numbas.load_overload(sig, target_context)):
                return found
        _announce()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        fault = self._fault
        if self._numbas:
            try:
                self._numbas.save_overload(sig, cres)
            except Exception as error:
                fault = f"{self._numbas.cache_path}: {getattr(error, 'strerror', None) or error}"
        if fault and _is_first("unsaved"):
            warnings.warn(
                f"The compiled solver could not be saved ({fault}), so each new process will "
                "compile it again. Make room, or set NUMBA_CACHE_DIR to a writable folder",
                RuntimeWarning,
                stacklevel=1,
            )


class _Files:
    """The entries of one kernel. Numba's key holds the signature and the processor."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load(self, key: object) -> Any:
        path = self._path(key)
        content = path.read_bytes()
        seal, data = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != _seal(path, data):
            return None
        with suppress(OSError):
            os.utime(path)  # The entries longest unused are the first to go.
        return pickle.loads(data)

    def save(self, key: object, code: Any) -> None:
        path, data = self._path(key), dumps(code)
        _prune(self._folder, MAX_BYTES - len(data))
        try:
            with replacing(path) as draft:
                draft.write_bytes(_seal(path, data) + data)
        except PermissionError:  # Another process or user got there first, and holds its file.
            if not path.exists() or self.load(key) is None:
                raise

    def _path(self, key: object) -> Path:
        versions = (numba.__version__, llvmlite.__version__, sys.implementation.cache_tag)
        identity = repr((key, versions, getattr(sys, "abiflags", ""))).encode()
        return self._folder / f"{self._name}-{hashlib.sha256(identity).hexdigest()[:24]}.kernel"


def _seal(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


def _prune(folder: Path, room: float) -> None:
    """Keep the latest entries that fit. Numba gives each folder of sources its own cache folder."""
    entries = []
    for path in folder.iterdir():
        if path.suffix in _ENTRIES:
            with suppress(OSError):  # Another process may be pruning too.
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        room -= size
        if room < 0:
            with suppress(OSError):
                path.unlink()


def _announce() -> None:
    """Explain the wait. The workers of a pool share their parent's terminal, so they do not."""
    with suppress(OSError, ValueError):  # Standard error may be closed.
        if is_watched() and multiprocessing.parent_process() is None and _is_first("compiling"):
            notice = "hv_numba: compiling for this machine, which can take a minute the first time"
            print(notice, file=sys.stderr, flush=True)


def _is_first(topic: str) -> bool:
    """Numba compiles under one lock, so threads do not race here."""
    is_first = topic not in _said
    _said.add(topic)
    return is_first
