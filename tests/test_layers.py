"""Imports run one way. Those inside functions, and those for type checkers alone, count too."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from hv_numba._jit.compile import SHARED_PACKAGES
from tests.helpers import ROOT

pytestmark = pytest.mark.small

# From the top, as in docs/development.md. A part imports only from the rows below its own.
LAYERS = [
    "__main__",
    "_cli",
    "__init__",
    "_files plot sklearn torch _metric _released",
    "_fit _regrid _search",
    "_gradient _matrix",
    "_charts _pair _store",
    "_params",
    "_engine _solver",
    "_input _kernels _synthetic",
    "_jit",
    "_base",
]
DEPTH = {part: depth for depth, row in enumerate(LAYERS) for part in row.split()}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "hv_numba").rglob("*.py")
}


def package_of(module):
    return module if FILES[module].stem == "__init__" else module.rpartition(".")[0]


def part_of(module):
    return [*module.split("."), "__init__"][1]


def imports(module):
    """Yield the full name of all that a module imports."""
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package_of(module))
            yield from (f"{source}.{alias.name}" for alias in node.names)


def own_imports(module):
    names = [name for name in imports(module) if name.partition(".")[0] == "hv_numba"]
    return {name if name in FILES else name.rpartition(".")[0] for name in names}


GRAPH = {module: own_imports(module) for module in FILES}
EDGES = [(module, target) for module, targets in GRAPH.items() for target in targets]


def test_every_part_has_a_layer_and_few_are_loose():
    assert set(map(part_of, FILES)) == set(DEPTH)
    assert len(list((ROOT / "hv_numba").glob("*.py"))) <= 6


def test_parts_import_only_from_below():
    across = [(a, b) for a, b in EDGES if part_of(a) != part_of(b)]
    assert len(across) > 200
    assert [(a, b) for a, b in across if DEPTH[part_of(a)] >= DEPTH[part_of(b)]] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(FILES)


def test_a_kernel_imports_only_what_its_digest_covers():
    of_kernels = [(a, b) for a, b in EDGES if part_of(a) == "_kernels"]
    assert len(of_kernels) > 100
    elsewhere = [(a, b) for a, b in of_kernels if package_of(b) not in SHARED_PACKAGES]
    assert [(a, b) for a, b in elsewhere if a.split(".")[2] != b.split(".")[2]] == []
    # A digest covers a kernel's own package and those in it, so kernels lie at the top of theirs.
    nested = [module for module in FILES if part_of(module) == "_kernels" and module.count(".") > 3]
    assert nested
    assert [module for module in nested if "@kernel(" in FILES[module].read_text("utf-8")] == []


def test_a_kernel_that_python_calls_returns_no_array():
    """Numba runs Python to hand one back, and Ctrl-C there can end as a SystemError."""
    returns = {
        f"{module}.{node.name}": ast.unparse(node.returns)
        for module, file in FILES.items()
        for node in ast.parse(file.read_text("utf-8")).body
        if any(ast.unparse(d).startswith("kernel(") for d in getattr(node, "decorator_list", ()))
    }
    called = {name for a in FILES if part_of(a) != "_kernels" for name in imports(a)} & set(returns)
    assert len(called) >= 8
    assert {returns[name] for name in called} <= {"None", "bool", "int", "float"}


def test_only_jit_reaches_into_numba():
    inner = ("llvmlite", "numba.core", "numba.extending", "numba.np")
    users = {part_of(a) for a in FILES for name in imports(a) if name.startswith(inner)}
    assert users == {"_jit"}
