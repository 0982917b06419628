"""Physiological, seismic and sound recordings, through wfdb, edfio, ObsPy and SciPy."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._base.extras import require
from ..model import FileError, Layout, Notes, Place, Record, listed, quoted

_SUFFIXES = {"sgy": "SEGY", "segy": "SEGY", "sac": "SAC", "mseed": "MSEED", "miniseed": "MSEED"}
# The floats and the integers of its header, and then its mark of an unset field.
_SAC_AS_TEXT = rb"( *\S+( +\S+){4} *\r?\n){14}( *-?\d+( +-?\d+){4} *\r?\n){8}(?s:.{,300})-12345"


def wfdb_header(path: Path) -> Path | None:
    """Return the header of the record that `path` names, or whose .dat file it is."""
    header = Path(str(path).removesuffix(".dat") + ".hea")
    return header if (path.suffix == ".dat" or not path.exists()) and header.is_file() else None


def read_wfdb(header: Path, layout: Layout, notes: Notes) -> list[Record]:
    """Return each lead in physical units, at its own rate."""
    wfdb, name = require("wfdb", "wfdb"), header.absolute().with_suffix("")
    layout.check_size(1, wfdb.rdheader(str(name)).sig_len or 0)
    try:
        record = wfdb.rdrecord(str(name), smooth_frames=False)
    except FileNotFoundError:  # A link to the header alone leaves the samples beside its target.
        if not header.is_symlink() or header.resolve().suffix != ".hea":
            raise
        return read_wfdb(header.resolve(), layout, notes)
    leads = zip(record.e_p_signal or [], record.sig_name or [], strict=True)
    span = record.sig_len / record.fs
    return chosen(((x, name, (0, span / len(x))) for x, name in leads), "lead", layout, notes)


def read_edf(file: BinaryIO, layout: Layout, notes: Notes) -> list[Record]:
    """Return each signal of an EDF or BDF file in physical units, at its own rate."""
    edfio, data = require("edfio", "edf"), file.read()
    with _relayed("edfio", notes) as said:
        edf = (edfio.read_bdf if data[0] == 255 else edfio.read_edf)(data, header_encoding="latin1")
        if said and int(data[236:244]) >= 0:  # A recorder that is still writing declares -1.
            raise ValueError(said[0].message)
        if layout.uneven != "ignore" and data[196:197] == b"D" and not edf.is_continuous:
            raise FileError("its times jump between its data records", {"uneven": "ignore"})
        signals = ((s.data, s.label, (0, 1 / s.sampling_frequency)) for s in edf.signals)
        return chosen(signals, "channel", layout, notes)


def read_wav(file: BinaryIO, layout: Layout, notes: Notes) -> list[Record]:
    """Return each channel, with full scale at 1 whatever the depth in bits."""
    from scipy.io import wavfile

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy warns of each chunk of tags.
        warnings.filterwarnings("error", "Reached EOF")
        try:
            rate, data = wavfile.read(io.BytesIO(_with_sizes(file.read())))
        except ValueError as error:
            if str(error).startswith(("Unknown wave", "Unsupported bit")):
                raise FileError(f"this kind of WAV is not read ({error})") from None
            raise
    layout.check_size(1, len(data))
    if data.dtype.kind in "iu":
        data = data / 2.0 ** (8 * data.itemsize - 1) - (data.dtype.kind == "u")
    signals = ((values, None, (0, 1 / rate)) for values in np.atleast_2d(data.T))
    return chosen(signals, "channel", layout, notes)


def _with_sizes(wav: bytes) -> bytes:
    """A WAV file that was written to a pipe declares that it runs to its end, wherever that is."""
    if not wav.startswith(b"RIFF" + (unknown := b"\xff" * 4)):
        return wav
    head, mark, samples = wav[8:].partition(b"data" + unknown)
    whole, data = (size.to_bytes(4, "little") for size in (len(wav) - 8, len(samples)))
    return b"RIFF" + whole + head + (b"data" + data + samples if mark else b"")


def seismic_format(head: bytes, suffix: str) -> str | None:
    """Name the format for ObsPy. Its own detection would also try to unpickle the file."""
    if re.match(rb"[\d \0]{6}[DRQMV][ \0*]", head) and re.search(rb"[\0-\x08]|^\d{6}V", head[:64]):
        return "MSEED"
    if head[304:308] in (b"\6\0\0\0", b"\0\0\0\6") and b"-12345" in head[440:632]:
        return "SAC"
    is_textual = head[0] in b"C\xc3" or b"\0" not in head[:3200] or not any(head[:3200])
    if is_textual and re.match(rb"\0[\1-\x08]|[\1-\x08]\0", head[3224:3226]):
        return "SEGY"
    if re.match(_SAC_AS_TEXT, head):
        return "SACXY"
    return _SUFFIXES.get(suffix[1:])


def read_listed(text: str, layout: Layout, notes: Notes) -> list[Record]:
    data = text.replace("\xa0", " ").lstrip().encode("ascii", "replace")
    return read_seismic(data, "SLIST" if b"SLIST" in data[:500] else "TSPAIR", layout, notes)


def read_seismic(data: bytes, kind: str, layout: Layout, notes: Notes) -> list[Record]:
    """Return each trace. Pieces of one trace have a gap between them, or are separate signals."""
    obspy = require("obspy", "seismic")
    if kind == "MSEED" and len(data) % 128:
        raise ValueError("its last record is incomplete")
    declared = obspy.read(io.BytesIO(data), format=kind, headonly=True) if kind != "SEGY" else []
    layout.check_size(1, max((trace.stats.npts for trace in declared), default=0))
    with _relayed("ObsPy", notes):
        stream = obspy.read(io.BytesIO(data), format=kind)
    if sum(len(trace.data) for trace in stream) < sum(trace.stats.npts for trace in declared):
        raise ValueError("it has fewer samples than it declares")
    if logs := sorted({t.id for t in stream if t.data.dtype.kind == "S" or not t.stats.npts}):
        notes.append(f"left out, as text or empty: {listed(logs)}")
        stream.traces = [t for t in stream if t.data.dtype.kind != "S" and t.stats.npts]
    first = min((trace.stats.starttime for trace in stream), default=0)
    ids = [trace.id for trace in stream if trace.id.strip(".")]
    if len(set(ids)) < len(ids) and layout.signals_in != "rows":
        _merge(stream, max(ids, key=ids.count), first, layout)
    names = (trace.id if trace.id in ids else None for trace in stream)
    times = ((trace.stats.starttime - first, trace.stats.delta) for trace in stream)
    return chosen(zip((t.data for t in stream), names, times, strict=True), "trace", layout, notes)


def _merge(stream: Any, name: str, first: Any, layout: Layout) -> None:
    if layout.gaps == "raise":
        cause = f"trace {name} is in pieces: one signal or several"
        raise FileError(cause, {"gaps": "interpolate"}, {"signals_in": "rows"})
    span = max(trace.stats.endtime for trace in stream) - first
    layout.check_size(1, span * max(trace.stats.sampling_rate for trace in stream))
    stream.merge()


def chosen(signals: Iterable[Any], noun: str, layout: Layout, notes: Notes) -> list[Record]:
    """Apply --value and --ignore to values, each with a name and times, or a start and a step."""
    records, names, unknown = [], [], {*layout.value, *layout.ignore}
    clock = cache(lambda start, step, n: start + step * np.arange(n) if step else None)
    for k, (values, name, times) in enumerate(signals, 1):
        unknown -= (keys := {name, str(k)})
        names.append(name or str(k))
        if keys.isdisjoint(layout.ignore) and keys & set(layout.value or keys):
            layout.check_size(1, len(values))
            times = clock(*times, len(values)) if isinstance(times, tuple) else times
            values = np.ma.filled(values.astype(float, copy=False), np.nan)
            records.append(Record(values, Place(f"{noun} {k}"), name or None, times=times))
    if unknown:
        raise FileError(f"it has no signal {quoted(min(unknown))}, only {listed(names)}")
    if not records:
        raise FileError("it holds no signals")
    notes.arrangement = f"one in each {noun}"
    return records


@contextmanager
def _relayed(library: str, notes: Notes) -> Iterator[list[warnings.WarningMessage]]:
    """Turn a library's first warnings into doubts."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        yield caught
    for warning in caught[:2]:
        notes.doubt(f"{library} says: {str(warning.message)[:200]}")
