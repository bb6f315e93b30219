"""Tracks that are on their scene's clock, laid end to end."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from compendium.traffic.reading.kinds import broad_kind
from compendium.traffic.reading.repairs.steps import WINDOW, as_points, runs
from compendium.traffic.reading.report import Report, some


@dataclass
class Packed:
    """A track is a position in ``roster``, and a row is a position in ``values``."""

    #: One line for each track: scene, track (its id), file, kind, step (seconds) and size (its
    #: number of rows). Where the files have them, there follow length, width, trailer_end, front.
    roster: pd.DataFrame
    #: The t, x, y, speed and any z of every tick, track after track.
    values: pd.DataFrame

    @cached_property
    def sizes(self) -> np.ndarray:
        return self.roster["size"].to_numpy()

    @cached_property
    def steps(self) -> np.ndarray:
        return self.roster["step"].to_numpy()

    @cached_property
    def starts(self) -> np.ndarray:
        """The first row of each track."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def owner(self) -> np.ndarray:
        """The track of each row."""
        return np.repeat(np.arange(len(self.roster)), self.sizes)

    def rows_of(self, track: int) -> np.ndarray:
        return np.arange(self.starts[track], self.starts[track] + self.sizes[track])

    def stretches(self, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first row and the size of each run of ``marked`` rows within one track."""
        begins = np.append(True, marked[1:] != marked[:-1])
        begins[self.starts] = True
        starts, sizes = runs(begins)
        return starts[marked[starts]], sizes[marked[starts]]

    def around(self, rows: np.ndarray, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows ``seconds`` before and after ``rows``: a step or more, within a track."""
        track = self.owner[rows]
        reach = np.maximum(np.ceil(seconds / self.steps).astype(int), 1)[track]
        first, last = self.starts[track], (self.starts + self.sizes - 1)[track]
        return np.maximum(rows - reach, first), np.minimum(rows + reach, last)

    def velocity(self, rows: np.ndarray) -> np.ndarray:
        """Return the mean velocity over the second around each of ``rows``, as a complex number."""
        before, after = self.around(rows, WINDOW)
        way = as_points(self.values, after) - as_points(self.values, before)
        return way / ((after - before) * self.steps[self.owner[rows]])

    def pace(self, rows: np.ndarray, seconds: float = WINDOW) -> np.ndarray:
        """Return the speed by the positions, from ``seconds`` before each row to as long after."""
        return self.pace_between(*self.around(rows, seconds))

    def pace_between(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Return the straight distance between pairs of rows of one track, over their time."""
        x, y = self.values["x"].to_numpy(), self.values["y"].to_numpy()
        metres = np.hypot(x[after] - x[before], y[after] - y[before])
        return metres / ((after - before) * self.steps[self.owner[before]])

    def broad_kinds(self) -> np.ndarray:
        """Return the kind that each track belongs to, or ``vehicle``."""
        codes, labels = pd.factorize(self.roster["kind"])
        return np.array([broad_kind(label) for label in labels])[codes]

    def count(self, what: str, groups: Iterable[Sequence[int]], report: Report) -> None:
        """Add ``groups`` of tracks to the report's tally of ``what``, with the first few ids."""
        ids, scenes = self.roster["track"].to_numpy(), self.roster["scene"].to_numpy()
        names = [
            f"{' and '.join(ids[track] for track in group)} in scene {scenes[group[0]]}"
            for group in groups
        ]
        report.count(what, len(names), some(list(dict.fromkeys(names)), 10))
