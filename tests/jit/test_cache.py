"""Compiling in new processes: the cache of kernels, and a Numba that has changed."""

import os
import py_compile
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import hv_numba

pytestmark = pytest.mark.slow
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and terminals")

# Each way to compile, on code that takes a moment.
TOY = """
import numba
import numpy as np
from numba.core import event
from hv_numba._jit.compile import kernel, lean
from hv_numba._jit.lanes import load, total
from hv_numba._jit.lean import LeanCompiler

@lean
def squares(x, start):
    return total(load(x, start) * load(x, start))

@kernel(pipeline_class=LeanCompiler)
def norm(x):
    return squares(x, 0)

def _twice(x):
    return 2 * x

def main():
    with event.install_recorder("numba:run_pass") as recorder:
        twice = kernel(c_signature=numba.float64(numba.float64))(_twice)
        print(twice.ctypes(norm(np.arange(4.0))), "compiled" if recorder.buffer else "loaded")
"""
COMPILED, LOADED = ("28.0 compiled", ""), ("28.0 loaded", "")


class Toy:
    def __init__(self, folder):
        self.folder = folder
        (folder / "toy").mkdir()
        (folder / "toy" / "__init__.py").write_text(TOY)

    def start(self, before="", stderr=subprocess.PIPE, **env):
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache")} | env
        command = [sys.executable, "-B", "-c", f"{before}\nimport toy; toy.main()"]
        return subprocess.Popen(
            command, cwd=self.folder, env=env, stdout=subprocess.PIPE, stderr=stderr, text=True
        )

    def run(self, *args, **options):
        return finish(self.start(*args, **options))

    def files(self):
        return sorted((self.folder / "cache").glob("*/*"))


def finish(process):
    return tuple((text or "").strip() for text in process.communicate(timeout=300))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_a_change_in_a_subpackage_is_compiled(toy):
    step = toy.folder / "toy" / "steps" / "first.py"
    step.parent.mkdir()
    step.write_text("")
    assert [toy.run(), toy.run()] == [COMPILED, LOADED]
    step.write_text("CHANGED = True")
    assert toy.run() == COMPILED


def test_damaged_entries_are_misses_that_heal(toy):
    assert toy.run() == COMPILED
    cut, flipped = toy.files()[0], toy.files()[-1]
    os.truncate(cut, cut.stat().st_size // 2)
    data = bytearray(flipped.read_bytes())
    data[len(data) // 2] ^= 0xFF
    flipped.write_bytes(data)
    assert toy.run() == COMPILED
    assert flipped.read_bytes() != data
    assert toy.run() == LOADED


@posix
def test_a_full_folder_is_one_warning(toy):
    out, err = toy.run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))")
    assert out == COMPILED[0]
    assert err.count("could not be saved") == 1
    assert "NUMBA_CACHE_DIR" in err
    assert toy.files() == []


def test_two_kinds_of_processor_at_once_never_load_each_others_code(toy):
    kinds = [{}, {"NUMBA_CPU_NAME": "generic"}]
    for process in [toy.start(**kind) for kind in 2 * kinds]:
        assert finish(process) in (COMPILED, LOADED)
    assert [toy.run(**kind) for kind in kinds] == [LOADED, LOADED]
    files = toy.files()
    assert len(files) == 4
    contents = [file.read_bytes() for file in files]
    for index, file in enumerate(files):  # Even under each other's names.
        file.write_bytes(contents[index ^ 1])
    assert toy.run() == COMPILED


def test_the_entries_longest_unused_go_first(toy):
    toy.run()
    used = toy.files()
    stale = [used[0].with_name(name) for name in ("old.kernel", "old.1.nbc", "recent.kernel")]
    other = used[0].with_name("module.pyc")
    for age, file in enumerate([*used, other, *stale]):
        if file not in used:
            file.touch()
            os.truncate(file, 20_000_000)
        os.utime(file, (age, age))
    assert toy.run() == LOADED
    toy.run(NUMBA_CPU_NAME="generic")
    assert [file.exists() for file in stale] == [False, False, True]
    assert all(file.exists() for file in [*used, other])


