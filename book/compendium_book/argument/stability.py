"""The findings on stability: the paper's statistic, and its use of the Wasserstein distance."""

import pandas as pd

from compendium_book.argument.parts import (
    FAILED,
    HELD,
    PARTLY,
    Finding,
    Premise,
    Run,
    Sentence,
    in_repeats,
    is_judged,
    median,
    named,
    of_claim,
)

PLANTED, MDS, DTW, SHUFFLED = ["planted"], ["mds"], ["dtw"], ["random"]
APART = 1.25  # As in the verdict: a distance must be this many times a method's own noise.


def _move(run: Run, fitted: list[str], varied: str, measure: str) -> pd.Series:
    """Return how far a fit moves in each repeat, when one thing is varied."""
    moves = run.repeatability["moves"].reset_index().set_index(["repeat", "fitted", "varied"])
    return in_repeats(moves, measure, fitted, varied)


def statistic(run: Run) -> Finding:
    sentences = [
        Sentence(
            "The paper's statistic of stability levels off for random labels too.",
            "It lacks a division by each cluster's size, and so falls like 1/k for equal groups.",
        ),
        Sentence(
            "Separately, its main table disagrees with itself.",
            "Three of the table's five totals are larger than its own means allow. Neither fault "
            "depends on our data.",
        ),
    ]
    return Finding("statistic", FAILED, "01_report.py#Wrong-as-printed", named(), sentences)


def grids(run: Run) -> Finding:
    n = named(
        holds_mds_in_beta=is_judged(run.claims, "mds_in_beta", "holds"),
        holds_dtw_stability=is_judged(run.claims, "dtw_stability", "holds"),
    )
    grids_hold = Premise(
        "grids_hold",
        "The claims about the dimension of MDS, and about the stability of DTW, both hold.",
        n.holds_mds_in_beta == 1,
        n.holds_dtw_stability == 1,
    )
    sentence = Sentence(
        "As the paper says, the dimension of MDS hardly matters when there are many clusters, and "
        "DTW is as stable as MDS when their number changes.",
        "That is so {own}, both of its statistic and of the clusters themselves.",
        [grids_hold],
    )
    return Finding("grids", HELD, "08_stability.py#The-paper's-claims", n, [sentence])


def assess_stability(run: Run) -> Finding:
    first, second = (run.repeatability["readings"][order, "mean"] for order in (1, 2))
    n = named(
        holds_assess_stability_1_mean=is_judged(first, "assess_stability", "holds"),
        holds_assess_stability_2_mean=is_judged(second, "assess_stability", "holds"),
        passed_assess_stability_1_mean=of_claim(first, "assess_stability", "passed"),
        passed_assess_stability_2_mean=of_claim(second, "assess_stability", "passed"),
        repeats_assess_stability=of_claim(first, "assess_stability", "repeats"),
        planted_traffic_wasserstein=_move(run, PLANTED, "traffic", "wasserstein"),
        planted_traffic_primitives_moved=_move(run, PLANTED, "traffic", "primitives_moved"),
    )
    order_one_assesses = Premise(
        "order_one_assesses",
        "The claim that the distances can assess stability holds at order 1, and not at order 2.",
        n.holds_assess_stability_1_mean == 1,
        n.holds_assess_stability_2_mean == 0,
    )
    weights_are_the_noise = Premise(
        "weights_are_the_noise",
        "Matched one to one, planted primitives move under a tenth of their distance of order 2.",
        n.planted_traffic_primitives_moved / n.planted_traffic_wasserstein < 0.1,
    )
    sentences = [
        Sentence(
            "In simulated data, the Wasserstein distance of order 1 tells stable clusters from "
            "unstable ones, and that of order 2 does not do so reliably.",
            "They pass in {passed_assess_stability_1_mean:.0f} and "
            "{passed_assess_stability_2_mean:.0f} of {repeats_assess_stability:.0f} repeats.",
            [order_one_assesses],
        ),
        Sentence(
            "Order 2 mostly measures chance in the clusters' shares.",
            "It puts two samples' planted primitives {planted_traffic_wasserstein:.1f} m apart, "
            "and matched one to one they move {planted_traffic_primitives_moved:.2f} m.",
            [weights_are_the_noise],
        ),
    ]
    return Finding("assess_stability", HELD, "17_repeatability.py#A-known-answer", n, sentences)


def compare_algorithms(run: Run) -> Finding:
    means, members = "wasserstein_1_means", "wasserstein_1"
    n = named(
        mds_coefficients_wasserstein_1_means=_move(run, MDS, "coefficients", means),
        mds_dtw_wasserstein_1_means=_move(run, MDS, "dtw", means),
        mds_geometric1_wasserstein_1_means=_move(run, MDS, "geometric1", means),
        mds_geometric2_wasserstein_1_means=_move(run, MDS, "geometric2", means),
        mds_traffic_wasserstein_1_means=_move(run, MDS, "traffic", means),
        random_traffic_wasserstein_1_means=_move(run, SHUFFLED, "traffic", means),
        mds_dtw_wasserstein_1=_move(run, MDS, "dtw", members),
        dtw_traffic_wasserstein_1=_move(run, DTW, "traffic", members),
    )
    noise = n.mds_traffic_wasserstein_1_means
    means_tell_only_the_baselines = Premise(
        "means_tell_only_the_baselines",
        "At order 1 and between the clusters' means, both baselines lie over 1.25 times as far "
        "from MDS as it moves by itself. In the median, neither geometric method does.",
        n.mds_coefficients_wasserstein_1_means / noise > APART,
        n.mds_dtw_wasserstein_1_means / noise > APART,
        median(n.mds_geometric1_wasserstein_1_means) < APART * median(noise),
        median(n.mds_geometric2_wasserstein_1_means) < APART * median(noise),
    )
    shuffled_move_least = Premise(
        "shuffled_move_least",
        "Between two halves, the means of shuffled labels move less than those of MDS.",
        n.random_traffic_wasserstein_1_means / noise < 1,
    )
    members_are_noisy = Premise(
        "members_are_noisy",
        "With one member as a primitive, DTW in the median lies under 1.25 times as far from MDS "
        "as it moves by itself.",
        median(n.mds_dtw_wasserstein_1) < APART * median(n.dtw_traffic_wasserstein_1),
    )
    sentences = [
        Sentence(
            "Between the clusters' means, the Wasserstein distance tells MDS from the baselines "
            "{own}, but not from the paper's other two algorithms.",
            "At order 1, MDS lies {mds_dtw_wasserstein_1_means:.1f} m from DTW and "
            "{mds_geometric1_wasserstein_1_means:.1f} m from the first geometric method. Between "
            "two halves of the traffic, it moves {mds_traffic_wasserstein_1_means:.1f} m itself.",
            [means_tell_only_the_baselines],
        ),
        Sentence(
            "It cannot rank methods by stability, as the means of random labels move less than "
            "those of MDS.",
            "Shuffled labels move only {random_traffic_wasserstein_1_means:.1f} m.",
            [shuffled_move_least],
        ),
    ]
    page = "17_repeatability.py#Can-it-tell-two-methods-apart?"
    return Finding("compare_algorithms", PARTLY, page, n, sentences, [members_are_noisy])
