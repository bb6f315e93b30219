"""A set of interactions that remember where they came from, whoever cut them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from compendium.scale import scale_of


@dataclass(frozen=True, eq=False)
class Interactions:
    """A set of interactions. It can stand wherever an array of interactions is expected.

    Indexing with a slice, a mask or a list of positions gives a smaller set, and indexing with
    one position gives that interaction's array. An index for more axes, as in ``X[3, 0]``, is one
    into ``xy``.

    Attributes
    ----------
    xy
        Positions in metres, of shape ``(n, agents, points, 2)``.
    speed
        Speeds in m/s, of shape ``(n, agents, points)``.
    index
        One row an interaction: the position of its ``encounter`` in the list, its ``scene``, its
        tracks ``track_1``, ``track_2`` and so on, and its ``start`` and ``end`` in seconds.
        Conflicts have the columns that :func:`find_conflicts` lists.
    """

    xy: np.ndarray
    speed: np.ndarray
    index: pd.DataFrame

    def __len__(self) -> int:
        return len(self.xy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.xy, dtype=dtype, copy=copy)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of ``xy``. Without one, scikit-learn would split the set into a list."""
        return self.xy.shape

    @property
    def scale(self) -> float:
        """The agents' size against a car's. Unless it is 1, the index has it as ``agent_scale``."""
        return scale_of(self.index)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, tuple):
            # scikit-learn asks for X[rows, ...], which is a smaller set.
            whole_rows = len(rows) == 1 or (len(rows) == 2 and rows[1] is Ellipsis)
            return self[rows[0]] if whole_rows else self.xy[rows]
        if rows is Ellipsis:
            return self
        if not isinstance(rows, slice):
            rows = np.asarray(rows)
            if rows.ndim != 1:
                return self.xy[rows[()]]
            if rows.size == 0:  # An empty list makes an array of floats, which is no index.
                rows = slice(0)
        return Interactions(self.xy[rows], self.speed[rows], self.index.iloc[rows])

    def __repr__(self) -> str:
        return f"{self._summary()}\n{self.index.to_string(max_rows=6)}"

    def _repr_html_(self) -> str:
        table = self.index.to_html(max_rows=6, float_format="{:.2f}".format, border=0)
        return f"<p>{self._summary()}</p>{table}"

    def _summary(self) -> str:
        count, agents, points, _ = self.xy.shape
        return f"Interactions: {count:,}, each of {agents} agents at {points} points"


def end_to_end(*parts: Interactions) -> Interactions:
    """Make one set of several, and number its index anew."""
    return Interactions(
        np.concatenate([part.xy for part in parts]),
        np.concatenate([part.speed for part in parts]),
        pd.concat([part.index for part in parts], ignore_index=True),
    )
