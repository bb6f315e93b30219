"""What a run records for a later one to compare with, in the run.json beside its primitives."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.runs.settings import GROUPS, SHIPPED_KINDS, Settings
from compendium.traffic.conflicts.rates import EXPOSURES, FEWEST_BLOCKS, count_in_blocks, selections

# Any setting that is not listed here is taken to change what is counted.
HARMLESS = {"data", "encoding", "decimal", "n_points"}
FITTING = {"k", "tolerance", "trim", "beta", "n_init", "swap", "separation_weight"}
UNUSED = {
    "conflicts": {*GROUPS["rule"], "n_encounters", *GROUPS["cutting"]},
    "cluster": set(GROUPS["meeting"]),
}


class Census(NamedTuple):
    """The conflicts of one recording, counted."""

    blocks: pd.DataFrame  # As from count_in_blocks.
    # For all conflicts and for close calls, the median m/s of the faster and of the slower agent.
    speeds: dict[str, list[float]]

    @classmethod
    def of(
        cls, everyone: pd.DataFrame, tracks: pd.DataFrame, conflicts: pd.DataFrame, k: int
    ) -> "Census":
        """Count ``conflicts``. The arguments are those of :func:`count_in_blocks`."""
        faster_first = -np.sort(-conflicts[["speed_1", "speed_2"]].to_numpy())
        speeds = {
            what: np.median(faster_first[chosen], axis=0).round(3).tolist()
            for what, chosen in selections(conflicts, k=0).items()
            if chosen.any()
        }
        return cls(count_in_blocks(everyone, tracks, conflicts, k), speeds)

    @property
    def shares(self) -> np.ndarray:
        """Each cluster's share of the conflicts."""
        totals = self.blocks.drop(columns=[*EXPOSURES, "close"]).sum()
        return (totals.drop("all") / max(totals["all"], 1)).to_numpy()

    def as_record(self, weights: np.ndarray) -> dict[str, Any]:
        """Lay it out for run.json. The primitives' ``weights`` tell whose clusters it counts."""
        blocks = self.blocks.to_dict("list")
        return {"weights": weights.tolist(), "blocks": blocks, "speeds": self.speeds}


def census_beside(primitives: Path, weights: np.ndarray) -> Census | str:
    """Return the census of the run that wrote a primitives.csv, or else say why there is none."""
    again = "Run 'compendium conflicts' on the earlier recording again, and use that folder."
    record = _record_beside(primitives)
    if not record:
        return f"the earlier counts are in run.json, and none can be read beside {primitives}."
    if "census" not in record:
        return f"an older version wrote the earlier folder, and did not count the traffic. {again}"
    try:
        return _checked(record["census"], weights)
    except (ValueError, KeyError, TypeError, AttributeError):
        return f"the run.json beside {primitives} is damaged, or is of another run. {again}"


def _checked(stored: dict[str, Any], weights: np.ndarray) -> Census:
    """Read a stored census. Raise an error if it is damaged, or counts other primitives."""
    columns = [*EXPOSURES, "all", "close", *map(str, range(1, len(weights) + 1))]
    blocks = pd.DataFrame(stored["blocks"])[columns].astype(float)
    speeds = {what: [float(a), float(b)] for what, (a, b) in stored["speeds"].items()}
    is_sound = len(blocks) >= FEWEST_BLOCKS and (blocks >= 0).all(axis=None)
    if not is_sound or not np.allclose(stored["weights"], weights, atol=1e-3):
        raise ValueError("These are not the counts of these primitives.")
    return Census(blocks, speeds)


def _record_beside(primitives: Path) -> dict[str, Any]:
    """Return the run.json beside a primitives.csv, or nothing if it cannot be read."""
    try:
        return dict(json.loads(primitives.with_name("run.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def parameters_beside(primitives: Path) -> dict[str, Any]:
    """Return the parameters of the run that wrote a primitives.csv, as far as they are known."""
    parameters = _record_beside(primitives).get("parameters")
    return parameters if isinstance(parameters, dict) else {}


def words_beside(primitives: Path) -> dict[int, str]:
    """Return each cluster's words from the summary.csv beside a primitives.csv, if it has them."""
    try:
        table = pd.read_csv(primitives.with_name("summary.csv"), index_col="cluster")
        return dict(table.loc[table["size"] > 0, "words"].dropna().items())
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def counting_settings(command: str) -> list[str]:
    """Name the settings that can change which cases a command finds, or how close they are."""
    ignored = HARMLESS | FITTING | UNUSED[command]
    return [name for name in Settings.names() if name not in ignored]


def changed_settings(
    primitives: Path, command: str, settings: Settings, kinds: set[str]
) -> list[str]:
    """Caution that settings have changed, since that alone can shift the rates and the shares.

    ``kinds`` are those that take part in this run.
    """
    before, now = parameters_beside(primitives), settings.as_dict()
    # The default of a shipped recording, and of version 0.1, may choose just what this one does.
    both_default = before.get("kinds") == list(SHIPPED_KINDS) and settings.kinds is None
    if both_default and kinds <= set(SHIPPED_KINDS):
        del before["kinds"]
    changed = [
        f"{name} was {_spelt(before[name])}, and is now {_spelt(now[name])}"
        for name in counting_settings(command)
        if name in before and _spelt(before[name]) != _spelt(now[name])
    ]
    return [f"The two runs may not be comparable: {'; '.join(changed)}."] if changed else []


def _spelt(value: Any) -> str:
    """Write a value as it is typed, so that two forms of one value compare as equal."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    if isinstance(value, list):
        return ",".join(sorted(map(str, value)))
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)
