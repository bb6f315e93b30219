"""The paper's empirical claims, each with a rule that turns our results into a verdict.

A claim is a few conditions. It holds if all are met, holds partly if some are, and does not hold
if none is. Where the paper gives words and no threshold, the threshold is ours.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.clustering import PAPER_METHODS
from compendium_book import paper
from compendium_book.page import NAMES
from compendium_book.released.v0_1.evaluation.manoeuvres import motion_of
from compendium_book.released.v0_1.evaluation.quality import Quality, distance_frequencies
from compendium_book.released.v0_1.study import sweeps
from compendium_book.released.v0_1.study.stages import Study
from compendium_book.released.v0_2.claims import step as relative_step

NEAR_ZERO = 0.1  # Of the largest distance.


class Claim(NamedTuple):
    """A claim, the paper's evidence, ours, and each condition with whether it is met."""

    id: str
    claim: str
    paper: str
    ours: str
    conditions: dict[str, bool]
    testable: bool = True

    @property
    def verdict(self) -> str:
        if not self.testable:
            return "not tested"
        met = self.conditions.values()
        return "holds" if all(met) else "partly" if any(met) else "does not hold"

    def row(self) -> dict[str, str]:
        marks = {True: " (met)", False: " (not met)"} if self.testable else {True: "", False: ""}
        rule = "; ".join(text + marks[bool(met)] for text, met in self.conditions.items())
        ours = self.ours if self.testable else "The grid of this run does not cover it."
        values = self.id, self.claim, self.paper, ours, rule, self.verdict
        return dict(zip(("id", "claim", "paper", "ours", "rule", "verdict"), values, strict=True))


def judge(study: Study) -> pd.DataFrame:
    """Return one row for each claim."""
    claims = [
        *about_totals(study.totals()),
        *about_clusters(study.qualities(), motion_of(study.interactions())),
        *about_stability(sweeps.stability(study)),
        about_counts(sweeps.interaction_counts(study)),
    ]
    return pd.DataFrame([claim.row() for claim in claims]).set_index("id")


def about_totals(totals: pd.DataFrame) -> Iterator[Claim]:
    """Judge the claims of Table 1, from its totals under several seeds."""
    ours, theirs = totals.mean(), paper.TABLE1["total_within"]
    pairs = list(itertools.combinations(theirs.sort_values().index, 2))
    n_alike = sum(ours[better] < ours[worse] for better, worse in pairs)

    def ranking(values: pd.Series) -> str:
        return " < ".join(f"{NAMES[m]} {v:.1f}" for m, v in values.sort_values().items())

    yield Claim(
        "ranking",
        "The five methods rank as in Table 1, with MDS best.",
        ranking(theirs),
        ranking(ours),
        {
            "MDS has the lowest mean total": ours.idxmin() == "mds",
            "most of the ten pairs of methods are in the paper's order": n_alike > len(pairs) / 2,
            "all ten are": n_alike == len(pairs),
        },
    )
    baselines, procrustes = ["coefficients", "dtw"], list(PAPER_METHODS[:3])

    def over_mds(values: pd.Series, methods: list[str]) -> str:
        ratios = values[methods] / (values["mds"] or np.nan)
        return " and ".join(f"{ratio:.2f}" for ratio in ratios) + " times the total of MDS"

    yield Claim(
        "baselines",
        "Spline coefficients and DTW give the worst clusters.",
        over_mds(theirs, baselines),
        over_mds(ours, baselines),
        {
            f"{NAMES[method]}: above all three Procrustes methods at every seed": (
                totals[method] > totals[procrustes].max(axis=1)
            ).all()
            for method in baselines
        },
    )
    yield Claim(
        "geometric1",
        "The first geometric approximation is a little worse than MDS.",
        over_mds(theirs, ["geometric1"]),
        over_mds(ours, ["geometric1"]),
        {
            "its total is above that of MDS at every seed": (
                totals["geometric1"] > totals["mds"]
            ).all(),
            "its mean total is under twice that of MDS": ours["geometric1"] < 2 * ours["mds"],
        },
    )
    yield Claim(
        "geometric2",
        "The second geometric approximation is far worse than MDS.",
        over_mds(theirs, ["geometric2"]),
        over_mds(ours, ["geometric2"]),
        {
            "its mean total is over 1.25 times that of MDS": ours["geometric2"]
            > 1.25 * ours["mds"],
            "it is over twice": ours["geometric2"] > 2 * ours["mds"],
        },
    )


