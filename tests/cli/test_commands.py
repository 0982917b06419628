"""The commands give what the library gives, and fail in one line."""

import csv
import io
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba._cli import inputs, main, running
from hv_numba._files import write
from hv_numba._synthetic import heartbeats

X = heartbeats(5, 40)
NAMES = ["=1+1", "@Zoë", "$x^{$", "a, b", "007"]
COMMANDS = [
    "align",
    "embed",
    "learn",
    "demo",
    "distance",
    "geodesic",
    "pdist",
    "cdist",
    "neighbors",
    "find",
]
PROGRAM = [sys.executable, "-m", "hv_numba"]


@pytest.fixture(autouse=True)
def _files():
    np.savetxt("plain.csv", X, delimiter=",")
    np.savetxt("Beats_TRAIN.tsv", np.c_[[1, 2, 1, -1, 2], X], delimiter="\t")
    np.savetxt("one.txt", X[0])
    np.savetxt("two.txt", X[1, :30])
    with open("named.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([NAMES, *X.T.tolist()])


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def numbers(text, **options):
    return np.loadtxt(io.StringIO(text), delimiter=",", **options)


@pytest.mark.small
def test_help_shows_examples_without_importing_numpy():
    code = (
        "import sys; from hv_numba._cli import main\n"
        f"assert not any(main([*name.split(), '--help']) for name in {['', *COMMANDS]})\n"
        "assert not {'numpy', 'numba'} & set(sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("Example") == len(COMMANDS) + 1


def test_demo_needs_no_extra(run, monkeypatch):
    for module in ("matplotlib", "openpyxl", "distributed"):
        monkeypatch.setitem(sys.modules, module, None)
    lines = run("demo")[0].splitlines()
    matrix = np.array(
        [line.split()[2:] for line in lines if line.startswith(("beat", "bump"))], float
    )
    assert squareform(matrix).min() > 0
    peaks = [
        line.index(max(line[8:-1], key=" .:-=+*#%@".index), 8) for line in lines if "|" in line
    ]
    assert peaks == sorted(set(peaks))


def test_the_sample_file_overwrites_nothing(run, fail):
    run("demo --save beats.csv")
    run("demo --save beats.csv")
    assert "holds something else" in fail("demo --save plain.csv")
    assert_array_equal(np.loadtxt("plain.csv", delimiter=","), X)


@pytest.mark.parametrize("command", ["pdist", "cdist plain.csv"])
def test_a_matrix_that_cannot_fit_is_refused_before_the_file_is_parsed(fail, monkeypatch, command):
    monkeypatch.setattr(inputs, "usable_memory", lambda: 1e6)
    Path("many.csv").write_text("a,1,2\n" * 600_000 + '"never closed\n')
    assert "-o matrix.npy" in fail(f"{command} many.csv --signals-in rows --no-header")


def test_a_settled_channel_axis_gives_no_warning(run):
    np.save("cube.npy", X[:2].reshape(2, 10, 4))
    assert "warning" not in run("pdist cube.npy --channel-axis first")[1]


def test_pdist_prints_only_the_matrix(run):
    out, err = run("pdist Beats_TRAIN.tsv")
    assert_array_equal(numbers(out), squareform(hv.pdist(X)))
    assert "5 signals of 40 samples" in err
    assert "column 1 holds the labels" in err


def test_the_printed_weights_repeat_the_result(run):
    out, err = run("pdist plain.csv --width 0.2")
    assert_array_equal(numbers(out), squareform(hv.pdist(X, hv.Params.from_data(X, width=0.2))))
    flag = err[err.index("--weights") :].splitlines()[0]
    assert float(run(f"distance plain.csv --pair 2 4 {flag}")[0]) == numbers(out)[1, 3]


@pytest.mark.parametrize(
    ("flags", "params", "method"),
    [
        ("", None, "balanced"),
        ("--weights 0.1 0 0.003 --method fast", hv.Params(0.1, 0, 0.003), "fast"),
        ("--height 2 --shift 0.3", hv.Params.from_scales(2, shift=0.3), "balanced"),
        ("--method paper", None, "paper"),
    ],
)
def test_distance(run, flags, params, method):
    expected = hv.distance(X[0], X[1, :30], params, method=method)
    assert float(run(f"distance one.txt two.txt {flags}")[0]) == expected


def test_a_pair_by_name_or_number(run):
    assert float(run("distance named.csv --pair 007 2")[0]) == hv.distance(X[4], X[1])


def test_geodesic(run):
    path = hv.geodesic(X[0], X[2])
    out, err = run("geodesic plain.csv --pair 1 3 --frames 3")
    assert cells(out)[0] == ["x", "t=0", "t=0.5", "t=1"]
    assert_array_equal(numbers(out, skiprows=1).T, [path.x, *path.at([0, 0.5, 1])])
    assert repr(path.distance) in err
    run("geodesic plain.csv --pair 1 3 -o path.npz")
    with np.load("path.npz") as saved:
        assert_array_equal(saved["v"], path.v)


def test_geodesic_of_complex_channels(run):
    pair = (X[:4] + 1j * X[1:]).reshape(2, 2, -1)
    np.save("pair.npy", pair)
    header, *rows = cells(run("geodesic pair.npy --frames 3")[0])
    column = np.array(rows, float)[:, header.index("t=0.5 channel 2 imag")]
    assert_array_equal(column, hv.geodesic(*pair).at(0.5)[1].imag)


def test_cdist_takes_a_variable_for_each_file(run):
    np.savez("both.npz", new=X[:2], known=X[2:])
    out, _ = run("cdist both.npz both.npz --variable new --variable known -j 1")
    assert_array_equal(numbers(out), hv.cdist(X[:2], X[2:]))


def test_several_files_are_named_after_themselves(run):
    rows = cells(run("pdist one.txt two.txt")[0])
    assert rows[0] == ["name", "one", "two"]
    assert float(rows[1][2]) == hv.distance(X[0], X[1, :30])


def test_neighbors_carry_labels(run):
    header, *rows = cells(run("neighbors plain.csv Beats_TRAIN.tsv -k 2")[0])
    distances, indices = hv.kneighbors(X, X, 2)
    assert header == ["query", "rank", "neighbor", "neighbor_label", "distance"]
    assert [int(row[2]) - 1 for row in rows] == indices.ravel().tolist()
    assert [float(row[4]) for row in rows] == distances.ravel().tolist()
    assert [row[3] for row in rows[::2]] == ["1", "2", "1", "-1", "2"]


def test_a_signal_is_not_its_own_neighbour_even_among_copies(run):
    np.savetxt("copies.csv", X[[0, 0, 0, 1]], delimiter=",")
    assert numbers(run("neighbors copies.csv")[0], skiprows=1)[:, 2].tolist() == [2, 1, 1, 1]


def test_names_are_not_formulas_in_csv(run):
    expected = ["name", "'=1+1", "'@Zoë", *NAMES[2:]]
    out, _ = run("pdist named.csv")
    assert cells(out)[0] == [row[0] for row in cells(out)] == expected
    assert run("pdist named.csv -o out.csv")[0] == ""
    assert Path("out.csv").read_text("utf-8") == "\ufeff" + out


def test_names_are_text_in_a_workbook(run):
    openpyxl = pytest.importorskip("openpyxl", reason="needs the extra 'excel'")
    run("pdist named.csv -o out.xlsx")
    header, first, *_ = openpyxl.load_workbook("out.xlsx").active.rows
    assert [(cell.value, cell.data_type) for cell in header[1:]] == [(name, "s") for name in NAMES]
    assert first[2].value == pytest.approx(hv.pdist(X)[0])


def test_pictures(run):
    pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
    from PIL import Image

    run("pdist named.csv -o matrix.png")
    run("geodesic one.txt two.txt -o path.PNG -o morph.gif --frames 3")
    for name, kind, frames in (
        ("matrix.png", "PNG", 1),
        ("path.PNG", "PNG", 1),
        ("morph.gif", "GIF", 4),
    ):
        with Image.open(name) as image:
            assert (image.format, image.n_frames) == (kind, frames)


def test_npy_is_reopened_and_never_overwritten(run, fail):
    run("pdist plain.csv -o out.npy")
    run("pdist plain.csv -o out.npy -o out.tsv")
    assert_array_equal(np.loadtxt("out.tsv"), squareform(hv.pdist(X)))
    assert "change -o" in fail("pdist plain.csv -o out.npy --height 3")
    assert_array_equal(np.load("out.npy"), hv.pdist(X))


@pytest.mark.parametrize(("stop", "status"), [(KeyboardInterrupt, 130), (OSError(28, "Full"), 1)])
def test_a_failed_write_leaves_the_old_result(fail, monkeypatch, stop, status):
    def half(rows, stream, delimiter):
        stream.write("0.0,")
        raise stop

    Path("out.csv").write_text("good")
    before = sorted(os.listdir())
    monkeypatch.setattr(write, "print_table", half)
    fail("pdist plain.csv -o out.csv", status)
    assert Path("out.csv").read_text() == "good"
    assert sorted(os.listdir()) == before


@pytest.mark.small
@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("pdist absent.csv", 1, "absent.csv: No such file"),
        ("pdist plain.csv -o absent/out.csv", 1, "out.csv: cannot write"),
        ("pdist plain.csv -o plain.csv", 1, "would be overwritten"),
        ("pdist plain.csv -o out.doc", 2, "does not end in one of .csv"),
        ("pdist plain.csv --weights 1 1 0", 2, "eps must be"),
        ("pdist plain.csv --weights 1 1 1 --width 0.2", 2, "cannot go with"),
        ("pdist plain.csv --height nan", 2, "finite number"),
        ("pdist plain.csv --method slow", 2, "'fast'"),
        ("pdist plain.csv --labels kind", 1, "no column 'kind'"),
        ("pdist", 2, "Missing argument"),
        ("distance plain.csv", 1, "5 signals; choose with --pair"),
        ("distance one.txt", 1, "give a second file"),
        ("distance plain.csv --pair 1 6", 1, "no signal is '6'"),
    ],
)
def test_a_mistake_is_one_line_before_any_work(fail, command, status, message):
    (line,) = fail(command, status).splitlines()
    assert message in line


