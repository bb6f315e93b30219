"""The findings on what the clusters hold: bands of the gap, or a junction's manoeuvres."""

import pandas as pd

from compendium.evaluation.resampling import MOST_CROWDING
from compendium_book.argument.parts import (
    ALMOST,
    FAILED,
    HIGHWAY,
    LEAD,
    MAIN,
    MOVING,
    OURS,
    TIE,
    WIDE_LEAD,
    Finding,
    Premise,
    Run,
    Sentence,
    in_repeats,
    is_judged,
    median,
    named,
)
from compendium_book.argument.tightness import over_mds
from compendium_book.experiments.manoeuvres import BY_RULE
from compendium_book.verdicts.quality import OWN
from compendium_book.verdicts.rules import FEWEST_REPEATS

CONFLICTS, AT_K15 = ["conflicts"], [15]
CHANCE = 0.02  # An adjusted mutual information below this is none.
# The claims that the paper reads from its Figures 1 to 3.
DESCRIPTIONS = ["silhouettes", "largest_clusters", "same_direction", "distance_shapes", "plateau"]


def _least_crowding(refits: pd.DataFrame | None, quantile: float) -> float | None:
    """Return a quantile of the crowding over the splits of ``choose_k``, at its best k."""
    if refits is None or refits["resample"].nunique() < FEWEST_REPEATS:
        return None
    return float(refits.query("source == 'data'").groupby("k")["crowding"].quantile(quantile).min())


def gap(run: Run) -> Finding:
    def explained(variant: str) -> pd.Series:
        return in_repeats(run.causes["gaps"], "explained", MAIN, variant)

    def at_k15(method: str) -> pd.Series:
        return in_repeats(run.causes["by_k"], "total_within", AT_K15, method)

    # A run on the motorway chooses k for other segments than those that this is about.
    segments = None if run.audit["facts"]["data"] == "highway" else run.choosing_k["refits"]
    n = named(
        gap_main=over_mds(run, "gap", MAIN),
        gap_highway=over_mds(run, "gap", HIGHWAY),
        gap_k15_main=at_k15("gap") / at_k15("mds"),
        gaps_mds_main=explained("mds"),
        gaps_kmeans_main=explained("kmeans"),
        gaps_kmeans_without_gap_main=explained("kmeans_without_gap"),
        least_crowding=_least_crowding(segments, 0.5),
        least_crowding_conflicts=_least_crowding(run.causes["valleys"], 0.9),
        real_ari_main=in_repeats(run.causes["clouds"], "ari", MAIN, "real"),
        cloud_ari_main=in_repeats(run.causes["clouds"], "ari", MAIN, "cloud"),
    )
    bins_are_as_tight = Premise(
        "bins_are_as_tight",
        "At the run's k, equal bins of the gap have under 1.25 times the total of MDS.",
        n.gap_main < ALMOST,
    )
    no_valley = Premise(
        "no_valley",
        "At every k that is tried on the run's own segments, the busiest border between two "
        "clusters is at least as crowded as the quieter of their centres.",
        n.least_crowding >= 1,
    )
    conflicts_have_no_valley = Premise(
        "conflicts_have_no_valley",
        "At no k that is tried do the conflicts pass the test for valleys, which asks for a "
        "crowding under one half in nine splits of ten.",
        n.least_crowding_conflicts >= MOST_CROWDING,
    )
    the_gap_decides = Premise(
        "the_gap_decides",
        "k-means explains over 80% of the gap's variance, and under half if the gap has no weight.",
        n.gaps_kmeans_main > 0.8,
        n.gaps_kmeans_without_gap_main < 0.5,
    )
    bins_lag_at_k15 = Premise(
        "bins_lag_at_k15",
        "At k = 15, equal bins of the gap have over 1.25 times the total of MDS.",
        n.gap_k15_main > ALMOST,
    )
    bins_lag_on_the_motorway = Premise(
        "bins_lag_on_the_motorway",
        "On the motorway, equal bins of the gap have over 1.1 times the total of MDS.",
        n.gap_highway > TIE,
    )
    no_better_than_a_cloud = Premise(
        "no_better_than_a_cloud",
        "At the run's k, the segments' clusters come back with an ARI under 0.9, and their median "
        "does not beat that of a matched cloud by 0.05.",
        n.real_ari_main < 0.9,
        median(n.real_ari_main) - median(n.cloud_ari_main) <= LEAD,
    )
    sentences = [
        Sentence(
            "The pieces of encounters form no distinct clusters {main}: {k} clusters are only "
            "bands of how far apart the two vehicles are.",
            "Equal bins of the gap have {gap_main:.2f} times the total of MDS. At no k that we try "
            "is there a valley between all the clusters.",
            [bins_are_as_tight, no_valley],
        ),
        Sentence("", "The conflicts fail that test for valleys too.", [conflicts_have_no_valley]),
        Sentence(
            "That gap outweighs their motion.",
            "The clusters explain {gaps_kmeans_main:.0%} of the gap's variance, and "
            "{gaps_kmeans_without_gap_main:.0%} if the distance gives it no weight.",
            [the_gap_decides],
        ),
        Sentence(
            "With 15, the clusters hold more than the gap.",
            "At k = 15, the bins have {gap_k15_main:.1f} times the total of MDS.",
            [bins_lag_at_k15],
        ),
    ]
    page = "20_causes.py#Bands,-and-not-clusters"
    return Finding(
        "gap", OURS, page, n, sentences, [bins_lag_on_the_motorway, no_better_than_a_cloud]
    )


