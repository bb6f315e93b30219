"""Each thing that the findings and the article take for granted, as a test of the run's numbers."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from compendium.clustering import GEOMETRIC_METHODS
from compendium_book import paper
from compendium_book.argument.numbers import Numbers
from compendium_book.verdicts.rules import is_settled

TRAFFIC = ("main", "moving", "highway")
GLITCHES = ("glitch5", "glitch20", "glitch40")
TIE = 1.1  # Two totals differ clearly beyond this factor.
ALMOST = 1.25  # A simple rival within this factor of MDS is almost as tight.
LEAD = 0.05  # A lead in agreement that we take for real.
WIDE_LEAD = 0.2
PAPERS_RATIOS = paper.TABLE1["total_within"] / paper.TABLE1["total_within"]["mds"]
PAPERS_WITHIN = paper.TABLE1["total_within"]["mds"] / paper.N_INTERACTIONS


class Premise(NamedTuple):
    """A statement and its test. A test that asks for an absent number is not made."""

    words: str
    test: Callable[[Numbers], bool]


PREMISES: dict[str, Premise] = {}


def _premise(test: Callable[[Numbers], bool]) -> Callable[[Numbers], bool]:
    """List a function as a premise, whose words are its docstring."""
    PREMISES[test.__name__] = Premise(" ".join((test.__doc__ or "").split()), test)
    return test


def judge(numbers: Numbers) -> pd.DataFrame:
    """Return premises.csv: each premise's ``words``, and its ``verdict`` in this run."""
    rows = {}
    for name, (words, test) in PREMISES.items():
        try:
            verdict = "holds" if test(numbers) else "does not hold"
        except KeyError:
            verdict = "not tested"
        rows[name] = {"words": words, "verdict": verdict}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("id")


def _all(*tests: bool) -> bool:
    """Like ``all``, but every number has been looked up, so an absent one is always noticed."""
    return all(tests)


def _ties(ratios: pd.Series) -> bool:
    """Say whether two totals are within a factor of 1.1, in four repeats of five."""
    return is_settled(ratios.between(1 / TIE, TIE))


def _value(numbers: Numbers, name: str) -> float:
    """Return a number's median over the repeats."""
    return float(numbers[name].median())


def _is_so(numbers: Numbers, name: str) -> bool:
    """Read a number that stands for yes or no, such as whether a claim holds."""
    return bool(numbers[name].all())


@_premise
def baselines_lose(n: Numbers) -> bool:
    """In each kind of traffic, both baselines have over 1.1 times the total of each of the paper's
    three methods, by both readings."""
    lags = [n[f"baselines_{reading}{place}"] for reading in ("", "nearest_") for place in TRAFFIC]
    return all(is_settled(lag > TIE) for lag in lags)


@_premise
def lead_is_smaller(n: Numbers) -> bool:
    """In each kind of traffic, the baselines' lag behind MDS is under half of the paper's."""
    half = PAPERS_RATIOS[["coefficients", "dtw"]].min() / 2
    lags = [n[f"{method}_{place}"] for method in ("coefficients", "dtw") for place in TRAFFIC]
    return all(is_settled(lag < half) for lag in lags)


@_premise
def aligning_mends_coefficients(n: Numbers) -> bool:
    """Spline coefficients tie with MDS when they are both aligned and orthonormal, and not when
    they are only one of these."""
    return _all(
        _ties(n["steps_orthonormal_main"]),
        is_settled(n["steps_ordered_main"] > ALMOST),
        is_settled(n["steps_orthonormal_alone_main"] > ALMOST),
    )


@_premise
def metres_mend_dtw(n: Numbers) -> bool:
    """DTW's tables come within 1.25 times of MDS if they keep their scale, and not otherwise."""
    return _all(
        is_settled(n["steps_tables_in_metres_main"] < ALMOST),
        is_settled(n["steps_tables_main"] > ALMOST),
    )


