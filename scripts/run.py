"""Set up .venv in the checkout if need be, then run the demo or the tests. It needs only Python.

    python3 scripts/run.py demo
    python3 scripts/run.py test [--boundscheck | --no-jit] [PYTEST ARGUMENTS]

The quick tests run on up to four cores, or with `-n 0` in one process. The slow tests run only
with `-m slow`, or `-m ""` for all. Set HV_NUMBA_VENV to keep the environment elsewhere.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
REACH_KERNELS = ["jit", "kernels", "solver", "pair", "input", "gradient", "fit", "search"]
# Each worker imports and compiles for itself, so more gain little. `worksteal` gives each a run of
# neighbouring tests, which share their kernels and fixtures.
IN_PARALLEL = ["-n", "auto", "--maxprocesses=4", "--dist=worksteal"]


def environment(extras: str) -> Path:
    """Return the Python of an environment that has this checkout installed with `extras`."""
    folder = Path(os.environ.get("HV_NUMBA_VENV") or ROOT / ".venv").resolve()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        if not find_spec("ensurepip"):
            sys.exit("This Python cannot make an environment. On Debian, install python3-venv.")
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    wanted = f"{ROOT}{extras}".encode() + (ROOT / "pyproject.toml").read_bytes()
    stamp = folder / f"hv_numba-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if not stamp.exists():
        print(f"Installing into {folder}", file=sys.stderr, flush=True)
        if subprocess.call([python, "-m", "pip", "install", "-q", "-e", f".{extras}"], cwd=ROOT):
            sys.exit("pip failed; its messages are above.")
        stamp.touch()
    return python


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("command", choices=["demo", "test"])
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--boundscheck", action="store_true", help="the kernels' tests, indices checked"
    )
    mode.add_argument("--no-jit", action="store_true", help="the small tests, with coverage")
    args, rest = parser.parse_known_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        parser.error("hv_numba needs Python 3.11 or later")
    if args.command == "demo":
        return subprocess.call([environment(""), "-m", "hv_numba", "demo", *rest])
    env = dict(os.environ)
    if args.boundscheck:
        env["NUMBA_BOUNDSCHECK"] = "1"
        rest = ["-o", f"testpaths={' '.join(f'tests/{name}' for name in REACH_KERNELS)}", *rest]
    elif args.no_jit:
        env["NUMBA_DISABLE_JIT"] = "1"
        rest = ["-m", "small", "--cov=hv_numba", "--cov-report=term:skip-covered", *rest]
    elif not any(word.startswith("-m") for word in rest):  # Slow tests start their own processes.
        env.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin on the others' cores.
        rest = [*IN_PARALLEL, *rest]
    return subprocess.call([environment("[test]"), "-m", "pytest", *rest], cwd=ROOT, env=env)


if __name__ == "__main__":
    sys.exit(main())
