"""How well each method finds a junction's manoeuvres, by classes that a rule of the arms gives."""

import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium import (
    Encounter,
    Interactions,
    extract_interactions,
    mds,
)
from compendium.evaluation.resampling import N_BLOCKS, blocks_of
from compendium_book.cache import sweep
from compendium_book.experiments.features import simple_rivals
from compendium_book.experiments.traffic import Design, no_rows
from compendium_book.parameters import fitting
from compendium_book.verdicts.measures import agreement, totals
from compendium_book.verdicts.quality import OWN

BY_SHAPE = ["mds", "geometric1", "geometric2", "kmeans", "kmedoids"]
BY_RULE = ["angles", "ordered_coefficients", "orthonormal_coefficients"]
RIVALS = ["coefficients", "dtw", *BY_RULE]
METHODS = [*BY_SHAPE[:3], *RIVALS[:2], *BY_SHAPE[3:], *BY_RULE]
REFERENCES = ["routes", "manoeuvre"]
FAR_OUT = 20  # m from the middle. Nearer than this, a track's arm is in doubt.
FEWEST_CLASSED, LEAST_CROSSING = 40, 0.05  # A junction's conflicts: a count, and a share.
N_SEEDS, LARGEST_HALF = 3, 500
FEWEST_A_CLUSTER = 5  # A unit with fewer, on average, is not clustered.
FEWEST_HALVES = 10  # For a 5th percentile to mean anything.


def classes_by_arms(site: pd.DataFrame, index: pd.DataFrame) -> pd.DataFrame:
    """Class conflicts by the four arms on which their two tracks enter and leave.

    ``routes`` is the same if all four agree, and ``manoeuvre`` if they do once the site is turned.
    Neither depends on which vehicle is first. A conflict with a track that starts or ends near the
    middle is left out.
    """
    ends = _ends_of_tracks(site, index)
    arms = _arms_of(ends)
    in_both_orders = np.stack([arms, arms[:, [2, 3, 0, 1]]])
    from_the_first_entry = (in_both_orders - in_both_orders[:, :, :1]) % 4
    classes = pd.DataFrame(
        {"routes": _as_class(in_both_orders), "manoeuvre": _as_class(from_the_first_entry)}
    )
    return classes[(np.abs(ends) >= FAR_OUT).all(axis=1)]


def _ends_of_tracks(site: pd.DataFrame, index: pd.DataFrame) -> np.ndarray:
    """Return ``(n, 4)`` complex places: one track's entry and exit, and then the other's.

    They are measured from the middle of the site, which is the median place of the conflicts.
    """
    by_track = site.groupby(["scene", "track"])[["x", "y"]]
    entries, exits = (rows @ np.array([1, 1j]) for rows in (by_track.first(), by_track.last()))
    pair = [pd.MultiIndex.from_frame(index[["scene", name]]) for name in ("track_1", "track_2")]
    ends = np.column_stack([end[track] for track in pair for end in (entries, exits)])
    middle = complex(*index[["x", "y"]].median())
    return ends - middle


def _arms_of(ends: np.ndarray) -> np.ndarray:
    """Number each place's arm from 0 to 3, anticlockwise. The arms are taken to be square."""
    directions = np.angle(ends)
    # Four times the direction is the same on all four arms, so that it can be averaged.
    axis = np.angle(np.exp(4j * directions).sum()) / 4
    return np.round((directions - axis) / (np.pi / 2)).astype(int) % 4


def _as_class(in_both_orders: np.ndarray) -> np.ndarray:
    """Read four arms as a number in base 4, and keep the lower of the vehicles' two orders."""
    return (in_both_orders @ [64, 16, 4, 1]).min(axis=0)


def is_junction(conflicts: Interactions, classes: pd.DataFrame) -> bool:
    """Say whether the test can be made. A site where paths hardly cross has no arms."""
    crossings = conflicts.index["relation"] == "crossing"
    return (
        len(classes) >= FEWEST_CLASSED
        and crossings.mean() >= LEAST_CROSSING
        and classes["manoeuvre"].nunique() > 1
    )


class Trial(NamedTuple):
    """Conflicts in order of time, the classes of some, and how the methods are set."""

    conflicts: Interactions
    classes: pd.DataFrame
    design: Design
    swap: bool

    def at(self, k: int) -> "Trial":
        """Return the same trial with another number of clusters."""
        return self._replace(design=self.design._replace(k=k))


def _score(trial: Trial, rows: np.ndarray, number: int) -> pd.DataFrame:
    """Fit every method to some conflicts, and return its agreement with both kinds of class."""
    some, known = trial.conflicts[rows], trial.classes.reindex(rows).dropna().astype(int)
    D = trial.design.distances(some)
    design = trial.at(*fitting([trial.design.k], D)).design
    features = {"mds": mds(D, design.beta), "kmedoids": D} | simple_rivals(some)
    settings = {"swap": trial.swap, "n_init": design.n_init}
    scores = {}
    for method in METHODS:
        # Given features, a baseline is plain k-means on them.
        solver = "coefficients" if method in BY_RULE else method
        labels = design.labels(solver, some, number, features.get(method), **settings)
        found = labels[np.isin(rows, known.index)]
        scores[method] = {name: agreement(known[name], found) for name in REFERENCES}
    return pd.DataFrame(scores).T


def _over_seeds(trial: Trial, k: int) -> pd.DataFrame:
    """Score the methods on all conflicts at ``k``, as the mean of three seeds."""
    on_all = functools.partial(_score, trial.at(k), np.arange(len(trial.conflicts)))
    return sum(sweep(on_all, range(N_SEEDS)).values()) / N_SEEDS


