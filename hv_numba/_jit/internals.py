"""What this package does when a release of Numba drops an internal that it uses."""

from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name

import numba

TESTED = "0.68"  # The latest Numba known to work.

# What `lanes_llvm` and `spans_llvm` call only while compiling. The rest they need at import.
_GENERATING = {
    "numba.core.cgutils": "do_boundscheck get_or_insert_function",
    "numba.core.base:BaseContext": (
        "cast enable_boundscheck get_abi_sizeof get_data_type get_dummy_value "
        "get_value_type make_array make_tuple unpack_value"
    ),
    "numba.core.cpu:CPUContext": "codegen",
    "numba.core.codegen:CPUCodegen": "magic_tuple",
}


@contextmanager
def needed() -> Iterator[None]:
    """Turn the lack of an internal that the kernels cannot do without into one line."""
    try:
        yield
        for owner, names in _GENERATING.items():
            for name in names.split():
                getattr(resolve_name(owner), name)
    except (ImportError, AttributeError) as error:
        raise ImportError(
            f"hv_numba cannot run on Numba {numba.__version__} ({error}). "
            f'Upgrade hv_numba, or pip install "numba=={TESTED}.*"'
        ) from None


def if_known(**options: object) -> dict[str, object]:
    """Return those of `njit`'s private options that it still has. They only save time."""
    try:
        known = resolve_name("numba.core.cpu:CPUTargetOptions")
    except (ImportError, AttributeError):
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}
