"""primitives.csv: written by one run, and read by a later one to label another recording."""

import contextlib
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.cli.earlier import parameters_beside
from compendium.clustering import InteractionClustering
from compendium.errors import InputError
from compendium.metric import pairwise_distances
from compendium.metric.space import with_points
from compendium.plots.paths import cluster_coordinates
from compendium.runs.settings import Settings

POSITIONS = ["x1", "y1", "x2", "y2"]
COMMANDS = {"conflicts", "cluster"}
MEMBERS_RULE = "1.5 times the distance within which 95% of that primitive's own members lay"


class Primitives(NamedTuple):
    """A model, with what each primitive's own run found, and how far its members may lie."""

    model: InteractionClustering
    shares: np.ndarray  # Of that run's interactions, by their nearest primitive.
    limits: np.ndarray  # m
    rule: str = MEMBERS_RULE


def limits_of(distances: np.ndarray, labels: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """Return how far from each primitive a case may lie and still fit it: ``scale`` m at least."""
    return (1.5 * pd.Series(distances).groupby(labels).quantile(0.95)).clip(lower=scale).to_numpy()


def as_table(primitives: Primitives, command: str, settings: Settings) -> pd.DataFrame:
    """Lay the primitives out with a row for each point, and all that a later run needs."""
    shapes = primitives.model.primitives_[:, None]
    table = cluster_coordinates(shapes, settings.agent_scale).drop(columns="rank")
    rows = table["cluster"].to_numpy() - 1
    table.insert(1, "weight", primitives.model.weights_[rows])
    table = table.assign(nearest_share=primitives.shares[rows], limit=primitives.limits[rows])
    table = table.assign(command=command, separation_weight=settings.separation_weight)
    return table.assign(reach=settings.reach) if command == "conflicts" else table


def read(path: Path, command: str, settings: Settings) -> Primitives:
    """Read an earlier run's primitives, unless they cannot be compared with this run's cases."""
    table = _table(path)
    clusters = table.groupby("cluster").first()  # A cluster's own values repeat at each point.
    _check_comparable(path, clusters.iloc[0], command, settings)

    # The file's axes are cluster, point, agent and coordinate. A model has agents before points.
    by_point = table[POSITIONS].to_numpy(float).reshape(len(clusters), -1, 2, 2)
    model = InteractionClustering(len(clusters), separation_weight=settings.separation_weight)
    model.primitives_ = with_points(by_point.swapaxes(1, 2), settings.n_points)
    model.weights_ = clusters["weight"].to_numpy()
    shares = clusters.get("nearest_share", clusters["weight"]).to_numpy()  # 0.1 had only weights.
    if "limit" in clusters:
        return Primitives(model, shares, clusters["limit"].to_numpy())
    # A file of version 0.1 has no limits. Take them from its members, or else from its neighbours.
    if (limits := _limits_beside(path, shares)) is not None:
        return Primitives(model, shares, limits)
    apart = pairwise_distances(model.primitives_, separation_weight=settings.separation_weight)
    np.fill_diagonal(apart, np.inf)
    return Primitives(model, shares, apart.min(axis=1), "its distance to the next primitive")


def _check_comparable(path: Path, row: pd.Series, command: str, settings: Settings) -> None:
    """Refuse a file whose ``row`` names another command, reach or weight than this run's."""
    # Version 0.1 had only the one command, and wrote none of these columns.
    made = {"command": "cluster", **_weight_beside(path), **row}
    if made["command"] != command:
        raise InputError(
            f"{path} was written by 'compendium {made['command']}', and cannot label the results "
            f"of 'compendium {command}': conflicts are spaced by distance, and segments by time."
        )
    for name in ("reach", "separation_weight"):
        if name in made and not np.isclose(made[name], getattr(settings, name)):
            raise InputError(
                f"{path} was made with {name} = {made[name]:g}, and this run has "
                f"{getattr(settings, name):g}. Add -p {name} {made[name]:g}."
            )


def _limits_beside(path: Path, shares: np.ndarray) -> np.ndarray | None:
    """Find the limits from the interactions.csv beside ``path``, if that is of the same run."""
    with contextlib.suppress(OSError, ValueError):
        members = pd.read_csv(path.with_name("interactions.csv"), usecols=["cluster", "distance"])
        found = members["cluster"].value_counts(normalize=True).sort_index()
        if len(found) == len(shares) and np.allclose(found, shares):
            return limits_of(members["distance"].to_numpy(), members["cluster"].to_numpy())
    return None


def _table(path: Path) -> pd.DataFrame:
    """Read the file in order of cluster and point, and refuse one that is not as we wrote it."""
    wanted = ["cluster", "weight", "point", *POSITIONS]
    advice = (
        "Give the primitives.csv that 'compendium conflicts' or 'compendium cluster' wrote, as it "
        "was written: a spreadsheet may change its separators and numbers."
    )
    try:
        table = pd.read_csv(path)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the primitives in {path}: {error}. {advice}") from error
    if missing := [name for name in wanted if name not in table]:
        raise InputError(f"{path} has no column {missing[0]!r}. {advice}")
    if unknown := set(table.get("command", ())) - COMMANDS:
        raise InputError(f"{path} has {unknown.pop()!r} in its column 'command'. {advice}")
    table = table.filter(
        [*wanted, "nearest_share", "limit", "command", "separation_weight", "reach"]
    )
    numbers = table.drop(columns="command", errors="ignore").apply(pd.to_numeric, errors="coerce")
    if table.empty or not np.isfinite(numbers.to_numpy(float)).all():
        raise InputError(f"{path} is empty, or has a cell that is not a number. {advice}")
    table = table.sort_values(["cluster", "point"])
    if not _is_whole(table):
        raise InputError(f"{path} lacks some clusters or points, or has them twice. {advice}")
    return table


def _is_whole(table: pd.DataFrame) -> bool:
    """Tell whether a sorted table has each point, from 0, of each cluster, from 1, just once."""
    k, n_points = table["cluster"].nunique(), table["point"].nunique()
    expected = list(itertools.product(range(1, k + 1), range(n_points)))
    total_weight = table["weight"].mean() * k  # Only this shows that the last cluster is missing.
    return np.array_equal(table[["cluster", "point"]], expected) and abs(total_weight - 1) <= 0.02


def _weight_beside(path: Path) -> dict[str, float]:
    """Find the separation weight of a file of version 0.1, in the run.json beside it."""
    weight = parameters_beside(path).get("separation_weight")
    return {"separation_weight": weight} if isinstance(weight, int | float) else {}
