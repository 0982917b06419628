"""The flow solver in new processes: threads, forks, caches, and what an import drags in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hv_numba as hv
from hv_numba._synthetic import heartbeats

SETUP = """
import hv_numba as hv
from hv_numba._synthetic import heartbeats
X = heartbeats(6, 90)
"""


def run(code, cwd=None, **env):
    command = [sys.executable, "-c", SETUP + code]
    done = subprocess.run(command, cwd=cwd, env=os.environ | env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="module", autouse=True)
def expected():
    """Also fills the cache."""
    return str(hv.pdist(heartbeats(6, 90)).tolist())


@pytest.mark.slow
@pytest.mark.parametrize("layer", ["workqueue", "omp"])
def test_threads_then_a_fork(expected, layer):
    code = """
import multiprocessing, os
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(4) as pool:
    found = list(pool.map(lambda _: hv.pdist(X).tolist(), range(8)))
if hasattr(os, "fork"):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        found += [d.tolist() for d in pool.map(hv.pdist, [X, X])]
print(*set(map(str, found)))
"""
    assert run(code, NUMBA_THREADING_LAYER=layer) == expected


@pytest.mark.slow
def test_install_with_no_writable_cache_gives_the_same_bits(expected, tmp_path):
    # A file in the place of each cache folder stops even root from writing there.
    package = tmp_path / "hv_numba"
    shutil.copytree(Path(hv.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    blocked = str(package / "__pycache__" / "home")
    env = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"], blocked)
    printed = run("print(hv.__file__, hv.pdist(X).tolist())", tmp_path, **env)
    assert printed == f"{package / '__init__.py'} {expected}"
    assert not list(tmp_path.rglob("*.kernel"))


@pytest.mark.slow
def test_a_second_process_compiles_nothing_and_gives_the_same_bits(expected):
    code = """
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    hv.distance(X[0].astype("float32"), list(X[1]))
    hv.value_and_grad(X[0], X[1], hv.Params(1, 1, 1))
    print(hv.pdist(X).tolist(), end=" ")
print(len(recorder.buffer))
"""
    assert run(code) == f"{expected} 0"


@pytest.mark.slow
def test_no_optional_package_is_imported():
    code = """
import sys
[getattr(hv, name) for name in hv.__all__], hv.pdist(X)
print(*{name.split(".")[0] for name in sys.modules})
"""
    heavy = "aeon click dask distributed matplotlib pandas pynndescent sklearn sktime torch tslearn"
    assert set(run(code).split()) & set(heavy.split()) == set()


@pytest.mark.parametrize("extra", ["sklearn", "torch"])
def test_a_missing_extra_names_the_install_command(extra):
    code = f"""
import sys
sys.modules["{extra}"] = None
try:
    import hv_numba.{extra}
except ImportError as error:
    print(error)
"""
    assert f'pip install ".[{extra}]"' in run(code)
