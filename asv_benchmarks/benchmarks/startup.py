"""Import and compile times, each in a new process."""

from .common import Compiled

FIRST_DISTANCE = "import hv_numba as hv; hv.distance([0, 1, 0, 0], [0, 0, 1, 0])"
EMPTY_CACHE = """
import os, tempfile
folder = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = folder.name
"""


class Startup(Compiled):
    def timeraw_import(self) -> str:
        return "import hv_numba; hv_numba.pdist"

    def timeraw_first_distance(self) -> str:
        return FIRST_DISTANCE


class Compile:
    rounds = repeat = number = 1
    warmup_time = 0

    def timeraw_flow_solver(self) -> tuple[str, str]:
        return FIRST_DISTANCE, EMPTY_CACHE

    def timeraw_paper_scheme(self) -> tuple[str, str]:
        return FIRST_DISTANCE.removesuffix(")") + ", method='paper')", EMPTY_CACHE
