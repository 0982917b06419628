"""Formats that declare their signals: WAV, EDF, LAS and JCAMP-DX."""

import struct
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import wavfile

from hv_numba._files.model import FileError
from hv_numba._files.read import read
from tests.files.test_libraries import NAMES, X, needs, records, signals
from tests.files.test_tables import doubts, text


def cut(path, count):
    Path(path).write_bytes(Path(path).read_bytes()[:-count])


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_wav_of_any_depth_has_one_scale(size):
    levels = np.round(X[:2].T / 2 * 2 ** (8 * size - 1)).astype(int) + 128 * (size == 1)
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, size, 8000, 0, "NONE", ""))
        file.writeframes(b"".join(struct.pack("<q", level)[:size] for level in levels.flat))
    assert_allclose(signals("a.wav"), X[:2] / 2, atol=2.0 ** (-8 * size))
    assert signals("a.wav", as_channels=True)[0].shape == (2, 60)
    cut("a.wav", 10 * size)
    with pytest.raises(FileError, match="damaged or cut short"):
        read("a.wav")


def test_wav_of_floats_and_of_a_codec():
    wavfile.write("a.wav", 8000, X[0])
    assert_array_equal(signals("a.wav"), X[:1])
    data = Path("a.wav").read_bytes()
    Path("a.wav").write_bytes(data[:20] + b"\7" + data[21:])
    with pytest.raises(FileError, match=r"this kind of WAV is not read.*MULAW"):
        read("a.wav")


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf(kind):
    edfio = needs("edfio")
    leads = [
        getattr(edfio, f"{kind}Signal")(x, len(x) // 6, label=name)
        for x, name in zip([X[0], X[1, ::2]], NAMES, strict=False)
    ]
    getattr(edfio, kind)(leads, annotations=[edfio.EdfAnnotation(1, None, "cue")]).write("a")
    first, second = records("a")
    assert (first.name, second.name) == ("I", "II")
    assert_allclose([*first.values, *second.values], [*X[0], *X[1, ::2]], atol=1e-4)
    assert not doubts(read("a"))
    whole = Path("a").read_bytes()
    Path("a").write_bytes(whole.replace(b"DF+C", b"DF+D").replace(b"+5\x14", b"+9\x14"))
    with pytest.raises(FileError, match=r"its times jump.*--uneven ignore"):
        read("a")
    Path("a").write_bytes(whole[:-7])
    with pytest.raises(FileError, match="damaged or cut short"):
        read("a")


def las(rows, wrap="NO", start="~A  DEPT  GR  NPHI"):
    top = f"# ours\n~Version\nVERS. 2.0 :\nWRAP. {wrap} :\n~Well\nNULL. -9.25 :\n"
    Path("a.las").write_text(
        f"{top}~Curve\nDEPT.M :\nGR.API :\nNPHI.V/V :\n{start}\n{text(rows, ' ')}"
    )
    return "a.las"


LOG = np.c_[np.arange(60) / 2 + 900, X[:2].T]


def test_las():
    needs("lasio")
    assert_array_equal(signals(las(LOG)), X[:2])
    assert [record.name for record in records(las(LOG))] == ["GR", "NPHI"]
    assert_array_equal(signals(las(LOG[::-1]), value=("NPHI",)), X[1:2])
    wrapped = [part for row in LOG for part in (row[:1], row[1:])]
    assert_array_equal(signals(las(wrapped, "YES")), X[:2])
    with pytest.raises(FileError, match="row 4, column 2: a sample is missing"):
        read(las(np.where(np.arange(180).reshape(60, 3) == 10, -9.25, LOG)))
    with pytest.raises(FileError, match="damaged or cut short"):
        read(las([*LOG, LOG[0, :2]]))


def test_las_that_was_read_as_a_table_needs_no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "lasio", None)
    contents = read(las(LOG, start="~ASCII"))
    assert_array_equal([record.values for record in contents.records], X[:2])
    assert "lasio is not installed" in doubts(contents)
    assert_array_equal(signals(las(LOG), skip_rows=11), X[:2])
    with pytest.raises(FileError, match=r"\[las\]"):
        read(las(LOG))


def jcamp(*blocks):
    parts = (
        f"##TITLE=run {k}\n##JCAMP-DX=5.01 $$ ours\n{b}\n##END=\n" for k, b in enumerate(blocks)
    )
    Path("a.jdx").write_text("".join(parts))
    return "a.jdx"


PEAK = [10, 12, 12, 12, 9, -4, 30]
XYDATA = "##DATA TYPE=INFRARED SPECTRUM\n##YFACTOR=0.5\n##NPOINTS=7\n##XYDATA=(X++(Y..Y))\n"


@pytest.mark.parametrize(
    "lines",
    [
        "100 10 12 12 12\n104 9 -4 30",
        "100+10+12+12+12\n104+9-4+30",
        "100 A0A2U\n104 IdC0",
        "100 A0K%T\n103 A2lj3L4\n106 C0",
    ],
    ids=["plain", "packed", "squeezed", "differences"],
)
def test_jcamp(lines):
    assert_array_equal(signals(jcamp(XYDATA + lines)), [np.divide(PEAK, 2)])
    falling = jcamp("##FIRSTX=106\n##LASTX=100\n" + XYDATA + lines)
    assert_array_equal(signals(falling), [np.divide(PEAK, 2)[::-1]])
    with pytest.raises(FileError, match="declares 7 points, and holds 4"):
        read(jcamp(XYDATA + lines.split("\n")[0]))


