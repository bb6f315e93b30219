"""The findings in plain words. They were written for the default run.

Nothing is decided here. A run says a sentence only if it meets that sentence's premises.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from compendium_book.argument import premises
from compendium_book.argument.numbers import Results, as_table, numbers_of
from compendium_book.page import PLACES, VERDICTS, listed
from compendium_book.verdicts.rules import spread_of

HELD, PARTLY = "What held", "What held in part"
FAILED, OURS = "What did not hold", "What we found beyond the paper"


class Sentence(NamedTuple):
    """Words, the premises that they need, and the evidence, with fields for the run's numbers.

    The field ``main`` is the first kind of traffic, and ``own`` the run's data.
    """

    words: str
    premises: tuple[str, ...]
    evidence: str


class Finding(NamedTuple):
    """A result that a reader can repeat, its cause, and the page that has more."""

    id: str
    group: str
    page: str
    result: Sentence
    cause: Sentence | None = None


HEADLINES = (
    Finding(
        "baselines",
        PARTLY,
        "causes.ipynb#why-the-baselines-lose",
        Sentence(
            "The paper's Table 1 replicates in part: rebuilt from the text, its method makes "
            "tighter clusters than its two baselines, though by far less than it reports.",
            ("baselines_lose", "lead_is_smaller"),
            "Spline coefficients have {coefficients_main:.1f} times the total of MDS {main}, and "
            "DTW {dtw_main:.1f}. The paper has 21 and 19. To the nearest centre, the better "
            "baseline has {baselines_nearest_main:.2f} times the total of the worst other method.",
        ),
        Sentence(
            "It wins because it aligns the pairs and keeps their size in metres.",
            ("aligning_mends_coefficients", "metres_mend_dtw"),
            "Once aligned, the coefficients have {steps_ordered_main:.1f} times, and in a basis "
            "that measures metres {steps_orthonormal_main:.2f}. DTW has "
            "{steps_tables_in_metres_main:.2f} if its tables keep their scale.",
        ),
    ),
    Finding(
        "ranking",
        PARTLY,
        "causes.ipynb#the-order-of-the-vehicles",
        Sentence(
            "Its three algorithms tie once the two vehicles may be swapped.",
            ("swap_ties",),
            "With the swap, the first geometric method has {geometric1_swap_main:.2f} times the "
            "total of MDS {main}, and the second {geometric2_swap_main:.2f}.",
        ),
        Sentence(
            "As printed, two of them depend on which vehicle the file lists first.",
            ("order_is_the_cause",),
            "On the motorway they have {geometric1_highway:.2f} and {geometric2_highway:.2f} as "
            "printed, and {order_geometric1_leader_highway:.2f} and "
            "{order_geometric2_leader_highway:.2f} with the leader listed first.",
        ),
    ),
    Finding(
        "gap",
        OURS,
        "causes.ipynb#bands-and-not-clusters",
        Sentence(
            "The pieces of encounters form no distinct clusters {main}, only bands of how far "
            "apart the two vehicles are.",
            ("bins_are_as_tight", "no_better_than_a_cloud", "no_valley"),
            "Equal bins of the gap have {gap_main:.2f} times the total of MDS. The clusters of two "
            "halves agree with an ARI of {real_ari_main:z.2f}, and those of a simulated cloud "
            "with no clusters {cloud_ari_main:z.2f}. At no k that we try is there a valley between "
            "all the clusters.",
        ),
        Sentence(
            "That gap outweighs their motion.",
            ("the_gap_decides",),
            "The clusters explain {gaps_kmeans_main:.0%} of the gap's variance, and "
            "{gaps_kmeans_without_gap_main:.0%} if the distance gives it no weight.",
        ),
    ),
    Finding(
        "statistic",
        FAILED,
        "report.ipynb#wrong-as-printed",
        Sentence(
            "The paper's statistic of stability levels off for random labels too, and its main "
            "table disagrees with itself.",
            (),
            "Neither depends on our data. The statistic lacks a division by each cluster's size, "
            "and so falls like 1/k for equal groups. Three of the table's five totals are larger "
            "than its own means allow.",
        ),
    ),
    Finding(
        "conflicts",
        OURS,
        "manoeuvres.ipynb#all-seven-methods",
        Sentence(
            "Where paths cross or merge, the same distance finds a junction's manoeuvres, at best "
            "a little better than simple aligned features.",
            ("conflicts_give_manoeuvres", "rules_come_close"),
            "Its adjusted mutual information with classes from a geometric rule is "
            "{ami_kmeans:.2f}. The best simple rival has {ami_best_rule:.2f}, and the paper's "
            "baselines {ami_coefficients:z.2f} and {ami_dtw:z.2f}.",
        ),
        Sentence(
            "What is clustered matters more than which algorithm does it.",
            ("the_unit_decides", "swap_ties"),
            "On the same pairs of vehicles, conflicts get {unit_conflicts:.2f} and the pieces of "
            "encounters {unit_segments:z.2f}, or {unit_passing:z.2f} for the piece at the meeting "
            "place.",
        ),
    ),
)
OTHERS = (
    Finding(
        "grids",
        HELD,
        "stability.ipynb#the-papers-claims",
        Sentence(
            "As the paper says, the dimension of MDS hardly matters when there are many clusters, "
            "and DTW is as stable as MDS when their number changes.",
            ("grids_hold",),
            "That is so {own}, both of its statistic and of the clusters themselves.",
        ),
    ),
    Finding(
        "assess_stability",
        HELD,
        "repeatability.ipynb#a-known-answer",
        Sentence(
            "In simulated data, the Wasserstein distance of order 1 tells stable clusters from "
            "unstable ones, and that of order 2 does not do so reliably.",
            ("order_one_assesses",),
            "They pass in {passed_assess_stability_1_mean:.0f} and "
            "{passed_assess_stability_2_mean:.0f} of {repeats_assess_stability:.0f} repeats.",
        ),
        Sentence(
            "Order 2 mostly measures chance in the clusters' shares.",
            ("weights_are_the_noise",),
            "It puts two samples' planted primitives {planted_traffic_wasserstein:.1f} m apart, "
            "and matched one to one they move {planted_traffic_primitives_moved:.2f} m.",
        ),
    ),
    Finding(
        "compare_algorithms",
        HELD,
        "repeatability.ipynb#can-it-tell-two-methods-apart",
        Sentence(
            "The Wasserstein distance tells MDS from the baselines {own} if each cluster's mean "
            "stands for it, and not if one member does.",
            ("means_compare",),
            "At order 1, MDS and DTW lie {mds_dtw_wasserstein_1_means:.1f} m apart. Between two "
            "halves of the traffic, DTW's means move {dtw_traffic_wasserstein_1_means:.1f} m, and "
            "its members {dtw_traffic_wasserstein_1:.1f} m.",
        ),
    ),
    Finding(
        "geometric2",
        FAILED,
        "audit.ipynb#the-papers-claims",
        Sentence(
            "Unlike in the paper's table, the second geometric method is not far looser than MDS "
            "{own}.",
            ("geometric2_is_not_far",),
            "It has over twice the total in {passed_geometric2:.0f} of {repeats_geometric2:.0f} "
            "repeats. The paper has 26 times, from a total that contradicts its own row.",
        ),
    ),
    Finding(
        "figures",
        FAILED,
        "audit.ipynb#the-papers-claims",
        Sentence(
            "The paper's descriptions of its own clusters, such as that only the smallest holds "
            "vehicles that drive the same way, do not reliably recur {own}.",
            ("no_description_recurs",),
            "We tested five, and none holds over the repeats.",
        ),
    ),
    Finding(
        "extremes",
        OURS,
        "causes.ipynb#why-our-numbers-differ-from-the-papers",
        Sentence(
            "A few extreme interactions could explain why the paper's clusters look so tight, but "
            "not why its other methods lag so far.",
            ("glitches_give_the_scale", "glitches_give_no_more"),
            "With 0.5% of simulated glitches, the mean squared distance within falls from "
            "{within_none0:.3f} of the largest to {within_glitch5:.4f}. The paper has 0.0019.",
        ),
    ),
    Finding(
        "rule",
        OURS,
        "audit.ipynb#three-kinds-of-traffic",
        Sentence(
            "DTW sorts pairs by how they move better than the paper's three methods {main}, but "
            "only because it tells standing vehicles from moving ones.",
            ("dtw_sees_standing",),
            "Its lead in adjusted mutual information with a simple rule is {rule_main:z.2f}, and "
            "{rule_moving:z.2f} when both vehicles move.",
        ),
    ),
)


class Summary(NamedTuple):
    """A run's claims and findings as tables, and sentences on its verdicts and on its data."""

    claims: pd.DataFrame
    findings: pd.DataFrame
    tally: str
    scope: str
    premises: pd.DataFrame
    numbers: pd.DataFrame


