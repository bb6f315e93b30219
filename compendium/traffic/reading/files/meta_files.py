"""The files that accompany a drone recording: its frame rate, and the kind of each track."""

import io
from pathlib import Path

import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.files.formats import read_bytes
from compendium.traffic.reading.files.paths import short_names
from compendium.traffic.reading.files.text import as_utf8
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.units import simplify


def read_frame_rate(file: Path, report: Report) -> float:
    """Return the ``frameRate`` of a ``recordingMeta`` file."""
    rates = _read(file, report).get("framerate", pd.Series(dtype=str))
    rates = pd.to_numeric(rates.str.replace(",", "."), errors="coerce")
    if len(rates) != 1 or not 0 < rates.iloc[0] < float("inf"):
        raise InputError(f"{file.name} does not give one frameRate. Set the option frame_rate.")
    report.note("The frame rate is that of the recordingMeta file")
    return float(rates.iloc[0])


def read_kinds(file: Path, report: Report) -> dict[str, str]:
    """Return the ``class`` of each track in a ``tracksMeta`` file."""
    meta = _read(file, report).rename(columns={"trackid": "id"})
    if not {"id", "class"} <= set(meta.columns):
        raise InputError(f"{file.name} lacks a track id or a class. Restore it, or move it away.")
    report.note("Kinds are those of the tracksMeta file")
    return dict(zip(meta["id"], meta["class"], strict=True))


def _read(file: Path, report: Report) -> pd.DataFrame:
    """Return a side file as trimmed text, under simplified headers."""
    name = short_names([file])[file]
    text = as_utf8(read_bytes(file, name), name, None, report)
    header = text.lstrip().partition(b"\n")[0].decode()
    delimiter = max(",;\t", key=header.count)
    try:
        meta = pd.read_csv(io.BytesIO(text), sep=delimiter, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise InputError(f"{file.name} is not a table. Restore it, or move it away.") from error
    return meta.rename(columns=simplify).apply(lambda column: column.str.strip())
