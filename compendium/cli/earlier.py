"""What a run records for a later one to compare with, in the files beside its primitives."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.scale import decimals, scale_of
from compendium.traffic.conflicts.rates import (
    EXPOSURES,
    FEWEST_BLOCKS,
    count_in_blocks,
    selections,
    shares_seen,
)

BY_NEAREST = ("kmeans", "kmedoids")  # The methods whose labels are the nearest primitives.
AGAIN = "Run 'compendium {}' on the earlier recording again, and use that folder."


class Census(NamedTuple):
    """The conflicts of one recording, counted."""

    blocks: pd.DataFrame  # As from count_in_blocks.
    # For all conflicts and for close calls, the median m/s of the faster and of the slower agent.
    speeds: dict[str, list[float]]
    seen: dict[str, float]  # As from shares_seen.

    @classmethod
    def of(
        cls, everyone: pd.DataFrame, tracks: pd.DataFrame, conflicts: pd.DataFrame, k: int
    ) -> "Census":
        """Count ``conflicts``. The arguments are those of :func:`count_in_blocks`."""
        faster_first = -np.sort(-conflicts[["speed_1", "speed_2"]].to_numpy())
        digits = decimals(scale_of(tracks), 3)
        speeds = {
            what: np.median(faster_first[chosen], axis=0).round(digits).tolist()
            for what, chosen in selections(conflicts, k=0).items()
            if chosen.any()
        }
        blocks = count_in_blocks(everyone, tracks, conflicts, k)
        return cls(blocks, speeds, shares_seen(everyone, conflicts, k))

    @property
    def shares(self) -> np.ndarray:
        """Each cluster's share of the conflicts."""
        totals = self.blocks.drop(columns=[*EXPOSURES, "close"]).sum()
        return (totals.drop("all") / max(totals["all"], 1)).to_numpy()

    def as_record(self, weights: np.ndarray) -> dict[str, Any]:
        """Lay it out for run.json. The primitives' ``weights`` tell whose clusters it counts."""
        return self._asdict() | {"weights": weights.tolist(), "blocks": self.blocks.to_dict("list")}


def census_beside(primitives: Path, weights: np.ndarray) -> Census | str:
    """Return the census of the run that wrote a primitives.csv, or else say why there is none."""
    again = AGAIN.format("conflicts")
    record = record_beside(primitives)
    if not record:
        return f"the earlier counts are in run.json, and none can be read beside {primitives.name}."
    if "census" not in record:
        return f"an older version wrote the earlier folder, and did not count the traffic. {again}"
    try:
        return _checked(record["census"], weights)
    except (ValueError, KeyError, TypeError, AttributeError):
        return f"the run.json beside {primitives.name} is damaged, or is of another run. {again}"


def _checked(stored: dict[str, Any], weights: np.ndarray) -> Census:
    """Read a stored census. Raise an error if it is damaged, or counts other primitives."""
    columns = [*EXPOSURES, "all", "close", *map(str, range(1, len(weights) + 1))]
    blocks = pd.DataFrame(stored["blocks"])[columns].astype(float)
    speeds = {what: [float(a), float(b)] for what, (a, b) in stored["speeds"].items()}
    seen = {what: float(share) for what, share in stored.get("seen", {}).items()}
    is_sound = len(blocks) >= FEWEST_BLOCKS and (blocks >= 0).all(axis=None)
    is_sound = is_sound and all(0 < share <= 1 for share in seen.values())
    if not is_sound or not np.allclose(stored["weights"], weights, atol=1e-3):
        raise ValueError("These are not the counts of these primitives.")
    return Census(blocks, speeds, seen)


def segments_beside(primitives: Path, k: int) -> pd.DataFrame | str:
    """Return the segments of the run that wrote a primitives.csv, or else say why there are none.

    Their ``cluster`` is the nearest of the ``k`` primitives, as it is for the later ones.
    """
    record, again = record_beside(primitives), AGAIN.format("cluster")
    try:
        table = pd.read_csv(primitives.with_name("interactions.csv"), dtype={"scene": str})
        labels = table.get("nearest", table["cluster"]).astype(int)
        segments = (
            table[["start", "end"]].astype(float).assign(scene=table["scene"], cluster=labels)
        )
        is_whole = len(table) == record["interactions"] and labels.between(1, k).all()
    except (OSError, ValueError, KeyError):
        is_whole = False
    if not is_whole or table[["start", "end"]].isna().any(axis=None):
        return f"the earlier interactions.csv or run.json is missing, or was changed. {again}"
    if "nearest" not in table and record.get("method") not in (None, *BY_NEAREST):
        return f"an older version wrote the earlier folder, without the nearest primitives. {again}"
    return segments


def record_beside(primitives: Path) -> dict[str, Any]:
    """Return the run.json beside a primitives.csv, or nothing if it cannot be read."""
    try:
        return dict(json.loads(primitives.with_name("run.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def parameters_beside(primitives: Path) -> dict[str, Any]:
    """Return the parameters of the run that wrote a primitives.csv, as far as they are known."""
    parameters = record_beside(primitives).get("parameters")
    return parameters if isinstance(parameters, dict) else {}


def words_beside(primitives: Path) -> dict[int, str]:
    """Return each cluster's words from the summary.csv beside a primitives.csv, if it has them."""
    try:
        table = pd.read_csv(primitives.with_name("summary.csv"), index_col="cluster")
        return dict(table.loc[table["size"] > 0, "words"].dropna().items())
    except (OSError, ValueError, KeyError, TypeError):
        return {}