def summarise(
    quality: Results,
    stability: Results,
    hdphmm: Results,
    repeatability: Results,
    conflicts: Results,
    causes: Results | None = None,
    choice: Results | None = None,
) -> Summary:
    """Put the chapters' variables ``findings`` together. ``quality`` is that of the audit."""
    claims = pd.concat([part["claims"] for part in (quality, stability, hdphmm, repeatability)])
    if quality["facts"]["data"] == "highway":
        choice = None  # It is of the motorway's segments then, and the bands are the junction's.
    numbers = numbers_of(claims, quality, causes or {}, repeatability, conflicts, choice or {})
    judged = premises.judge(numbers)
    fields = {name: spread_of(values) for name, values in numbers.items()}
    found = findings_that_hold(judged["verdict"], fields | places_of(quality["facts"]["data"]))
    scope = _scope(quality["facts"])
    return Summary(claims, found, _tally(claims), scope, judged, as_table(numbers))


def places_of(data: str) -> dict[str, str]:
    """Return the words for the fields ``main`` and ``own``, for what the pages call the data."""
    return {"main": PLACES["urban" if data == "highway" else data], "own": PLACES[data]}


def findings_that_hold(verdicts: Mapping[str, str], fields: Mapping[str, Any]) -> pd.DataFrame:
    """Return findings.csv. A cause is given only if its own premises hold too."""

    def holds(sentence: Sentence | None) -> bool:
        return sentence is not None and all(verdicts[p] == "holds" for p in sentence.premises)

    rows = {}
    for finding in (*HEADLINES, *OTHERS):
        if holds(finding.result):
            said = [one for one in (finding.result, finding.cause) if one and holds(one)]
            rows[finding.id] = {
                "group": finding.group,
                "sentence": " ".join(one.words for one in said).format_map(fields),
                "evidence": " ".join(one.evidence for one in said).format_map(fields),
                "page": finding.page,
                "headline": finding in HEADLINES,
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("id")


def default_headlines() -> dict[str, str]:
    """Return the five findings as the default run has them, each with its page."""
    headlines = {}
    for finding in HEADLINES:
        words = " ".join(one.words for one in (finding.result, finding.cause) if one)
        headlines[words.format_map(places_of("urban"))] = finding.page
    return headlines


def _tally(claims: pd.DataFrame) -> str:
    """Count the claims by their basis and their verdict, and those that turn on our thresholds."""
    stated, inferred = ((claims["basis"] == basis).sum() for basis in ("stated", "inferred"))
    opening = f"The paper states {stated} claims, and we infer {inferred} more from its numbers."
    counts = claims["verdict"].value_counts()
    if set(counts.index) == {"not tested"}:
        return f"{opening} This run has too few repeats to test any."
    parts = (f"“{verdict}” for {counts[verdict]}" for verdict in VERDICTS if verdict in counts)
    fragile = claims["sensitivity"].str.contains("turns on").sum()
    return (
        f"{opening} The verdict is {listed(parts)}. The thresholds are ours, and halving or "
        f"doubling them changes {fragile} of these."
    )


def _scope(facts: Mapping[str, Any]) -> str:
    """Say how much traffic the run draws on, and from where."""
    places = {"urban": "at one signalised junction", "highway": "on one stretch of motorway"}
    return (
        f"This run draws on {facts['encounters']:,} encounters among {facts['tracks']:,} "
        f"vehicles, from {facts['minutes']:,.1f} minutes "
        f"{places.get(facts['data'], 'of the supplied data')}. In {facts['standing']:.0%} of the "
        "interactions, at least one vehicle is stopped or nearly so."
    )
