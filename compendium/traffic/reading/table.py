"""The columns that a file offers, before their values are interpreted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from compendium.errors import InputError, check_memory
from compendium.traffic.reading.matching import Match
from compendium.traffic.reading.report import Report, some

BYTES_A_ROW = 300  # The reader's peak is 230 for an id, a time and a position alone.
SPLIT = "Split it into several files, and read them one at a time."


class NotTracksError(InputError):
    """The file holds something other than tracks. In a folder, it is passed over."""


@dataclass
class Table:
    """The columns of one file or sheet that play a role in its layout."""

    name: str
    match: Match
    headers: dict[str, str]
    columns: dict[str, pa.ChunkedArray]
    #: The number of each row, as an editor or a spreadsheet shows it.
    rows: np.ndarray
    #: The headers of the file's other columns.
    unused: list[str]

    def put(self, role: str, column: pa.ChunkedArray, header: str) -> None:
        """Let ``column``, which messages call ``header``, play ``role``."""
        self.columns[role], self.headers[role] = column, header

    def take(self, role: str) -> tuple[pa.ChunkedArray, str]:
        """Remove the column that plays ``role``, and return it with its header."""
        return self.columns.pop(role), self.headers.pop(role)

    def set_aside(self, role: str) -> None:
        """Remove the column that plays ``role``, as one that is not used."""
        self.unused.append(self.take(role)[1])

    def keep(self, which: np.ndarray) -> None:
        """Keep only the rows that the mask ``which`` selects."""
        if not which.all():
            self.columns = {role: column.filter(which) for role, column in self.columns.items()}
            self.rows = self.rows[which]

    def drop(self, which: np.ndarray, what: str, report: Report) -> None:
        """Drop the rows that the mask ``which`` selects, and count them as ``what``."""
        if which.all():
            raise InputError(f"{self.name} has no usable row. {what}: all {len(which):,}.")
        if which.any():
            report.count(what, which.sum(), self.place(int(which.argmax())))
            self.keep(~which)

    def place(self, position: int) -> str:
        """Say which file and row stand at ``position``."""
        return f"{self.name}, row {self.rows[position]}"

    def error(self, role: str, position: int, problem: str) -> InputError:
        """Make the error for one cell. ``problem`` continues a sentence about its value."""
        value = str(self.columns[role][int(position)])[:60]
        return InputError(
            f"{self.place(position)}: {value!r} in the column {self.headers[role]!r} {problem}"
        )


def new_table(
    name: str,
    headers: Sequence[str],
    match: Match,
    column: Callable[[int], pa.ChunkedArray],
    rows: np.ndarray,
) -> Table:
    """Fetch by position the columns that play a role."""
    places = match.positions
    used = {role: headers[place] for role, place in places.items()}
    unused = [header for place, header in enumerate(headers) if place not in places.values()]
    return Table(name, match, used, {role: column(p) for role, p in places.items()}, rows, unused)


def no_layout(name: str, headers: Sequence[str], match: Match) -> NotTracksError:
    """Make the error for a file whose columns fit no layout."""
    advice = (
        "Say which is which with the option columns, by header or by number, such as "
        "'track=Car,t=Clock,x=3,y=4'."
    )
    if match.name == "vissim":
        advice = "Have Vissim record the attributes SimSec, No and CoordFront."
    elif len(headers) in (9, 10) and all(header.isdecimal() for header in headers):
        advice += " For a video's boxes, set layout to mot or stanford instead."
    return NotTracksError(
        f"{name} lacks {'; '.join(match.missing)}. Its columns are "
        f"{some([repr(header[:40]) for header in headers], 25)}. {advice}"
    )


def check_fits(name: str, n_rows: int, n_bytes: int = 0) -> None:
    """Refuse a file whose rows, or the bytes that hold them, need more memory than is free."""
    check_memory(max(BYTES_A_ROW * n_rows, n_bytes), f"Reading {name}", SPLIT)