@posix
def test_compiling_is_announced_once_at_a_terminal(toy):
    for notices in (1, 0):
        screen, terminal = os.openpty()
        assert toy.run(stderr=terminal)[0].startswith("28.0")
        os.write(terminal, b"end")
        shown = b""
        while not shown.endswith(b"end"):
            shown += os.read(screen, 999)
        os.close(terminal)
        os.close(screen)
        assert shown.count(b"\n") == shown.count(b"hv_numba: compiling") == notices


def ship(toy, edit, suffix):
    """Put the toy and the package in one zip, after an `edit` of their sources."""
    sources = {"toy/__init__.py": TOY}
    package = Path(hv_numba.__file__).parent
    for path in package.rglob("*.py"):
        sources[path.relative_to(package.parent).as_posix()] = path.read_text("utf-8")
    archive, scratch = toy.folder / "shipped.zip", toy.folder / "scratch.py"
    with zipfile.ZipFile(archive, "w") as file:
        for name, text in sources.items():
            scratch.write_text(text.replace(*edit), "utf-8")
            if suffix == ".pyc":
                by_hash = py_compile.PycInvalidationMode.UNCHECKED_HASH
                py_compile.compile(scratch, scratch, invalidation_mode=by_hash)
            file.write(scratch, name.removesuffix(".py") + suffix)
    return f"import sys; sys.path.insert(0, {str(archive)!r})"


@posix
@pytest.mark.parametrize("suffix", [".py", ".pyc"])
def test_an_upgraded_zip_never_runs_the_old_machine_code(toy, suffix):
    """The edits leave the kernel's own bytecode alone, which is all that Numba's key holds."""
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(toy.folder / "home"))
    for edit, wanted in [
        (("", ""), COMPILED),
        (("", ""), LOADED),
        (("return total(load", "return 2 * total(load"), ("56.0 compiled", "")),
        (("pair = builder.fadd(*halves)", "pair = halves[0]"), ("2.0 compiled", "")),
    ]:
        assert toy.run(ship(toy, edit, suffix), **home) == wanted


def test_code_whose_modules_cannot_be_read_is_never_loaded(toy):
    frozen = "import numba, importlib.resources, pathlib\n"
    frozen += "importlib.resources.files = lambda package: pathlib.Path('absent')"
    assert [toy.run(frozen) for _ in range(2)] == [COMPILED, COMPILED]


WITHOUT_SAVERS = """
import numba.core.ccallback, numba.core.cpu, numba.core.typed_passes
del numba.core.caching.NullCache, numba.core.typed_passes.NativeLowering
del numba.core.cpu.CPUTargetOptions
"""


def test_internals_that_only_save_time_may_go(toy):
    assert [toy.run(WITHOUT_SAVERS) for _ in range(2)] == [COMPILED, LOADED]
    toy.run(WITHOUT_SAVERS, NUMBA_CPU_NAME="generic")
    assert [file.suffix for file in toy.files()].count(".nbi") == 4


def test_the_installed_numba_needs_no_fall_back():
    from hv_numba._jit import cache, internals, lean
    from hv_numba._kernels.flow.pairs import solve_pairs

    assert isinstance(solve_pairs._cache, cache.KernelCache)
    assert None not in (lean.LeanCompiler, lean.LeanCallee, lean.Callee)
    assert len(internals.if_known(_nrt=0, no_cpython_wrapper=0, no_cfunc_wrapper=0)) == 3


@pytest.mark.parametrize("name", ["typing.templates.infer_global", "cgutils.do_boundscheck"])
def test_a_needed_internal_that_has_gone_is_one_line(toy, name):
    demo = "import sys; from hv_numba._cli import main; sys.exit(main(['demo']))"
    _, err = toy.run(f"import numba; del numba.core.{name}; {demo}")
    assert "Traceback" not in err
    assert err.splitlines()[-1].startswith("error: hv_numba cannot run on Numba")
    assert name.rpartition(".")[2] in err