def conflicts(run: Run) -> Finding:
    found = run.manoeuvres
    scores, leads = found["agreement"]["manoeuvre_auto"], found["leads"].loc["kmeans"]
    units = found["units"].reindex(["conflicts", "passing", "segments"])
    windows = found["windows"]["ami"]
    n = named(
        n_conflicts=len(found["conflicts"]),
        n_classed=found["classed"],
        chosen_k=found["auto"].n_clusters_,
        ami_kmeans=scores["kmeans"],
        ami_mds=scores["mds"],
        ami_coefficients=scores["coefficients"],
        ami_dtw=scores["dtw"],
        ami_angles=scores["angles"],
        ami_ordered_coefficients=scores["ordered_coefficients"],
        ami_best_rule=scores[BY_RULE].max(),
        ahead_of_coefficients=is_judged(leads, "coefficients", "ahead"),
        ahead_of_dtw=is_judged(leads, "dtw", "ahead"),
        ami_never_met=found["shifts"]["ami"],
        n_unit_conflicts=units["count"]["conflicts"],
        unit_conflicts=units["ami"]["conflicts"],
        unit_passing=units["ami"]["passing"],
        unit_segments=units["ami"]["segments"],
        window_shared_by_time=windows["shared", "time"],
        window_shared_by_distance=windows["shared", "distance"],
        window_own_by_time=windows["own_metres", "time"],
        window_own_by_distance=windows["own_metres", "distance"],
        real_ari_conflicts=in_repeats(run.causes["clouds"], "ari", CONFLICTS, "real"),
        cloud_ari_conflicts=in_repeats(run.causes["clouds"], "ari", CONFLICTS, "cloud"),
    )
    conflicts_give_manoeuvres = Premise(
        "conflicts_give_manoeuvres",
        "On conflicts, our k-means has an AMI over 0.8 with the manoeuvres, and is ahead of both "
        "of the paper's baselines.",
        n.ami_kmeans > 0.8,
        n.ahead_of_coefficients == 1,
        n.ahead_of_dtw == 1,
    )
    rules_come_close = Premise(
        "rules_come_close",
        "Its lead in AMI over the best rival that a rule aligns is from 0 to 0.1.",
        (n.ami_kmeans - n.ami_best_rule).between(0, 2 * LEAD),
    )
    timing_is_not_seen = Premise(
        "timing_is_not_seen",
        "When each track is shifted by a random time of its own, the AMI of pairs that had no "
        "conflict is at most 0.05 below that of the real conflicts.",
        n.ami_never_met >= n.ami_kmeans.max() - LEAD,
    )
    own_window_decides = Premise(
        "own_window_decides",
        "A window for each vehicle adds over 0.2 to the AMI of a shared one, with either sampling. "
        "Sampling by distance adds under 0.2, with either window.",
        n.window_own_by_time - n.window_shared_by_time > WIDE_LEAD,
        n.window_own_by_distance - n.window_shared_by_distance > WIDE_LEAD,
        n.window_own_by_distance - n.window_own_by_time < WIDE_LEAD,
        n.window_shared_by_distance - n.window_shared_by_time < WIDE_LEAD,
    )
    the_unit_decides = Premise(
        "the_unit_decides",
        "The same pairs' segments get an AMI that is over 0.2 lower, also the one segment in which "
        "the first vehicle passes.",
        n.unit_conflicts - n.unit_segments > WIDE_LEAD,
        n.unit_conflicts - n.unit_passing > WIDE_LEAD,
    )
    the_method_matters_too = Premise(
        "the_method_matters_too",
        "On the same conflicts, MDS has an AMI that is over 0.2 above that of DTW.",
        n.ami_mds - n.ami_dtw > WIDE_LEAD,
    )
    conflicts_beat_a_cloud = Premise(
        "conflicts_beat_a_cloud",
        "The conflicts' clusters come back better than those of a matched cloud, by 0.05.",
        n.real_ari_conflicts - n.cloud_ari_conflicts > LEAD,
    )
    sentences = [
        Sentence(
            "Where paths cross or merge, the same distance finds a junction's manoeuvres, at best "
            "a little better than simple aligned features.",
            "Its adjusted mutual information with classes from a geometric rule is "
            "{ami_kmeans:.2f}. The best simple rival has {ami_best_rule:.2f}, and the paper's "
            "baselines {ami_coefficients:z.2f} and {ami_dtw:z.2f}.",
            [conflicts_give_manoeuvres, rules_come_close],
        ),
        Sentence(
            "It sees pairs of routes, and not timing: vehicles that never met do as well.",
            "With each track shifted by a random time, it is {ami_never_met:.2f}.",
            [timing_is_not_seen],
        ),
        Sentence(
            "Its gain over the pieces is mostly from giving each vehicle its own window of time.",
            "The piece of an encounter at the meeting place gets {unit_passing:z.2f}. A window of "
            "time that both vehicles share gets {window_shared_by_time:z.2f}, and one for each "
            "{window_own_by_time:z.2f}, or {window_own_by_distance:z.2f} if it is sampled by "
            "distance.",
            [the_unit_decides, own_window_decides],
        ),
    ]
    page = "11_manoeuvres.py#All-seven-methods"
    return Finding(
        "conflicts", OURS, page, n, sentences, [the_method_matters_too, conflicts_beat_a_cloud]
    )


