"""What ``compendium conflicts`` and ``compendium cluster`` work out, before anything is written."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compendium import (
    InteractionClustering,
    Interactions,
    describe,
    evaluate,
    extract_interactions,
    find_conflicts,
    select_kinds,
)
from compendium.cli import changes, earlier, mixes, primitives_file, same_rules
from compendium.cli.primitives_file import Primitives
from compendium.clustering import MATRIX_METHODS
from compendium.errors import InputError
from compendium.evaluation.two_samples import Difference
from compendium.metric.matrix import check_matrix_fits
from compendium.plots.paths import oriented, upright
from compendium.runs.data import credit_for, encounters_of, everyone_in, penalty_of
from compendium.runs.settings import Settings
from compendium.segmentation import OPTIONS
from compendium.segmentation.extraction import fewest_segments
from compendium.traffic.conflicts import why_no_conflicts, why_none_can_meet

QUALITY_SAMPLE = 5000
# The table of describe, for a recording with no conflicts.
NO_WORDS = pd.DataFrame(
    columns=[
        *("size", "words", "share", "goes_first", "goes_second", "order_share", "wait_first"),
        *("wait_second", "yielding", "gives_way", "gives_way_share", "giving_way"),
    ],
    dtype=float,
).astype(dict.fromkeys(["words", "yielding", "giving_way"], str))


@dataclass
class Study:
    """One recording's cases, sorted into clusters."""

    command: str
    settings: Settings
    saved: Path | None  # An earlier run's primitives.csv, if that gave the clusters.
    everyone: pd.DataFrame  # The tracks of all kinds.
    tracks: pd.DataFrame  # Those that take part.
    interactions: Interactions
    finding: list[str]  # Lines on how they were found.
    primitives: Primitives
    cases: pd.DataFrame  # A row for each interaction.
    clusters: pd.DataFrame  # A row for each cluster, from 1.
    record: dict[str, Any]  # For run.json.
    comparison: changes.Comparison | None = None  # Of conflicts, with an earlier run's.
    difference: Difference | None = None  # Of segments, from an earlier run's.
    why_only_shares: str = ""
    taken: list[str] = field(default_factory=list)  # A line on the rules of an earlier run.

    @property
    def labels(self) -> np.ndarray:
        return self.cases["cluster"].to_numpy() - 1

    @property
    def clusters_to_show(self) -> pd.DataFrame:
        """The clusters. One that is now empty is named by what its members did before."""
        shown = self.clusters.copy()
        before = earlier.words_beside(self.saved) if self.saved else {}
        for number in shown.index[shown["size"] == 0].intersection(list(before)):
            shown.loc[number, "words"] = f"no members now; before, {before[number]}"
        return shown

    @property
    def credit(self) -> str:
        """The credit that is due to the data of this run, and of any earlier one."""
        before = earlier.parameters_beside(self.saved) if self.saved else {}
        return credit_for(self.settings.data, before.get("data"))

    @property
    def trimmed(self) -> pd.DataFrame:
        """The cases that were left out of the means, with the farthest first."""
        chosen = self.cases[self.cases["trimmed"]] if "trimmed" in self.cases else self.cases[:0]
        return chosen.sort_values("distance", ascending=False, kind="stable")


