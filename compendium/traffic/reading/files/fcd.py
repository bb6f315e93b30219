"""SUMO's floating-car XML as a table, parsed piece by piece so that the text is never held."""

import re
from collections.abc import Iterable
from itertools import chain
from xml.parsers import expat

import pyarrow as pa

from compendium.errors import InputError, check_memory
from compendium.traffic.reading.files.foreign import foreign_xml
from compendium.traffic.reading.table import NotTracksError

# A bare <name> does not count, since it could be a header: one tag must have an attribute.
_XML_OPENING = re.compile(rb"(?i)<(\?xml|!|fcd-export|gpx|kml|html|(\w+>\s*<)*[\w:-]+\s+[\w:]+=)")
_ROOT = "fcd-export"
_AGENTS = ("vehicle", "person", "container")
_RARE = ("z", "length", "width")
_ATTRIBUTES = ("id", "x", "y", "speed", "type", *_RARE)
# The headers are those of SUMO's own CSV, so that one layout serves both.
_HEADERS = ("timestep_time", "person_id", *(f"vehicle_{name}" for name in _ATTRIBUTES))
_SCHEMA = pa.schema([("line", pa.int64()), *((header, pa.string()) for header in _HEADERS)])
# SUMO nests four deep at most: the root, a time step, a vehicle and its passenger.
_DEEPEST = 8


def is_xml(start: bytes) -> bool:
    """Whether the first bytes of a file are those of XML or HTML, in UTF-8 or UTF-16."""
    letters = start[:1000].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    return bool(_XML_OPENING.match(letters))


def read_fcd(pieces: Iterable[bytes], name: str, encoding: str = "UTF-8") -> pa.Table:
    """Return one row of strings for each agent and time step, and the ``line`` that it is on.

    The file comes in ``pieces``, as it may be huge. The parser calls ``start`` at each opening tag,
    which adds to ``rows``, and after each piece those are packed into a batch.
    """
    parser, batches = expat.ParserCreate(encoding), []
    rows: list[tuple] = []
    times: list[str] = []  # The time that holds inside each open element.

    def check_doctype(root: str, *_: object) -> None:
        if root != _ROOT:
            raise foreign_xml(root, name)
        raise InputError(
            f"{name} has a DOCTYPE, which can define entities. SUMO writes none: remove it."
        )

    def start(tag: str, attributes: dict[str, str]) -> None:
        if not times and tag != _ROOT:
            raise foreign_xml(tag, name)
        if len(times) == _DEEPEST:
            raise InputError(
                f"{name}, line {parser.CurrentLineNumber}: elements are nested more than "
                f"{_DEEPEST} deep, which SUMO never does. Write the file again."
            )
        times.append(attributes.get("time", times[-1]) if times else "")
        if tag in _AGENTS:
            if tag == "container":  # Nothing else in its row would tell it from a person.
                attributes["type"] = tag
            person = "" if tag == "vehicle" else attributes.get("id", "")
            values = map(attributes.get, _ATTRIBUTES)
            rows.append((parser.CurrentLineNumber, times[-1], person, *values))

    parser.StartDoctypeDeclHandler = check_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: times.pop()
    size = 0
    try:
        for piece in chain(pieces, [b""]):
            parser.Parse(piece, not piece)
            if rows:
                batches.append(pa.record_batch(list(zip(*rows, strict=True)), schema=_SCHEMA))
                size += batches[-1].nbytes
                check_memory(3 * size, f"Reading {name}", "Simulate a shorter time.")
                rows.clear()
    except InputError:
        raise
    except expat.ExpatError as error:
        is_sumos = bool(times or batches)  # Other XML in a folder is passed over, even if damaged.
        raise (InputError if is_sumos else NotTracksError)(
            f"{name} is XML that is damaged or cut short ({error}). "
            "If SUMO is writing it, let the simulation finish. Otherwise write or copy it again."
        ) from error
    if not batches:
        raise NotTracksError(f"{name} is SUMO's floating-car output, but holds no road user.")
    return _without_unused_columns(pa.Table.from_batches(batches))


def _without_unused_columns(table: pa.Table) -> pa.Table:
    """Drop the columns of the rare attributes that no agent has."""
    rare = (f"vehicle_{attribute}" for attribute in _RARE)
    return table.drop_columns([header for header in rare if table[header].null_count == len(table)])
