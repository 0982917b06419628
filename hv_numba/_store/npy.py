"""The bytes of a matrix on disk: a .npy file, whose header is written last."""

import hashlib
from io import FileIO
from pathlib import Path

from .._base.arrays import Floats
from .._engine.layout import Layout, Tile

HEADER_BYTES = 128
BLOCK_BYTES = 2**16
CHECKED_BLOCKS = 256


def file_bytes(layout: Layout) -> int:
    return HEADER_BYTES + 8 * layout.size


def header(layout: Layout) -> bytes:
    """Return the header of a finished matrix, in version 1.0 of NumPy's format."""
    room = HEADER_BYTES - 10
    text = f"{{'descr': '<f8', 'fortran_order': False, 'shape': {layout.shape}, }}"
    return b"\x93NUMPY\x01\x00" + room.to_bytes(2, "little") + _line(text, room)


def placeholder(identity: str) -> bytes:
    """Return what stands in the header's place until then, so that NumPy refuses the file."""
    return _line(f"unfinished hv_numba matrix {identity}", HEADER_BYTES)


def read_header(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(HEADER_BYTES)


def write_at(file: FileIO, offset: int, data: bytes | memoryview) -> None:
    """Write with system calls: through a memory map, a full disk would kill the process."""
    file.seek(offset)
    while data:
        data = data[file.write(data) :]


def write_tile(file: FileIO, layout: Layout, tile: Tile, distances: Floats) -> None:
    """Write a tile's distances, in one call for each run of neighbouring entries."""
    for start, run in layout.runs(tile, distances.astype("<f8", copy=False)):
        write_at(file, HEADER_BYTES + 8 * start, run.data.cast("B"))


def checksum(path: Path) -> str:
    """Hash the values: all of a small matrix, and evenly spread blocks of a large one."""
    blocks = -(-(path.stat().st_size - HEADER_BYTES) // BLOCK_BYTES)
    state = hashlib.sha256()
    with open(path, "rb") as file:
        for block in range(0, blocks, max(1, -(-blocks // CHECKED_BLOCKS))):
            file.seek(HEADER_BYTES + block * BLOCK_BYTES)
            state.update(file.read(BLOCK_BYTES))
    return state.hexdigest()


def _line(text: str, length: int) -> bytes:
    return text.encode().ljust(length - 1) + b"\n"