def carry_out(command: str, typed: Settings, method: str, saved: Path | None) -> Study:
    """Find the cases, and cluster them by ``method`` or label them by ``saved`` primitives."""
    settings = same_rules.with_earlier_rules(saved, command, typed) if saved else typed
    known = primitives_file.read(saved, command, settings) if saved else None
    everyone = everyone_in(settings)
    tracks = select_kinds(everyone, settings.kinds)
    if command == "conflicts":
        X, finding, record = _conflicts(tracks, settings, may_be_none=bool(known))
    else:
        X, finding, record = _segments(tracks, settings, not known and method in MATRIX_METHODS)

    primitives = known or _fit(X, command, settings, method)
    k = len(primitives.shares)
    distances = primitives.model.transform(X) if len(X) else np.empty((0, k))
    nearest = distances.argmin(axis=1)
    labels = nearest if known else primitives.model.labels_
    cases = X.index.assign(cluster=labels + 1, distance=distances[np.arange(len(X)), labels])
    clusters = _summarise(X, labels, k)
    if known:
        cases["fits"] = cases["distance"] <= known.limits[labels]
        clusters["share_before"] = known.shares
        clusters["fit_none"] = np.bincount(labels[~cases["fits"]], minlength=len(clusters))
    elif settings.trim:
        cases["trimmed"] = primitives.model.trimmed_
    if command == "cluster" and not known and method not in earlier.BY_NEAREST:
        cases["nearest"] = nearest + 1
    record |= {"method": None if known else method, **_silhouette(X, labels, settings)}

    study = Study(
        command, settings, saved, everyone, tracks, X, finding, primitives, cases, clusters, record
    )
    study.taken = same_rules.rules_taken(typed, settings, command)
    if command == "conflicts":
        _count(study, nearest)
    elif saved:
        _test_the_mix(study, saved)
    return study


def _test_the_mix(study: Study, saved: Path) -> None:
    """Compare the segments with those of the earlier run, and give the shares their intervals."""
    before = earlier.segments_beside(saved, len(study.clusters))
    if isinstance(before, pd.DataFrame):  # That run may itself have borrowed its primitives.
        counts = np.bincount(before["cluster"] - 1, minlength=len(study.clusters))
        study.clusters["share_before"] = counts / len(before)
    unlike = same_rules.why_not_alike(saved, study.command, study.settings)
    model, seed = study.primitives.model, study.settings.seed
    outcome = mixes.compare(unlike or before, study.cases, model, seed)
    if isinstance(outcome, str):
        study.why_only_shares = outcome
    else:
        study.difference, study.record["test"] = outcome, mixes.as_record(outcome)
        study.clusters = study.clusters.join(mixes.intervals(outcome))


def _count(study: Study, nearest: np.ndarray) -> None:
    """Record the rates, by the ``nearest`` primitive, and compare them with any earlier run's."""
    conflicts, weights = study.cases.assign(cluster=nearest + 1), study.primitives.model.weights_
    census = earlier.Census.of(study.everyone, study.tracks, conflicts, len(study.clusters))
    study.record["census"] = census.as_record(weights)
    if not study.saved:
        return
    before = earlier.census_beside(study.saved, weights)
    if isinstance(before, earlier.Census):  # That run may itself have borrowed its primitives.
        study.clusters["share_before"] = before.shares
    unlike = same_rules.why_not_alike(study.saved, study.command, study.settings)
    outcome = changes.compare(unlike or before, census)
    if isinstance(outcome, str):
        study.why_only_shares = outcome
    else:
        study.comparison = outcome


def _conflicts(
    tracks: pd.DataFrame, settings: Settings, may_be_none: bool
) -> tuple[Interactions, list[str], dict]:
    """Find the conflicts. Return them, lines on them, and their counts for run.json.

    To find none is an error, unless ``may_be_none`` and there was traffic that could have met.
    """
    found = find_conflicts(tracks, **settings.group("meeting")) if len(tracks) else None
    if found is None or len(found) == 0:
        why = _why_no_conflicts(tracks, settings)
        if found is None or not may_be_none or why_none_can_meet(tracks, settings.width):
            raise InputError(" ".join([*tracks.attrs["report"][-3:], why]))
        finding = [f"{why} If you change a setting, change it in both runs."]
    else:
        finding = list(found.index.attrs["report"])
    return found, finding, {"conflicts": len(found), "interactions": len(found)}


def _why_no_conflicts(tracks: pd.DataFrame, settings: Settings) -> str:
    rule = {name: getattr(settings, name) for name in ("max_pet", "width", "relations")}
    why = f"There are no conflicts: {why_no_conflicts(tracks, **rule)}"
    several = tracks["scene"].nunique() > 1 and not settings.one_recording
    if several and "one_recording" not in why:
        why += " If several files hold one recording, set one_recording."
    return why


