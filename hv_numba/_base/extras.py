"""Optional dependencies."""

from contextlib import suppress
from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(f"{error.name} is not installed. {_hint(extra)}") from error


def _hint(extra: str) -> str:
    """Name the extra's own packages, which works without a clone and asks no index for ours."""
    from importlib import metadata  # It takes tens of milliseconds.

    declared: list[str] = []
    with suppress(metadata.PackageNotFoundError):
        declared = metadata.requires("hv_numba") or []
    marked = (line.replace("'", '"').partition(";") for line in declared)
    packages = [f'"{name.strip()}"' for name, _, marker in marked if f'"{extra}"' in marker]
    in_clone = f'pip install ".[{extra}]"'
    if not packages:
        return f"In a clone of hv_numba, run: {in_clone}"
    return f"Run: pip install {' '.join(packages)} (or, in a clone of hv_numba, {in_clone})"