def _score_half(trial: Trial, number: int) -> pd.DataFrame:
    """Score the methods on half of the blocks of time. Halves 0 and 1 make one split, and so on."""
    split, side = divmod(number, 2)
    dealt = np.random.default_rng((trial.design.seed, split)).permutation(N_BLOCKS)
    rows = np.flatnonzero(np.isin(blocks_of(trial.conflicts.xy), dealt[side::2]))
    stride = 1 + len(rows) // LARGEST_HALF
    return _score(trial, rows[::stride], number)


def agreement_of(trial: Trial, chosen_k: int, n_splits: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return conflicts_agreement.csv, and each method's agreement on each half of the recording.

    The columns that end in ``_auto``, and the halves, are at ``chosen_k``.
    """
    at_k = at_chosen = pd.DataFrame(np.nan, METHODS, REFERENCES)
    halves = pd.DataFrame(columns=METHODS, dtype=float)
    if is_junction(trial.conflicts, trial.classes):
        at_k, at_chosen = _over_seeds(trial, trial.design.k), _over_seeds(trial, chosen_k)
        scores = sweep(functools.partial(_score_half, trial.at(chosen_k)), range(2 * n_splits))
        halves = pd.DataFrame([table["manoeuvre"] for table in scores.values()], columns=METHODS)
    table = at_k.join(at_chosen.add_suffix("_auto")).rename_axis("method")
    for name, share in {"halves": 0.5, "low": 0.05, "high": 0.95}.items():
        table[f"manoeuvre_{name}"] = halves.quantile(share)
    return table, halves


def _swapping(trial: Trial, number: int) -> pd.DataFrame:
    """Fit the paper's three methods with the swap, to all conflicts in a new order."""
    rows = np.random.default_rng((trial.design.seed, number)).permutation(len(trial.conflicts))
    X, known = trial.conflicts[rows], trial.classes["manoeuvre"].reindex(rows)
    design, D = trial.design, trial.design.distances(X)
    features = {"mds": mds(D, design.beta)}
    labels = {
        method: design.labels(
            method, X, number, features.get(method), swap=True, n_init=design.n_init
        )
        for method in OWN
    }
    total = totals(X, D, labels, design.separation_weight)["total_within"]
    scores = [agreement(known.dropna(), found[known.notna()]) for found in labels.values()]
    return (total / total["mds"]).to_frame("over_mds").assign(ami=scores)


def with_the_swap(trial: Trial, n_repeats: int) -> pd.DataFrame:
    """Return the three methods' totals ``over_mds`` and their ``ami``, for each seed and order."""
    tables = sweep(functools.partial(_swapping, trial), range(n_repeats))
    if not tables:
        return no_rows(["repeat", "method"], ["over_mds", "ami"])
    return pd.concat(tables, names=["repeat"])


def leads_of(halves: pd.DataFrame) -> pd.DataFrame:
    """Say whether each method of the distance is ahead of each rival, in 95% of the halves."""
    rows = {}
    for method in BY_SHAPE:
        for rival in RIVALS:
            low, median, high = (halves[method] - halves[rival]).quantile([0.05, 0.5, 0.95])
            verdict = "ahead" if low > 0 else "behind" if high < 0 else "no clear lead"
            if len(halves) < FEWEST_HALVES:
                verdict = "not tested"
            rows[method, rival] = {"lead": median, "low": low, "high": high, "verdict": verdict}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["method", "rival"])


def agreement_of_kmeans(X: Any, truth: pd.Series, design: Design) -> float:
    """Return the AMI of our k-means with some classes, as the mean of three seeds."""
    fits = (design.labels("kmeans", X, number, n_init=design.n_init) for number in range(N_SEEDS))
    return float(np.mean([agreement(truth, labels) for labels in fits]))


def by_unit(trial: Trial, encounters: list[Encounter], cutting: dict) -> pd.DataFrame:
    """Change only the unit: cluster the same pairs' conflicts, or their segments, by k-means.

    The pairs are those with a class and an encounter. ``passing`` keeps only the segment in which
    the first vehicle passes the place. Returns each unit's ``count``, and its ``ami`` with the
    manoeuvres as the mean of three seeds.
    """
    rows = {
        unit: (len(X), agreement_of_kmeans(X, truth, trial.design))
        for unit, (X, truth) in _units(trial, encounters, cutting).items()
        if len(X) >= FEWEST_A_CLUSTER * trial.design.k
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="unit"), ["count", "ami"])


def _units(
    trial: Trial, encounters: list[Encounter], cutting: dict
) -> dict[str, tuple[Interactions, pd.Series]]:
    """Return each unit's interactions with their manoeuvres, or nothing if no classed pair met."""
    classed = trial.conflicts.index.reset_index(drop=True).join(trial.classes, how="inner")
    classed = classed.assign(pair=pairs_of(classed)).drop_duplicates("pair")
    wanted = set(classed["pair"])
    met = [one for one in encounters if (one.scene, *sorted(one.tracks)) in wanted]
    if not met:
        return {}
    segments = extract_interactions(met, **cutting)
    conflict_of_segment = classed.set_index("pair").loc[pairs_of(segments.index)]
    passes = conflict_of_segment["time"].to_numpy()
    passing = ((segments.index["start"] <= passes) & (passes < segments.index["end"])).to_numpy()
    with_segments = classed[classed["pair"].isin(conflict_of_segment.index)]
    return {
        "conflicts": (trial.conflicts[with_segments.index], with_segments["manoeuvre"]),
        "passing": (segments[passing], conflict_of_segment["manoeuvre"][passing]),
        "segments": (segments, conflict_of_segment["manoeuvre"]),
    }


def pairs_of(index: pd.DataFrame) -> list[tuple]:
    """Name each row's scene and two tracks, whichever is first."""
    return [(scene, *sorted(two)) for scene, *two in index[["scene", "track_1", "track_2"]].values]