def _segments(
    tracks: pd.DataFrame, settings: Settings, needs_matrix: bool
) -> tuple[Interactions, list[str], dict]:
    """Cut the encounters. Return the segments, lines on them, and their counts for run.json."""
    encounters, lines = encounters_of(tracks, settings)
    if not encounters:
        raise InputError(" ".join([*tracks.attrs["report"][-2:], *lines]))
    if needs_matrix:
        options = {name: getattr(settings, name) for name in OPTIONS[settings.segmentation]}
        count = fewest_segments(encounters, settings.segmentation, **options)
        check_matrix_fits(count, count)
    X = extract_interactions(encounters, **settings.group("cutting"))
    record = {"encounters": len(encounters), "interactions": len(X), "stages": {}}
    return X, [*lines, *penalty_of(encounters, settings), f"Interactions: {len(X):,}."], record


def _fit(X: Interactions, command: str, settings: Settings, method: str) -> Primitives:
    """Cluster the cases, and turn the primitives the way that the figures show them."""
    names = ("beta", "n_init", "separation_weight", "swap", "tolerance", "trim")
    options = {name: getattr(settings, name) for name in names}
    model = InteractionClustering(k_of(command, settings), method, settings.seed, **options).fit(X)
    shapes = model.primitives_
    if command == "cluster":
        model.primitives_ = oriented(shapes)
    else:
        model.primitives_ = np.stack([upright(shape) for shape in shapes])
    distances = model.transform(X)
    shares = np.bincount(distances.argmin(axis=1), minlength=len(shapes)) / len(X)
    # A trimmed case must not widen what counts as fitting.
    to_own = np.where(model.trimmed_, 0, distances[np.arange(len(X)), model.labels_])
    return Primitives(model, shares, primitives_file.limits_of(to_own, model.labels_, X.scale))


def k_of(command: str, settings: Settings) -> Any:
    """Return the k to fit. Conflicts fall into a few manoeuvres, so the data can choose theirs."""
    return "auto" if command == "conflicts" and "k" not in settings.given else settings.k


def _summarise(X: Interactions, labels: np.ndarray, k: int) -> pd.DataFrame:
    """Give each of ``k`` clusters a row, from 1: its size, its share and its words.

    A cluster of saved primitives may have no members, and still has its row.
    """
    table = describe(X, labels) if len(X) else NO_WORDS
    table = table.rename(columns={"share": "words_fit"})  # "share" is to be that of all cases.
    if "pet" in X.index:  # Conflicts have times too. Those columns go after those on the words.
        words, roles = table.loc[:, :"words_fit"], table.loc[:, "goes_first":]
        table = words.join(_times_apart(X.index, labels)).join(roles)
    if_empty = {"size": 0} | dict.fromkeys(["words", "yielding", "giving_way"], "no members")
    table = table.reindex(range(k)).fillna(if_empty).astype({"size": int})
    table.insert(1, "share", table["size"] / max(len(X), 1))
    return table.set_axis(pd.RangeIndex(1, k + 1, name="cluster"))


def _times_apart(conflicts: pd.DataFrame, labels: np.ndarray) -> pd.DataFrame:
    """Return each cluster's median and least seconds between the centres, and between the bodies.

    Bodies that overlap are left out, as they would make every least time 0.
    """
    centres = conflicts["pet"].groupby(labels)
    bodies = conflicts["body_pet"].where(conflicts["body_pet"] > 0).groupby(labels)
    return pd.DataFrame(
        {
            "median_pet": centres.median(),
            "least_pet": centres.min(),
            "median_body_pet": bodies.median(),
            "least_body_pet": bodies.min(),
        }
    )


def _silhouette(X: Interactions, labels: np.ndarray, settings: Settings) -> dict[str, Any]:
    """Return the mean silhouette and the size of its sample, as run.json holds them."""
    if len(X) == 0:
        return {"silhouette": None, "silhouette_sample": 0}
    rows = np.random.default_rng(settings.seed).permutation(len(X))[:QUALITY_SAMPLE]
    table = evaluate(X.xy[rows], labels[rows], separation_weight=settings.separation_weight)
    mean = float(np.average(table["silhouette"], weights=table["size"]))
    return {"silhouette": mean, "silhouette_sample": len(rows)}
