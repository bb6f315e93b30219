"""The numbers that the findings and the article quote, taken from the chapters' results.

Each is a Series with a value for each repeat, or with one value. A number that the run did not
measure, or measured too seldom, is absent. Its name ends in ``main`` for the junction or a user's
data, and in ``moving`` or ``highway`` for the other two kinds of traffic.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from compendium_book.verdicts.quality import BASELINES, OWN
from compendium_book.verdicts.rules import FEWEST_REPEATS, spread_of

Numbers = dict[str, pd.Series]
Named = Iterator[tuple[str, Any]]
Results = Mapping[str, Any]  # A chapter's variable ``findings``.

PAPERS_DESCRIPTIONS = slice("silhouettes", "plateau")  # The claims that it reads from its figures.
CHANCE = 0.02  # An adjusted mutual information below this is none.


def numbers_of(
    claims: pd.DataFrame,
    audit: Results,
    causes: Results,
    refits: Results,
    conflicts: Results,
    choice: Results,
) -> Numbers:
    """Gather every number that the run gives."""
    repeated = [*_of_conditions(audit["conditions"]), *_of_causes(causes), *_of_refits(refits)]
    single = [*_of_claims(claims), *_of_readings(refits), *_of_conflicts(conflicts)]
    single += [*_of_the_whole(audit), *_of_choice(choice)]
    single += _of_pools(audit.get("pools", pd.DataFrame()))
    numbers = {name: values.dropna() for name, values in repeated}
    numbers = {name: values for name, values in numbers.items() if len(values) >= FEWEST_REPEATS}
    return numbers | {name: pd.Series([float(value)]) for name, value in single if pd.notna(value)}


def as_table(numbers: Numbers) -> pd.DataFrame:
    """Return numbers.csv: each one's median, and the ends of its middle 80%."""
    rows = {name: spread_of(values) for name, values in numbers.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["low", "median", "high"])
    return table.rename_axis("id")


def _by_place(table: pd.DataFrame, level: str = "condition") -> Named:
    """Split a table by its kinds of traffic, under their names here."""
    if not table.empty:
        for place, rows in table.groupby(level, sort=False):
            yield "main" if place in ("urban", "supplied") else place, rows.droplevel(level)


def _of_conditions(conditions: pd.DataFrame) -> Named:
    """Yield each method's totals over those of MDS, and DTW's lead on the rule of motion."""
    readings = {"total_within": "", "total_nearest": "nearest_"}
    readings |= {"total_with_swap": "swap_", "nearest_with_swap": "swap_nearest_"}
    for place, rows in _by_place(conditions):
        for column in rows.columns.intersection(list(readings)):
            totals, reading = rows[column].unstack(), readings[column]
            for method, values in totals.drop(columns="mds").items():
                yield f"{method}_{reading}{place}", values / totals["mds"]
            lag = totals[BASELINES].min(axis=1) / totals[OWN].max(axis=1)
            yield f"baselines_{reading}{place}", lag
        ami = rows["ami"].unstack()
        if ami.max(axis=1).median() >= CHANCE:  # A rule with one class can judge no method.
            yield f"rule_{place}", ami["dtw"] - ami[OWN].max(axis=1)


def _of_causes(causes: Results) -> Named:
    """Yield the experiments that switch a cause off, and those with extreme interactions."""
    absent = pd.DataFrame()
    columns = {"order": "total_within", "steps": "total_within", "gaps": "explained"}
    for experiment, column in columns.items():
        for place, rows in _by_place(causes.get(experiment, absent)):
            for variant, values in rows[column].unstack().items():
                yield f"{experiment}_{variant}_{place}", values
    for place, rows in _by_place(causes.get("clouds", absent), "set"):
        for (measure, source), values in rows.unstack().items():
            yield f"{source}_{measure}_{place}", values
    if not (extremes := causes.get("extremes", absent)).empty:
        yield from _of_extremes(extremes)


