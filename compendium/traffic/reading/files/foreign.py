"""Files that the reader knows by sight and does not read, with what to do about each."""

import io
import re
import zipfile

from compendium.errors import InputError
from compendium.traffic.reading.table import NotTracksError

ZIP = b"PK\x03\x04"
CONVERT = "Save it as CSV, with one row a sample and the columns id, time, x and y (or lat and lon)"

# How the text begins, what that makes it, and the error: only NotTracksError lets a folder go on.
_FOREIGN = [
    (
        rb"version https://(git-lfs|hawser)\.",
        "is a Git LFS pointer, not the data that it stands for. Run `git lfs pull` in its "
        "repository, or download the file itself.",
        InputError,
    ),
    (
        rb"(?i)\W*track_id\W+type\W+traveled_d\W+avg_speed.*\Wtime\W*\n([^;,\n]*[;,]){15}",
        "is in pNEUMA's form, with one row a vehicle: four cells, then six for each sample. "
        "Rewrite it with one row a sample, and the columns track_id, type, lat, lon and time.",
        InputError,
    ),
    (
        # A table may carry one line of JSON as its title, so the next line is looked at too.
        rb'(?=\{\s*["}]|\[\s*[-\[\]{"\d]).*(\s*\Z|\n\s*[-\[\]{}"\d])',
        f"is JSON, which has no one form for tracks. {CONVERT}; or load it with "
        "pandas.read_json, and give the DataFrame to read_tracks.",
        NotTracksError,
    ),
]
_XML_ROOTS = {
    "gpx": f"is GPX, which the reader does not take. {CONVERT}; GPSBabel and QGIS can do that.",
    "kml": f"is KML, which the reader does not take. {CONVERT}; GPSBabel and QGIS can do that.",
    "html": "is a web page, not the data that it links to. Download the raw file.",
}


def refuse_foreign(text: bytes, name: str) -> None:
    """Refuse UTF-8 ``text`` if it is of a known form that no option can make readable."""
    for pattern, problem, error in _FOREIGN:
        if re.match(pattern, text[:10_000].lstrip()):
            raise error(f"{name} {problem}")


def refuse_arrays(content: bytes, name: str) -> None:
    """Refuse NumPy's files, which hold paths that are already cut, and no tracks."""
    if content.startswith(b"\x93NUMPY"):
        what = "a NumPy array (.npy)"
    elif content.startswith(ZIP) and _holds_only_arrays(content):
        what = "an archive of NumPy arrays (.npz)"
    else:
        return
    raise NotTracksError(
        f"{name} is {what}, not a table of tracks. If it holds pairs of paths, take it to the "
        'chapter "Judge your own method": it is the parameter pairs of '
        f"notebooks/18_own_method.py. If it holds tracks: {CONVERT}."
    )


def _holds_only_arrays(archive: bytes) -> bool:
    """Whether a zip archive is NumPy's, and not a workbook."""
    try:
        members = zipfile.ZipFile(io.BytesIO(archive)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return b".npy" in archive[:300]  # It is cut short, but begins with its first name.
    return bool(members) and all(member.endswith(".npy") for member in members)


def foreign_xml(root: str, name: str) -> NotTracksError:
    """Make the error for XML whose outermost element is ``root``."""
    other = (
        f"is XML that holds <{root[:40]}>. The only XML that the reader takes is SUMO's "
        f"floating-car output, from sumo --fcd-output. If it holds tracks: {CONVERT}."
    )
    return NotTracksError(f"{name} {_XML_ROOTS.get(root.rpartition(':')[2].lower(), other)}")