@_premise
def swap_ties(n: Numbers) -> bool:
    """With the swap, both geometric methods are within 1.1 times of MDS in each kind of traffic,
    by both readings."""
    ratios = [
        n[f"{method}_{reading}{place}"]
        for method in GEOMETRIC_METHODS
        for reading in ("swap_", "swap_nearest_")
        for place in TRAFFIC
    ]
    return all(map(_ties, ratios))


@_premise
def order_is_the_cause(n: Numbers) -> bool:
    """On the motorway, both geometric methods have over 1.25 times the total of MDS as printed,
    and tie with it if the leader is listed first."""
    return _all(
        *(is_settled(n[f"order_{method}_highway"] > ALMOST) for method in GEOMETRIC_METHODS),
        *(_ties(n[f"order_{method}_leader_highway"]) for method in GEOMETRIC_METHODS),
    )


@_premise
def mds_leads_on_the_whole(n: Numbers) -> bool:
    """As printed, MDS is the tightest on the run's whole sample, by both readings."""
    return _is_so(n, "holds_ranking_on_the_whole")


@_premise
def bins_are_as_tight(n: Numbers) -> bool:
    """Equal bins of the gap have under 1.25 times the total of MDS."""
    return is_settled(n["gap_main"] < ALMOST)


@_premise
def no_better_than_a_cloud(n: Numbers) -> bool:
    """The segments' clusters mostly come back with an ARI under 0.9, and do not reliably beat
    those of a matched cloud by 0.05."""
    real, cloud = n["real_ari_main"], n["cloud_ari_main"]
    return is_settled(real < 0.9) and not is_settled(real - cloud > LEAD)


@_premise
def no_valley(n: Numbers) -> bool:
    """At every k that is tried on the run's own segments, the busiest border between two clusters
    is at least as crowded as the quieter of their centres."""
    return _value(n, "least_crowding") >= 1


@_premise
def the_gap_decides(n: Numbers) -> bool:
    """k-means explains over 80% of the gap's variance, and under half if the gap has no weight."""
    return _all(
        is_settled(n["gaps_kmeans_main"] > 0.8),
        is_settled(n["gaps_kmeans_without_gap_main"] < 0.5),
    )


@_premise
def conflicts_give_manoeuvres(n: Numbers) -> bool:
    """On conflicts, our k-means has an AMI over 0.8 with the manoeuvres, and is ahead of both of
    the paper's baselines."""
    ahead = [_is_so(n, f"ahead_of_{rival}") for rival in ("coefficients", "dtw")]
    return _all(_value(n, "ami_kmeans") > 0.8, *ahead)


@_premise
def rules_come_close(n: Numbers) -> bool:
    """Its lead in AMI over the best rival that a rule aligns is from 0 to 0.1."""
    return 0 <= _value(n, "ami_kmeans") - _value(n, "ami_best_rule") < 2 * LEAD


@_premise
def the_unit_decides(n: Numbers) -> bool:
    """The same pairs' segments get an AMI that is over 0.2 lower, also the one segment in which
    the first vehicle passes."""
    best = max(_value(n, "unit_segments"), _value(n, "unit_passing"))
    return _value(n, "unit_conflicts") > best + WIDE_LEAD


@_premise
def conflicts_beat_a_cloud(n: Numbers) -> bool:
    """The conflicts' clusters come back better than those of a matched cloud, by 0.05."""
    return is_settled(n["real_ari_conflicts"] - n["cloud_ari_conflicts"] > LEAD)


@_premise
def geometric2_is_not_far(n: Numbers) -> bool:
    """The claim that the second geometric method is far looser than MDS does not hold."""
    return _is_so(n, "fails_geometric2")


@_premise
def no_description_recurs(n: Numbers) -> bool:
    """None of the five claims that the paper reads from its Figures 1 to 3 holds, even partly."""
    return _value(n, "descriptions_that_recur") == 0