def figures(run: Run) -> Finding:
    recur = [is_judged(run.claims, claim, "holds", "partly") for claim in DESCRIPTIONS]
    again = run.audit["again"]
    is_complete = (again != "not tested").all(axis=None)
    n = named(
        descriptions_that_recur=None if None in recur else recur.count(True),
        n_verdicts_alike=(again.nunique(axis=1) == 1).sum() if is_complete else None,
        n_verdicts_again=len(again),
    )
    no_description_recurs = Premise(
        "no_description_recurs",
        "None of the five claims that the paper reads from its Figures 1 to 3 holds, even partly.",
        n.descriptions_that_recur == 0,
    )
    verdicts_vary = Premise(
        "verdicts_vary",
        "At most two thirds of the verdicts on quality are the same under all five conditions of "
        "the audit.",
        n.n_verdicts_alike / n.n_verdicts_again <= 2 / 3,
    )
    sentence = Sentence(
        "The paper's descriptions of its own clusters, such as that only the smallest holds "
        "vehicles that drive the same way, do not reliably recur {own}.",
        "We tested five, and none holds over the repeats.",
        [no_description_recurs],
    )
    page = "19_audit.py#The-paper's-claims"
    return Finding("figures", FAILED, page, n, [sentence], [verdicts_vary])


def rule(run: Run) -> Finding:
    def lead_of_dtw(place: list[str]) -> pd.Series | None:
        conditions = run.audit["conditions"]
        ami = pd.DataFrame({m: in_repeats(conditions, "ami", place, m) for m in [*OWN, "dtw"]})
        can_judge = ami.max(axis=1).median() >= CHANCE  # A rule with one class cannot.
        return ami["dtw"] - ami[OWN].max(axis=1) if can_judge else None

    n = named(rule_main=lead_of_dtw(MAIN), rule_moving=lead_of_dtw(MOVING))
    dtw_sees_standing = Premise(
        "dtw_sees_standing",
        "DTW leads the paper's three methods by 0.05 on the rule of motion, but not if both move.",
        n.rule_main > LEAD,
        n.rule_moving <= LEAD,
    )
    sentence = Sentence(
        "DTW sorts pairs by how they move better than the paper's three methods {main}, but only "
        "because it tells standing vehicles from moving ones.",
        "Its lead in adjusted mutual information with a simple rule is {rule_main:z.2f}, and "
        "{rule_moving:z.2f} when both vehicles move.",
        [dtw_sees_standing],
    )
    return Finding("rule", OURS, "19_audit.py#Three-kinds-of-traffic", n, [sentence])