@pytest.mark.small
def test_too_few_signals_or_channels(fail):
    assert "at least 2" in fail("pdist one.txt")
    assert "too few for -k 5" in fail("neighbors plain.csv -k 5")
    np.save("cube.npy", X[:4].reshape(2, 2, -1))
    assert "plain.csv has 1 channel and cube.npy has 2" in fail("cdist plain.csv cube.npy")


@pytest.mark.small
@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [
        ("matplotlib", "-o out.png", "plot"),
        ("openpyxl", "-o out.xlsx", "excel"),
        ("distributed", "--scheduler tcp://127.0.0.1:0", "cluster"),
    ],
)
def test_a_missing_extra_is_reported_before_the_work(fail, monkeypatch, module, flags, extra):
    monkeypatch.setitem(sys.modules, module, None)
    (line,) = fail(f"pdist plain.csv {flags}").splitlines()
    assert f'pip install ".[{extra}]"' in line


def test_a_scheduler(run):
    distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
    ) as local:
        out, _ = run(f"pdist plain.csv --scheduler {local.scheduler_address}")
        assert local.scheduler.n_tasks > 0
    assert_array_equal(numbers(out), squareform(hv.pdist(X)))


def test_an_unreachable_scheduler(fail, monkeypatch):
    pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    monkeypatch.setattr(running, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, and never listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"{address}: cannot connect" in fail(f"pdist plain.csv --scheduler {address}")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
def test_standard_input_and_a_broken_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    content = Path("plain.csv").read_text()
    with open(writer) as pipe:
        result = subprocess.run(
            [*PROGRAM, "pdist", "-"], input=content, stdout=pipe, stderr=subprocess.PIPE, text=True
        )
    assert result.returncode == 141
    assert result.stderr.startswith("standard input: 5 signals")
    assert result.stderr.splitlines()[-1].startswith("error: standard output was closed")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
def test_ctrl_c_says_how_to_resume():
    np.save("many.npy", heartbeats(2000, 100))
    command = [*PROGRAM, "pdist", "many.npy", "-o", "out.npy", "--progress", "-j", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored, which a child would inherit.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            bars = (line for line in process.stderr if "pairs/s" in line and "?" not in line)
            next(bars)
            process.send_signal(signal.SIGINT)
            err = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert err.endswith("error: interrupted; the same command resumes out.npy\n")
    assert "Traceback" not in err
    assert not Path("out.npy").exists()


def test_a_real_file_needs_no_flags(capsys, data_folder):
    path = data_folder / "ucr" / "GunPoint_TRAIN.tsv"
    assert main(["pdist", str(path)]) == 0
    expected = squareform(hv.pdist(np.loadtxt(path)[:, 1:]))
    assert_array_equal(numbers(capsys.readouterr().out), expected)
    assert main(["pdist", str(path.with_name("DodgerLoopGame_TRAIN.tsv"))]) == 1
    assert "--gaps interpolate" in capsys.readouterr().err


def test_mixed_units_give_a_warning_that_counts_from_one(run):
    walks = np.random.default_rng(0).normal(size=(5, 2, 30)).cumsum(axis=2)
    np.save("mixed.npy", walks * [[1], [1000]])
    assert "channel 2, counting from 1" in run("pdist mixed.npy")[1]
    assert "warning" not in run("pdist mixed.npy --height 1000")[1]
