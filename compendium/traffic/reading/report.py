"""The account of what the reader found, assumed and repaired."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


class Report:
    """Lines of plain English. What holds for many files is said once."""

    def __init__(self) -> None:
        #: The name of each table read. A sample's ``file`` is a position in this list.
        self.files: list[str] = []
        self._notes: dict[str, list[str]] = {}
        self._counts: dict[str, tuple[int, str]] = {}

    def note(self, line: str, file: str = "") -> None:
        """Record a finding or an assumption about one file, or about all."""
        files = self._notes.setdefault(line, [])
        if file and file not in files[-1:]:
            files.append(file)

    def count(self, what: str, number: int, first: str = "") -> None:
        """Add to the tally of ``what``, whose first case is at the place ``first``."""
        if number:
            total, place = self._counts.get(what, (0, first))
            self._counts[what] = total + int(number), place

    def count_samples(self, what: str, samples: pd.DataFrame, which: np.ndarray) -> None:
        """Add the samples that the mask ``which`` selects to the tally of ``what``."""
        if which.any():
            self.count(what, int(which.sum()), self.place(samples, int(which.argmax())))

    def place(self, samples: pd.DataFrame, position: int) -> str:
        """Say which file and row a sample came from."""
        return f"{self.files[samples['file'].iloc[position]]}, row {samples['row'].iloc[position]}"

    def lines(self) -> list[str]:
        """Return the findings, then the tallies."""
        everywhere = set(self.files)
        notes = [
            f"{line} ({some(files)})." if files and set(files) != everywhere else f"{line}."
            for line, files in self._notes.items()
        ]
        counts = [
            f"{what}: {total:,} (such as {place})." if place else f"{what}: {total:,}."
            for what, (total, place) in self._counts.items()
        ]
        return notes + counts


def some(names: Sequence[str], most: int = 3) -> str:
    """List the first few ``names``, and count the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