def about_clusters(qualities: dict[str, Quality], motion: pd.DataFrame) -> Iterator[Claim]:
    """Judge what the paper reads from Figures 2 and 3."""
    clusters = motion.groupby(qualities["mds"].labels + 1)
    gaps = clusters["gap"].mean()
    closest = gaps.nsmallest(2).index
    yield Claim(
        "largest_clusters",
        "In the two largest MDS clusters the vehicles stay close; in the others they do not.",
        "Read from Figure 2",
        "Mean gaps, largest cluster first: " + ", ".join(f"{gap:.0f}" for gap in gaps) + " m",
        {f"cluster {j} has one of the two smallest mean gaps": j in closest for j in (1, 2)},
    )
    shares = clusters["manoeuvre"].agg(lambda classes: (classes == "same direction").mean())
    yield Claim(
        "same_direction",
        "Only in the smallest MDS cluster do the vehicles drive the same way.",
        "Read from Figure 2",
        "Shares that do (rule-labelled): " + ", ".join(f"{share:.0%}" for share in shares),
        {
            "the smallest cluster has the highest share": shares.idxmax() == len(shares),
            "it alone has a majority": list(shares.index[shares > 0.5]) == [len(shares)],
        },
    )
    bins = distance_frequencies(qualities).query("among == 'members' and centre == 'typical'")
    peaks = bins.loc[bins.groupby(["method", "cluster"])["share"].idxmax()]
    near = (peaks["distance"] < NEAR_ZERO).groupby(peaks["method"]).sum()
    methods, k = ("geometric1", "geometric2", "coefficients"), len(gaps)
    yield Claim(
        "distance_shapes",
        "Distances to the typical interaction peak near zero in every cluster for the first "
        "geometric approximation, but not for the second, or for spline coefficients.",
        "Read from Figure 3",
        f"Clusters of {k} that peak under {NEAR_ZERO} of the largest distance: "
        + ", ".join(f"{NAMES[method]} {near[method]}" for method in methods),
        {"first geometric: all clusters": near["geometric1"] == k}
        | {
            f"{NAMES[m]}: fewer than first geometric": near[m] < near["geometric1"]
            for m in methods[1:]
        },
    )


def _early_share(grid: pd.DataFrame) -> float:
    """Return the share of a grid's whole change with k that is over by k = 10."""
    steps = grid.mean(axis=1).diff().abs()
    return steps.loc[:10].sum() / steps.sum() if steps.sum() and 10 in grid.index[1:-1] else np.nan


def about_stability(table: pd.DataFrame) -> Iterator[Claim]:
    """Judge what the paper reads from Figures 4 and 5, with the statistic as printed."""
    mds, dtw, transfer = (sweeps.grid_of(table, method) for method in ("mds", "dtw", "transfer"))
    early = _early_share(mds)
    at_random = _early_share(sweeps.grid_of(table, "mds", "printed_random"))
    yield Claim(
        "mds_in_k",
        "MDS is stable for large k: most of its instability lies at k ≤ 10.",
        "Read from Figure 4",
        f"{early:.0%} of the change is over by k = 10; with random labels, {at_random:.0%}",
        {
            "at least 80% of the statistic's change is over by k = 10": early >= 0.8,
            "random labels fail that test, so that it says something about MDS": at_random < 0.8,
        },
        not np.isnan(early),
    )
    high, low = relative_step(mds.loc[15:, 6:]), relative_step(mds.loc[15:, :6])
    yield Claim(
        "mds_in_beta",
        "For k ≥ 15, MDS is stable once β > 5.",
        "Read from Figure 4",
        f"Mean step between neighbouring β: {high:.1%} from 6 on, {low:.1%} up to 6",
        {"the step from 6 on is under 5%": high < 0.05, "it is under that up to 6": high < low},
        not np.isnan(high + low),
    )
    steps = pd.Series([relative_step(grid.loc[10:]) for grid in (mds, dtw, transfer)])
    yield Claim(
        "dtw_stability",
        "DTW on HDP-HMM segments is about as stable as MDS, or more so.",
        "Read from Figure 5",
        f"{_early_share(dtw):.0%} of the change is over by k = 10. For k ≥ 10 the mean step is "
        f"{steps[1]:.1%} between neighbouring γ, against {steps[0]:.1%} between β for MDS",
        {
            "at least 80% of its change is over by k = 10": _early_share(dtw) >= 0.8,
            "its step is at most 1.5 times that of MDS": steps[1] <= 1.5 * steps[0],
        },
        not np.isnan(_early_share(dtw) + steps[0] + steps[1]),
    )
    small, large = relative_step(transfer.loc[:10]), relative_step(transfer.loc[15:])
    yield Claim(
        "transfer",
        "Transferred primitives are less stable, and stay so as k grows.",
        "Read from Figure 5",
        f"Mean step between neighbouring γ: {steps[2]:.1%} for k ≥ 10; "
        f"{small:.1%} for k ≤ 10 and {large:.1%} for k ≥ 15",
        {
            "for k ≥ 10 its step exceeds those of MDS and DTW": steps[2] > max(steps[:2]),
            "its step for k ≥ 15 is at least half that for k ≤ 10": large >= small / 2,
        },
        not np.isnan(steps.sum(skipna=False) + small + large),
    )


def about_counts(counts: pd.Series) -> Claim:
    """Judge whether the HDP-HMM's number of interactions ignores gamma."""
    least, mean, most = paper.HDPHMM_COUNTS.values()
    spread = (counts.max() - counts.min()) / counts.mean()
    return Claim(
        "gamma",
        "The HDP-HMM's number of interactions hardly depends on γ.",
        f"{least:,} to {most:,}, a range of {(most - least) / mean:.1%}",
        f"{counts.min():,} to {counts.max():,}, a range of {spread:.1%}",
        {"the range is under 5% of the mean": spread < 0.05, "it is under 1%": spread < 0.01},
        len(counts) > 1,
    )
