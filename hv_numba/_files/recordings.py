"""Physiological and seismic recordings, through wfdb and ObsPy."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._base.extras import require
from .model import Contents, Doubt, FileError, Layout, Record, listed, quoted

_SUFFIXES = {"sgy": "SEGY", "segy": "SEGY", "sac": "SAC", "mseed": "MSEED", "miniseed": "MSEED"}


def wfdb_header(path: Path) -> Path | None:
    """Return the header of the record that `path` names, or whose .dat file it is."""
    header = Path(str(path).removesuffix(".dat") + ".hea")
    return header if (path.suffix == ".dat" or not path.exists()) and header.is_file() else None


def read_wfdb(header: Path, layout: Layout) -> Contents:
    """Return each lead in physical units, at its own rate."""
    wfdb, name = require("wfdb", "wfdb"), str(header.resolve().parent / header.stem)
    layout.check_size(1, wfdb.rdheader(name).sig_len or 0)
    record = wfdb.rdrecord(name, smooth_frames=False)
    leads = zip(record.e_p_signal or [], record.sig_name or [], strict=True)
    return _chosen(list(leads), "lead", layout, [])


def seismic_format(head: bytes, suffix: str) -> str | None:
    """Name the format for ObsPy. Its own detection would also try to unpickle the file."""
    if re.match(rb"[\d \0]{6}[DRQMV][ \0*]", head) and re.search(rb"[\0-\x08]|^\d{6}V", head[:64]):
        return "MSEED"
    if head[304:308] in (b"\6\0\0\0", b"\0\0\0\6") and b"-12345" in head[440:632]:
        return "SAC"
    is_textual = head[0] in b"C\xc3" or b"\0" not in head[:3200] or not any(head[:3200])
    if is_textual and re.match(rb"\0[\1-\x08]|[\1-\x08]\0", head[3224:3226]):
        return "SEGY"
    return "SACXY" if suffix == ".sac" and b"\0" not in head else _SUFFIXES.get(suffix[1:])


def read_seismic(data: bytes, kind: str, layout: Layout) -> Contents:
    """Return each trace. Pieces of one trace have a gap between them, or are separate signals."""
    obspy = require("obspy", "seismic")
    if kind == "MSEED" and len(data) % 128:
        raise ValueError("its last record is incomplete")
    declared = obspy.read(io.BytesIO(data), format=kind, headonly=True) if kind != "SEGY" else []
    layout.check_size(1, max((trace.stats.npts for trace in declared), default=0))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        stream = obspy.read(io.BytesIO(data), format=kind)
    said = [str(w.message)[:200] for w in caught if issubclass(w.category, UserWarning)]
    notes: list[str] = [Doubt(f"ObsPy: {message}") for message in said[:2]]
    if sum(len(trace.data) for trace in stream) < sum(trace.stats.npts for trace in declared):
        raise ValueError("it has fewer samples than it declares")
    ids = [trace.id for trace in stream if trace.id.strip(".")]
    if len(set(ids)) < len(ids) and layout.signals_in != "rows":
        if layout.gaps == "raise":
            cause = f"trace {max(ids, key=ids.count)} is in pieces: one signal or several"
            raise FileError(cause, {"gaps": "interpolate"}, {"signals_in": "rows"})
        span = max(t.stats.endtime for t in stream) - min(t.stats.starttime for t in stream)
        layout.check_size(1, span * max(trace.stats.sampling_rate for trace in stream))
        stream.merge()
    traces = [(np.ma.filled(t.data.astype(float), np.nan), t.id) for t in stream]
    named = [(values, name if name in ids else None) for values, name in traces]
    return _chosen(named, "trace", layout, notes)


def _chosen(signals: list[Any], noun: str, layout: Layout, notes: list[str]) -> Contents:
    """Apply --value and --ignore, by name or by number from 1, to pairs of values and a name."""
    records, unknown = [], {*layout.value, *layout.ignore}
    for k, (values, name) in enumerate(signals, 1):
        unknown -= (keys := {name, str(k)})
        if keys.isdisjoint(layout.ignore) and keys & set(layout.value or keys):
            records.append(Record(values, f"{noun} {k}", name))
    if unknown:
        known = listed([str(name) for _, name in signals])
        raise FileError(f"it has no signal {quoted(min(unknown))}, only {known}")
    if not records:
        raise FileError("it holds no signals")
    return Contents(records, notes, f"one in each {noun}")