@_premise
def grids_hold(n: Numbers) -> bool:
    """The claims about the dimension of MDS, and about the stability of DTW, both hold."""
    return _all(_is_so(n, "holds_mds_in_beta"), _is_so(n, "holds_dtw_stability"))


@_premise
def order_one_assesses(n: Numbers) -> bool:
    """The claim that the distances can assess stability holds at order 1, and not at order 2."""
    first, second = (_is_so(n, f"holds_assess_stability_{order}_mean") for order in (1, 2))
    return first and not second


@_premise
def weights_are_the_noise(n: Numbers) -> bool:
    """Matched one to one, planted primitives move under a tenth of their distance of order 2."""
    moved, distance = n["planted_traffic_primitives_moved"], n["planted_traffic_wasserstein"]
    return is_settled(moved < distance / 10)


@_premise
def means_compare(n: Numbers) -> bool:
    """At both orders, the claim that the distances can compare algorithms holds between the
    clusters' means, and not between single members."""
    holds = "holds_compare_algorithms_{}_{}".format
    return _all(
        *(_is_so(n, holds(order, "mean")) for order in (1, 2)),
        *(not _is_so(n, holds(order, "own")) for order in (1, 2)),
    )


@_premise
def dtw_sees_standing(n: Numbers) -> bool:
    """DTW leads the paper's three methods by 0.05 on the rule of motion, but not if both move."""
    return _all(is_settled(n["rule_main"] > LEAD), is_settled(n["rule_moving"] <= LEAD))


@_premise
def glitches_give_the_scale(n: Numbers) -> bool:
    """With 0.5% of glitches, the mean squared distance within falls from above the paper's to
    below it."""
    return _value(n, "within_glitch5") < PAPERS_WITHIN < _value(n, "within_none0")


@_premise
def glitches_give_no_more(n: Numbers) -> bool:
    """No share of glitches brings the second geometric method or the baselines to half of their
    lag in the paper."""
    return _all(
        *(_value(n, f"geometric2_{case}") < PAPERS_RATIOS["geometric2"] / 2 for case in GLITCHES),
        *(_value(n, f"baselines_{case}") < PAPERS_RATIOS["dtw"] / 2 for case in GLITCHES),
    )


@_premise
def sizes_are_as_worded(n: Numbers) -> bool:
    """Of the baselines' totals, DTW's to the nearest centre lags least and the coefficients' own
    lags most. The swap brings the geometric methods within 5% of MDS. Our mean squared distance
    within is about ten times the paper's."""
    lowest, highest = _value(n, "dtw_nearest_main"), _value(n, "coefficients_main")
    in_between = [_value(n, name) for name in ("dtw_main", "coefficients_nearest_main")]
    with_swap = [_value(n, f"{m}_swap_{place}") for m in GEOMETRIC_METHODS for place in TRAFFIC]
    return _all(
        *(lowest <= lag <= highest for lag in in_between),
        *(abs(lag - 1) < 0.05 for lag in with_swap),
        7 < _value(n, "within_none0") / PAPERS_WITHIN < 14,
    )


@_premise
def motorway_needs_more(n: Numbers) -> bool:
    """On the motorway, the bins of the gap and the mended baselines have over 1.1 times the total
    of MDS, but for DTW's tables if the leader is listed first."""
    rivals = ("gap", "steps_orthonormal", "steps_tables_in_metres")
    lagging = [_value(n, f"{rival}_highway") > TIE for rival in rivals]
    return _all(*lagging, _value(n, "steps_tables_ordered_highway") < TIE)


@_premise
def trimming_protects(n: Numbers) -> bool:
    """Glitches raise the other interactions' total by over 1.25 times under k-means, and by under
    1.1 times if it trims."""
    return _all(
        *(is_settled(n[f"harm_kmeans_{case}"] > ALMOST) for case in GLITCHES),
        *(is_settled(n[f"harm_trimmed_{case}"] < TIE) for case in GLITCHES),
    )