def test_jcamp_blocks_of_pairs():
    pairs = ["; ".join(f"{k},{y}" for k, y in enumerate(x)) for x in X]
    path = jcamp("##DATA TYPE=LINK", *(f"##XYPOINTS=(XY..XY)\n{line}" for line in pairs))
    assert_array_equal(signals(path), X)
    assert records(path)[0].name == "run 1"
    with pytest.raises(FileError, match=r"of the form \(XYW..XYW\) is not read"):
        read(jcamp("##PEAK TABLE=(XYW..XYW)\n1,5,2\n2,7,2"))


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        ("1A0J0K0\n3D0Uj0j0j0\n8A0", [10, 20, 40, 40, 40, 30, 20, 10]),  # A check value, thrice.
        ("1A0JT\n3A2%U\n6A2", [10, 11, 12, 12, 12, 12]),
        ("1A0JT\n3@", [10, 11, 12]),
        ("1 A0 B0 c0\n4 E5 e0 @", [10, 20, -30, 55, -50, 0]),
        ("1.0E+00 1.5E+01 2e1\n3 -2.5E-01, 4", [15, 20, -0.25, 4]),
        ("1 10 20 ?\n4 40 30", [10, 20, 30, 40, 30]),
        ("1 A0B0?\n4 D0C0", [10, 20, 30, 40, 30]),
    ],
)
def test_jcamp_letters(lines, wanted):
    path = jcamp(f"##NPOINTS={len(wanted)}\n##XYDATA=(X++(Y..Y))\n{lines}")
    assert_array_equal(signals(path, gaps="interpolate" if "?" in lines else "raise"), [wanted])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("1A0J0K0\n3H0j0j0j0\n6E0", "its check value at 3 is 80, not 40"),
        ("1A0J0K0\n3D0j0j0j0\n6E0", "its check value at 6 is 50, not 10"),
        ("1 1 2 3 4 5\n11 1 2 3 4 5\n6 1 2 3 4 5\n16 1", "the position (11|6) does not fit"),
        ("1 10 ? 30", "sample 2: a sample is missing"),
        ("1 10 2#0 30", "damaged"),
        ("1 A0s99999999999", "more samples than the limit"),
        ("1 5\n2 6\n3 7\n4 8\n5 9\n6 8\n40 7", "the times are uneven"),
    ],
)
def test_jcamp_that_fails_its_own_checks(lines, cause):
    with pytest.raises(FileError, match=cause):
        read(jcamp(f"##XYDATA=(X++(Y..Y))\n{lines}"))


@pytest.mark.parametrize("pages", ["R", "RI", "Y"])
def test_each_page_of_ntuples_has_its_own_factor(pages):
    def written(last):
        head = f"##SYMBOL=X,{pages[0]},I,N\n##VAR_DIM=4,4,4,2\n##FACTOR=2,0.1,10,1\n"
        tables = (f"##DATA TABLE=(X++({s}..{s})), XYDATA\n4 10 20 40 30\n" for s in pages)
        return jcamp(f"{head}##FIRST=8,1,100,1\n##LAST=2,{last},300,2\n{''.join(tables)}")

    assert_allclose(signals(written(3)), [[3, 4, 2, 1], [300, 400, 200, 100]][: len(pages)])
    assert not doubts(read(written(3)))
    assert "declares a last value of 30, and holds 3" in doubts(read(written(30)))


def test_a_streamed_wav_runs_to_its_end():
    wavfile.write("a.wav", 8000, X[0].astype(np.float32))
    head, _, rest = Path("a.wav").read_bytes()[8:].partition(b"data")
    Path("a.wav").write_bytes(b"RIFF" + b"\xff" * 4 + head + b"data" + b"\xff" * 4 + rest[4:])
    assert_allclose(signals("a.wav"), X[:1], atol=1e-6)


@pytest.mark.parametrize("start", [b" 1. 1.85 9.05.00", b" " * 16])
def test_edf_with_blanks_in_its_date(start):
    edfio = needs("edfio")
    data = edfio.Edf([edfio.EdfSignal(X[0], 10)]).to_bytes()
    Path("a").write_bytes(data[:168] + start + data[184:])
    assert_allclose(signals("a"), X[:1], atol=1e-4)


def test_the_null_of_las_in_any_case():
    needs("lasio")
    path = Path(las(np.where(np.arange(180).reshape(60, 3) == 10, -9.25, LOG)))
    path.write_text(path.read_text().replace("NULL", "Null"))
    with pytest.raises(FileError, match="row 4, column 2: a sample is missing"):
        read(str(path))


@pytest.mark.parametrize("suffix", ["npy", "mat", "ts", "arff", "sac", "sgy", "mseed"])
def test_a_suffix_does_not_make_a_format_of_a_table(suffix):
    Path(f"a.{suffix}").write_text(text(X))
    assert_array_equal(signals(f"a.{suffix}"), X)