def _of_extremes(extremes: pd.DataFrame) -> Named:
    """Yield each case's lags behind MDS, and its ``harm``: a total over that with nothing added."""
    clean = extremes["total_ordinary"].xs("none", level="added").droplevel("share").unstack()
    for (added, share), rows in extremes.groupby(["added", "share"]):
        case = f"{added}{round(1000 * share)}"  # In thousandths, as in glitch20.
        by_method = rows.droplevel(["added", "share"]).unstack()
        within = by_method["mean_within"]
        yield f"within_{case}", within["mds"]
        yield f"geometric2_{case}", within["geometric2"] / within["mds"]
        yield f"baselines_{case}", within[BASELINES].min(axis=1) / within["mds"]
        for method in ("kmeans", "trimmed"):
            yield f"harm_{method}_{case}", by_method["total_ordinary", method] / clean[method]


def _of_refits(refits: Results) -> Named:
    """Yield each measure of each move, as in ``planted_traffic_ari``."""
    for (fitted, varied), rows in refits["moves"].groupby(["fitted", "varied"]):
        if fitted in ("planted", "cloud", "mds", *BASELINES):
            for measure, values in rows.set_index("repeat").items():
                if not measure.endswith("unrelated"):
                    yield f"{fitted}_{varied}_{measure}", values


def _of_claims(claims: pd.DataFrame) -> Named:
    """Yield each tested claim's verdict and counts, and how many descriptions hold at all."""
    tested = claims[claims["verdict"] != "not tested"]
    for name, row in tested.iterrows():
        yield f"holds_{name}", row["verdict"] == "holds"
        yield f"fails_{name}", row["verdict"] == "does not hold"
        yield f"passed_{name}", row["passed"]
        yield f"repeats_{name}", row["repeats"]
    descriptions = claims["verdict"].loc[PAPERS_DESCRIPTIONS]
    if (descriptions != "not tested").all():
        yield "descriptions_that_recur", descriptions.isin(["holds", "partly"]).sum()


def _of_the_whole(audit: Results) -> Named:
    """Yield whether MDS is the tightest on the whole sample, if that was tested."""
    if "again" in audit:
        verdict = audit["again"]["The whole sample"]["ranking"]
        if verdict != "not tested":
            yield "holds_ranking_on_the_whole", verdict == "holds"


def _of_choice(choice: Results) -> Named:
    """Yield what ``choose_k`` found over its grid, from the median split at each k."""
    refits = choice.get("refits")
    if refits is not None and refits["resample"].nunique() >= FEWEST_REPEATS:
        medians = refits.groupby(["source", "k"])[["agreement", "crowding"]].median()
        real, cloud = medians.loc["data"], medians.loc["null"]
        yield "n_k_tried", len(real)
        yield "n_k_above_the_cloud", (real["agreement"] > cloud["agreement"]).sum()
        yield "least_crowding", real["crowding"].min()


def _of_readings(refits: Results) -> Named:
    """Yield the abstract's claims by each reading, as in ``passed_compare_algorithms_2_own``."""
    for (order, centre), claims in refits.get("readings", {}).items():
        for name, row in claims[claims["verdict"] != "not tested"].iterrows():
            yield f"holds_{name}_{order}_{centre}", row["verdict"] == "holds"
            yield f"passed_{name}_{order}_{centre}", row["passed"]


def _of_conflicts(conflicts: Results) -> Named:
    """Yield each method's agreement with the manoeuvres, our k-means' leads, and the units."""
    scores, leads = conflicts["agreement"]["manoeuvre_auto"], conflicts["leads"].loc["kmeans"]
    yield "n_conflicts", len(conflicts["conflicts"])
    yield "n_classed", conflicts.get("classed")
    yield "chosen_k", conflicts["auto"].n_clusters_
    for method, score in scores.items():
        yield f"ami_{method}", score
    yield "ami_best_rule", scores[leads.index.difference(BASELINES)].max()
    for rival, row in leads[leads["verdict"] != "not tested"].iterrows():
        yield f"ahead_of_{rival}", row["verdict"] == "ahead"
    if (units := conflicts.get("units")) is not None:
        for unit, row in units.iterrows():
            yield f"unit_{unit}", row["ami"]
            yield f"n_unit_{unit}", row["count"]


def _of_pools(pools: pd.DataFrame) -> Named:
    """Yield the sizes of each kind of traffic, as in ``n_tracks_highway``."""
    for place, rows in _by_place(pd.concat({0: pools}, names=["repeat", "condition"])):
        for what, count in rows.iloc[0].items():
            yield f"n_{what}_{place}", count
