"""Compare a few values on 64-bit ARM, under emulation, with those of this machine.

    apt-get install qemu-user-static
    python scripts/platforms/arm.py [--folder FOLDER]

Needs Debian 12. Debian's arm64 Python and the arm64 wheels are unpacked into the folder, which
can be reused; nothing is installed. Compiling under emulation takes about five minutes.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

PROJECT = Path(__file__).resolve().parents[2]
PYTHON = "3.11"  # Debian 12's.
QEMU = "qemu-aarch64-static"
TOLERANCE = 1e-6

VALUES = """
import json, platform
import numba
import numpy as np
import hv_numba as hv
from hv_numba._synthetic import heartbeats

X, long, params = heartbeats(5, 120), heartbeats(2, 3000), hv.Params.from_scales(0.3)
values = {effort: hv.pdist(X, params, method=effort) for effort in ("fast", "balanced", "thorough")}
values["long"] = hv.pdist(long, params)
values["channels"] = hv.distance(X[:2], X[2:4, :90], params)
values["gradient"] = hv.value_and_grad(X[0], X[1], params)[1]
values["geodesic"] = hv.geodesic(X[0], X[1], params).at(0.5)
values["paper"] = hv.pdist(X[:2, ::3], params, method="paper")
machine = f"{platform.machine()}, Numba {numba.__version__}"
print(json.dumps([machine, {name: np.ravel(v).tolist() for name, v in values.items()}]))
"""


def unpack_python(folder: Path, root: Path) -> None:
    """Download with a state of apt's own, so that the system learns of no other architecture."""
    state = folder / "apt"
    for part in ("lists", "archives"):
        (state / part / "partial").mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
    subprocess.run([*apt, "update"], check=True)
    download = ["install", "--download-only", "--no-install-recommends"]
    subprocess.run([*apt, *download, f"python{PYTHON}", "libstdc++6"], check=True)
    for package in (state / "archives").glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, root], check=True)


def unpack_wheels(target: Path) -> None:
    platforms = [f"--platform=manylinux{kind}_aarch64" for kind in ("2014", "_2_27", "_2_28")]
    pip = [sys.executable, "-m", "pip", "install", "-q", "--only-binary=:all:", *platforms]
    packages = ["numba", "numpy", "scipy", "tqdm"]
    subprocess.run([*pip, "--python-version", PYTHON, "--target", target, *packages], check=True)


def values(python: list[str | Path], **environment: str) -> tuple[str, dict[str, list[float]]]:
    command = [*python, "-c", VALUES]
    return json.loads(subprocess.check_output(command, cwd=PROJECT, env=os.environ | environment))


def compare(folder: Path) -> bool:
    root, wheels = folder / "root", folder / "wheels"
    if not root.exists():
        unpack_python(folder, root)
    if not wheels.exists():
        unpack_wheels(wheels)
    here, wanted = values([sys.executable])
    there, found = values(
        [QEMU, "-cpu", "neoverse-n1", "-L", root, root / f"usr/bin/python{PYTHON}"],
        PYTHONHOME=str(root / "usr"),
        PYTHONPATH=str(wheels),
        NUMBA_CACHE_DIR=str(folder / "cache"),
        # The emulated process reads this machine's /proc/cpuinfo.
        NUMBA_CPU_NAME="neoverse-n1",
        NUMBA_CPU_FEATURES="",
    )
    print(f"{there} against {here}: largest difference, as a share of the largest value")
    errors = []
    for name, value in wanted.items():
        errors.append(np.abs(np.subtract(found[name], value)).max() / np.abs(value).max())
        print(f"{name:10}{errors[-1]:.1e}")
    return all(error <= TOLERANCE for error in errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="default: a temporary one")
    folder = parser.parse_args().folder
    if not shutil.which(QEMU):
        sys.exit(f"{QEMU} not found: apt-get install qemu-user-static")
    with tempfile.TemporaryDirectory() as temporary:
        if not compare((folder or Path(temporary)).resolve()):
            sys.exit(f"a difference exceeds {TOLERANCE:g}")


if __name__ == "__main__":
    main()
