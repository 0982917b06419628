"""Every example runs, and the manual matches the product."""

import doctest
import importlib
import re
import subprocess
import sys

import pytest

import hv_numba as hv
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
IMPORTED = re.compile(r"^(?:from|import) (?:hv_numba\.)?(\w+)", re.MULTILINE)


def run(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_of_a_page_run_in_order(page, tmp_path):
    code = "\n".join(BLOCK.findall(page.read_text("utf-8")))
    modules = set(IMPORTED.findall(code)) | ({"matplotlib"} if "plot" in code else set())
    for module in modules - {"plot"}:
        pytest.importorskip(module, reason=f"{module} is not installed")
    (tmp_path / "page.py").write_text(code, "utf-8")
    run("page.py", cwd=tmp_path)


FIRST_STEPS = re.findall(r"^```sh\n(.*?)^```", PAGES[0].read_text("utf-8"), re.M | re.S)[0]


def test_the_commands_of_the_readme(tmp_path):
    pytest.importorskip("matplotlib", reason="matplotlib is not installed")
    commands = re.findall(r"^hv-numba ([^#\n]*)", FIRST_STEPS, re.MULTILINE)
    printed = [run("-m", "hv_numba", *command.split(), cwd=tmp_path) for command in commands]
    assert printed[1].startswith("beats.csv: 5 signals of 200 samples")
    assert printed[2].startswith("name,beat 1,beat 2,beat 3,bump 1,bump 2\nbeat 1,0.0,")
    assert (tmp_path / "matrix.png").exists()


@pytest.mark.parametrize("name", hv.__all__)
def test_docstring_examples(name):
    public = getattr(hv, name)
    assert public.__doc__
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(
        public, name, globs=vars(sys.modules[public.__module__])
    ):
        assert runner.run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("module", "needs"),
    [("", "numpy"), (".plot", "matplotlib"), (".sklearn", "sklearn"), (".torch", "torch")],
)
def test_reference_lists_every_public_name(module, needs):
    pytest.importorskip(needs, reason=f"{needs} is not installed")
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = importlib.import_module(f"hv_numba{module}").__all__
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_hv_recovers_the_delay_that_l2_misses(tmp_path):
    pytest.importorskip("matplotlib", reason="matplotlib is not installed")
    printed = run(ROOT / "scripts" / "draw" / "ricker_delay.py", cwd=tmp_path)
    error = {name: abs(float(d) - 0.05) for name, d in re.findall(r"(\w+): delay (\S+),", printed)}
    assert error["HV"] < 1e-3
    assert error["L2"] > 0.05
    assert (tmp_path / "ricker_delay.png").exists()
