"""The findings on the paper's Table 1: which methods make the tightest clusters, and why."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from compendium_book import paper
from compendium_book.argument.parts import (
    ALMOST,
    FAILED,
    HIGHWAY,
    MAIN,
    MOVING,
    OURS,
    PARTLY,
    TIE,
    Finding,
    Premise,
    Run,
    Sentence,
    in_repeats,
    is_judged,
    median,
    named,
    of_claim,
    ties,
)
from compendium_book.verdicts.quality import BASELINES, OWN

PAPERS_RATIOS = paper.TABLE1["total_within"] / paper.TABLE1["total_within"]["mds"]
PAPERS_LAG = PAPERS_RATIOS[BASELINES].min()
PAPERS_WITHIN = paper.TABLE1["total_within"]["mds"] / paper.N_INTERACTIONS
CLEAN = [("none", 0.0)]
GLITCH5, GLITCH20, GLITCH40 = [("glitch", 0.005)], [("glitch", 0.02)], [("glitch", 0.04)]


def _ratio(
    table: pd.DataFrame, column: str, part: Sequence[Any], worse: list[str], better: list[str]
) -> pd.Series:
    """Return the lowest value among the ``worse`` methods, over the highest among the others."""
    above, below = (
        pd.concat([in_repeats(table, column, part, method) for method in methods], axis=1)
        for methods in (worse, better)
    )
    return above.min(axis=1) / below.max(axis=1)


def over_mds(run: Run, method: str, place: list[str], total: str = "total_within") -> pd.Series:
    """Return a method's total over that of MDS, in each of the audit's repeats."""
    return _ratio(run.audit["conditions"], total, place, [method], ["mds"])


def baselines(run: Run) -> Finding:
    def lag(place: list[str], total: str) -> pd.Series:
        return _ratio(run.audit["conditions"], total, place, BASELINES, OWN)

    def step(name: str, place: list[str]) -> pd.Series:
        return in_repeats(run.causes["steps"], "total_within", place, name)

    n = named(
        baselines_main=lag(MAIN, "total_within"),
        baselines_moving=lag(MOVING, "total_within"),
        baselines_highway=lag(HIGHWAY, "total_within"),
        baselines_nearest_main=lag(MAIN, "total_nearest"),
        baselines_nearest_moving=lag(MOVING, "total_nearest"),
        baselines_nearest_highway=lag(HIGHWAY, "total_nearest"),
        passed_baselines=of_claim(run.claims, "baselines", "passed"),
        repeats_baselines=of_claim(run.claims, "baselines", "repeats"),
        coefficients_main=over_mds(run, "coefficients", MAIN),
        coefficients_nearest_main=over_mds(run, "coefficients", MAIN, "total_nearest"),
        dtw_main=over_mds(run, "dtw", MAIN),
        dtw_nearest_main=over_mds(run, "dtw", MAIN, "total_nearest"),
        random_main=over_mds(run, "random", MAIN),
        random_moving=over_mds(run, "random", MOVING),
        random_highway=over_mds(run, "random", HIGHWAY),
        steps_ordered_main=step("ordered", MAIN),
        steps_orthonormal_main=step("orthonormal", MAIN),
        steps_orthonormal_alone_main=step("orthonormal_alone", MAIN),
        steps_tables_main=step("tables", MAIN),
        steps_tables_in_metres_main=step("tables_in_metres", MAIN),
        steps_orthonormal_highway=step("orthonormal", HIGHWAY),
        steps_tables_in_metres_highway=step("tables_in_metres", HIGHWAY),
        steps_tables_ordered_highway=step("tables_ordered", HIGHWAY),
    )
    baselines_lose = Premise(
        "baselines_lose",
        "In each kind of traffic, both baselines have over 1.1 times the total of each of the "
        "paper's three methods, by both readings.",
        n.baselines_main > TIE,
        n.baselines_moving > TIE,
        n.baselines_highway > TIE,
        n.baselines_nearest_main > TIE,
        n.baselines_nearest_moving > TIE,
        n.baselines_nearest_highway > TIE,
    )
    lead_is_smaller = Premise(
        "lead_is_smaller",
        "The baselines' lag behind MDS is under half of the paper's.",
        n.coefficients_main < PAPERS_LAG / 2,
        n.dtw_main < PAPERS_LAG / 2,
    )
    ceiling_is_low = Premise(
        "ceiling_is_low",
        "In each kind of traffic, even shuffled labels lag behind MDS by under half as much as the "
        "paper's baselines.",
        n.random_main < PAPERS_LAG / 2,
        n.random_moving < PAPERS_LAG / 2,
        n.random_highway < PAPERS_LAG / 2,
    )
    aligning_mends_coefficients = Premise(
        "aligning_mends_coefficients",
        "Spline coefficients tie with MDS when they are both aligned and orthonormal, and not when "
        "they are only one of these.",
        ties(n.steps_orthonormal_main),
        n.steps_ordered_main > ALMOST,
        n.steps_orthonormal_alone_main > ALMOST,
    )
    metres_mend_dtw = Premise(
        "metres_mend_dtw",
        "DTW's tables come within 1.25 times of MDS if they keep their scale, and not otherwise.",
        n.steps_tables_in_metres_main < ALMOST,
        n.steps_tables_main > ALMOST,
    )
    least, most = median(n.dtw_nearest_main), median(n.coefficients_main)
    sizes_are_as_worded = Premise(
        "sizes_are_as_worded",
        "Of the baselines' totals, DTW's to the nearest centre lags least, and the coefficients' "
        "own lags most.",
        median(n.dtw_main).between(least, most),
        median(n.coefficients_nearest_main).between(least, most),
    )
    motorway_needs_more = Premise(
        "motorway_needs_more",
        "On the motorway, the mended baselines have over 1.1 times the total of MDS, but for DTW's "
        "tables if the leader is listed first.",
        median(n.steps_orthonormal_highway) > TIE,
        median(n.steps_tables_in_metres_highway) > TIE,
        median(n.steps_tables_ordered_highway) < TIE,
    )
    sentences = [
        Sentence(
            "The paper's Table 1 replicates in part: its method makes tighter clusters than its "
            "two baselines.",
            "Spline coefficients have {coefficients_main:.1f} times the total of MDS {main}, and "
            "DTW {dtw_main:.1f}. To the nearest centre, the better baseline has "
            "{baselines_nearest_main:.2f} times the total of the worst other method.",
            [baselines_lose],
        ),
        Sentence(
            "The lead is far smaller than it reports, but on our data not even random labels lag "
            "that far.",
            "The paper's baselines have 21 and 19 times. Here, shuffled labels have only "
            "{random_main:.1f}.",
            [lead_is_smaller, ceiling_is_low],
        ),
        Sentence(
            "The method wins because it aligns the pairs and keeps their size in metres.",
            "Once aligned, the coefficients have {steps_ordered_main:.1f} times, and in a basis "
            "that measures metres {steps_orthonormal_main:.2f}. DTW has "
            "{steps_tables_in_metres_main:.2f} if its tables keep their scale.",
            [aligning_mends_coefficients, metres_mend_dtw],
        ),
    ]
    page = "20_causes.py#Why-the-baselines-lose"
    return Finding(
        "baselines", PARTLY, page, n, sentences, [sizes_are_as_worded, motorway_needs_more]
    )


def ranking(run: Run) -> Finding:
    def order(variant: str) -> pd.Series:
        return in_repeats(run.causes["order"], "total_within", HIGHWAY, variant)

    own, nearest = "total_with_swap", "nearest_with_swap"
    swapped = run.manoeuvres["swapped"]
    n = named(
        geometric1_swap_main=over_mds(run, "geometric1", MAIN, own),
        geometric2_swap_main=over_mds(run, "geometric2", MAIN, own),
        geometric1_swap_moving=over_mds(run, "geometric1", MOVING, own),
        geometric2_swap_moving=over_mds(run, "geometric2", MOVING, own),
        geometric1_swap_highway=over_mds(run, "geometric1", HIGHWAY, own),
        geometric2_swap_highway=over_mds(run, "geometric2", HIGHWAY, own),
        geometric1_swap_nearest_main=over_mds(run, "geometric1", MAIN, nearest),
        geometric2_swap_nearest_main=over_mds(run, "geometric2", MAIN, nearest),
        geometric1_swap_nearest_moving=over_mds(run, "geometric1", MOVING, nearest),
        geometric2_swap_nearest_moving=over_mds(run, "geometric2", MOVING, nearest),
        geometric1_swap_nearest_highway=over_mds(run, "geometric1", HIGHWAY, nearest),
        geometric2_swap_nearest_highway=over_mds(run, "geometric2", HIGHWAY, nearest),
        order_geometric1_highway=order("geometric1"),
        order_geometric2_highway=order("geometric2"),
        order_geometric1_leader_highway=order("geometric1_leader"),
        order_geometric2_leader_highway=order("geometric2_leader"),
        geometric1_swap_conflicts=None if swapped.empty else swapped["over_mds"][:, "geometric1"],
        geometric2_swap_conflicts=None if swapped.empty else swapped["over_mds"][:, "geometric2"],
        passed_ranking=of_claim(run.claims, "ranking", "passed"),
        repeats_ranking=of_claim(run.claims, "ranking", "repeats"),
        holds_ranking_on_the_whole=is_judged(run.audit["whole"], "ranking", "holds"),
    )
    swap_ties = Premise(
        "swap_ties",
        "On segments and with the swap, both geometric methods are within 1.1 times of MDS in each "
        "kind of traffic, by both readings.",
        *map(ties, [n.geometric1_swap_main, n.geometric1_swap_nearest_main]),
        *map(ties, [n.geometric2_swap_main, n.geometric2_swap_nearest_main]),
        *map(ties, [n.geometric1_swap_moving, n.geometric1_swap_nearest_moving]),
        *map(ties, [n.geometric2_swap_moving, n.geometric2_swap_nearest_moving]),
        *map(ties, [n.geometric1_swap_highway, n.geometric1_swap_nearest_highway]),
        *map(ties, [n.geometric2_swap_highway, n.geometric2_swap_nearest_highway]),
    )
    order_is_the_cause = Premise(
        "order_is_the_cause",
        "On the motorway, both geometric methods have over 1.25 times the total of MDS as printed, "
        "and tie with it if the leader is listed first.",
        n.order_geometric1_highway > ALMOST,
        n.order_geometric2_highway > ALMOST,
        ties(n.order_geometric1_leader_highway),
        ties(n.order_geometric2_leader_highway),
    )
    no_tie_on_conflicts = Premise(
        "no_tie_on_conflicts",
        "On conflicts and with the swap, the first geometric method ties with MDS, and the second "
        "has over 1.1 times its total.",
        ties(n.geometric1_swap_conflicts),
        n.geometric2_swap_conflicts > TIE,
    )
    mds_leads_on_the_whole = Premise(
        "mds_leads_on_the_whole",
        "As printed, MDS is the tightest on the run's whole sample, by both readings.",
        n.holds_ranking_on_the_whole == 1,
    )
    sentences = [
        Sentence(
            "On pieces of encounters, its three algorithms tie once the two vehicles may be "
            "swapped.",
            "With the swap, the first geometric method has {geometric1_swap_main:.2f} times the "
            "total of MDS {main}, and the second {geometric2_swap_main:.2f}.",
            [swap_ties],
        ),
        Sentence(
            "As printed, two of them depend on which vehicle the file lists first.",
            "On the motorway they have {order_geometric1_highway:.2f} and "
            "{order_geometric2_highway:.2f} as printed, and {order_geometric1_leader_highway:.2f} "
            "and {order_geometric2_leader_highway:.2f} with the leader listed first.",
            [order_is_the_cause],
        ),
        Sentence(
            "On paths that cross or merge, one lags even with the swap.",
            "On conflicts, the second has {geometric2_swap_conflicts:.2f} times the total of MDS.",
            [no_tie_on_conflicts],
        ),
    ]
    page = "20_causes.py#The-order-of-the-vehicles"
    return Finding("ranking", PARTLY, page, n, sentences, [mds_leads_on_the_whole])


def geometric2(run: Run) -> Finding:
    n = named(
        geometric2_main=over_mds(run, "geometric2", MAIN),
        fails_geometric2=is_judged(run.claims, "geometric2", "does not hold"),
        passed_geometric2=of_claim(run.claims, "geometric2", "passed"),
        repeats_geometric2=of_claim(run.claims, "geometric2", "repeats"),
    )
    geometric2_is_not_far = Premise(
        "geometric2_is_not_far",
        "The claim that the second geometric method is far looser than MDS does not hold.",
        n.fails_geometric2 == 1,
    )
    sentence = Sentence(
        "Unlike in the paper's table, the second geometric method is not far looser than MDS "
        "{own}.",
        "It has over twice the total in {passed_geometric2:.0f} of {repeats_geometric2:.0f} "
        "repeats. The paper has 26 times, from a total that contradicts its own row.",
        [geometric2_is_not_far],
    )
    return Finding("geometric2", FAILED, "19_audit.py#The-paper's-claims", n, [sentence])


def extremes(run: Run) -> Finding:
    table = run.causes["extremes"]

    def lag(methods: list[str], case: Sequence[Any]) -> pd.Series:
        return _ratio(table, "mean_within", case, methods, ["mds"])

    def harm(method: str, case: Sequence[Any]) -> pd.Series:
        spoilt, clean = (in_repeats(table, "total_ordinary", one, method) for one in (case, CLEAN))
        return spoilt / clean

    n = named(
        within_none0=in_repeats(table, "mean_within", CLEAN, "mds"),
        within_glitch5=in_repeats(table, "mean_within", GLITCH5, "mds"),
        geometric2_glitch5=lag(["geometric2"], GLITCH5),
        geometric2_glitch20=lag(["geometric2"], GLITCH20),
        geometric2_glitch40=lag(["geometric2"], GLITCH40),
        baselines_glitch5=lag(BASELINES, GLITCH5),
        baselines_glitch20=lag(BASELINES, GLITCH20),
        baselines_glitch40=lag(BASELINES, GLITCH40),
        harm_kmeans_glitch5=harm("kmeans", GLITCH5),
        harm_kmeans_glitch20=harm("kmeans", GLITCH20),
        harm_kmeans_glitch40=harm("kmeans", GLITCH40),
        harm_trimmed_glitch5=harm("trimmed", GLITCH5),
        harm_trimmed_glitch20=harm("trimmed", GLITCH20),
        harm_trimmed_glitch40=harm("trimmed", GLITCH40),
    )
    glitches_give_the_scale = Premise(
        "glitches_give_the_scale",
        "With 0.5% of glitches, the mean squared distance within falls from above the paper's to "
        "below it.",
        median(n.within_none0) > PAPERS_WITHIN,
        median(n.within_glitch5) < PAPERS_WITHIN,
    )
    second = n.geometric2_glitch5, n.geometric2_glitch20, n.geometric2_glitch40
    rivals = n.baselines_glitch5, n.baselines_glitch20, n.baselines_glitch40
    glitches_give_no_more = Premise(
        "glitches_give_no_more",
        "No share of glitches brings the second geometric method or the baselines to half of their "
        "lag in the paper.",
        *(median(ratio) < PAPERS_RATIOS["geometric2"] / 2 for ratio in second),
        *(median(ratio) < PAPERS_LAG / 2 for ratio in rivals),
    )
    ours_look_looser = Premise(
        "ours_look_looser",
        "Our mean squared distance within is about ten times the paper's.",
        (median(n.within_none0) / PAPERS_WITHIN).between(7, 14),
    )
    plain = n.harm_kmeans_glitch5, n.harm_kmeans_glitch20, n.harm_kmeans_glitch40
    trimmed = n.harm_trimmed_glitch5, n.harm_trimmed_glitch20, n.harm_trimmed_glitch40
    trimming_protects = Premise(
        "trimming_protects",
        "Glitches raise the other interactions' total by over 1.25 times under k-means, and by "
        "under 1.1 times if it trims.",
        *(ratio > ALMOST for ratio in plain),
        *(ratio < TIE for ratio in trimmed),
    )
    sentence = Sentence(
        "A few extreme interactions could explain why the paper's clusters look so tight, but not "
        "why its other methods lag so far.",
        "With 0.5% of simulated glitches, the mean squared distance within falls from "
        "{within_none0:.3f} of the largest to {within_glitch5:.4f}. The paper has 0.0019.",
        [glitches_give_the_scale, glitches_give_no_more],
    )
    page = "20_causes.py#Why-our-numbers-differ-from-the-paper's"
    return Finding("extremes", OURS, page, n, [sentence], [ours_look_looser, trimming_protects])
