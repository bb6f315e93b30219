"""Every claim on results that were built to make it hold, and on results built to make it fail."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compendium import Interactions, pairwise_distances
from compendium_book import paper, verdicts
from compendium_book.verdicts import measures, quality, rules

AS_CLAIMED = {"mds": 10, "geometric1": 12, "geometric2": 25, "coefficients": 60, "dtw": 50}
OF_EACH_CLUSTER = {
    "silhouette": {"mds": [0.5] * 4, "geometric1": [0.6, 0.2, 0.2, 0.6]},
    "gap": {"mds": [5, 6, 30, 40]},
    "same_direction": {"mds": [0, 0.1, 0, 0.9]},
    "peak": {"geometric1": [0.02] * 4},
    "peak_of_all": {},
    "plateau": {"geometric1": [0.2] * 4},
}
OTHERWISE = dict(zip(OF_EACH_CLUSTER, [0.0, 20.0, 0.2, 0.3, 0.05, 0.0], strict=True))


def judged(topic, *results):
    """Judge the results, each as often as a verdict needs."""
    return verdicts.judge(topic, dict(enumerate(results * rules.FEWEST_REPEATS)))


def clusters(totals=None, nearest=None, **changes):
    """Measures of four clusters, as the paper claims them unless changed."""
    totals, rows = AS_CLAIMED | {"random": 90} | (totals or {}), {}
    for method, cluster in itertools.product(totals, range(4)):
        row = {"total_within": totals[method] / 4}
        row["total_nearest"] = (totals | (nearest or {}))[method] / 4
        for name, otherwise in OTHERWISE.items():
            values = OF_EACH_CLUSTER[name] | changes.get(name, {})
            row[name] = values.get(method, [otherwise] * 4)[cluster]
        rows[method, cluster] = row
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["method", "c"]))


def test_results_as_the_paper_claims_them_hold():
    table = judged("quality", clusters(), None, clusters())
    assert set(table["verdict"]) == {"holds"} and set(table["control"]) == {"does not hold"}
    assert set(table["passed"]) == set(table["repeats"]) == {10}


@pytest.mark.parametrize(
    ("claim", "changes", "verdict"),
    [
        ("ranking", {"totals": {"geometric1": 9.8}}, "partly"),
        ("ranking", {"totals": {"geometric1": 5}}, "does not hold"),
        ("ranking", {"nearest": {"dtw": 5}}, "does not hold"),  # Each reading has a say.
        ("ranking", {"totals": {"dtw": 5}, "nearest": {"dtw": 50}}, "does not hold"),
        ("ranking", {"nearest": {"geometric1": 9.8}}, "partly"),
        ("baselines", {"nearest": {"dtw": 26}}, "partly"),
        ("geometric1", {"nearest": {"geometric1": 9.9}}, "partly"),
        ("geometric2", {"nearest": {"geometric2": 10.5}}, "does not hold"),
        ("ranking", {"totals": {"random": 9}}, "cannot tell"),
        ("baselines", {"totals": {"dtw": 26}}, "partly"),
        ("baselines", {"totals": {"dtw": 11}}, "does not hold"),
        ("geometric1", {"totals": {"geometric1": 9.9}}, "partly"),
        ("geometric1", {"totals": {"geometric1": 1000}}, "does not hold"),
        ("geometric1", {"totals": {"geometric1": 5}}, "does not hold"),
        ("geometric2", {"totals": {"geometric2": 15}}, "partly"),
        ("geometric2", {"totals": {"geometric2": 10.5}}, "does not hold"),
        ("geometric2", {"totals": {"geometric1": 24}}, "cannot tell"),
        ("silhouettes", {"silhouette": {"mds": [0, 0.25, 0.25, 0]}}, "partly"),
        ("silhouettes", {"silhouette": {"mds": [1, 1, 0.1, 1]}}, "does not hold"),
        ("largest_clusters", {"gap": {"mds": [5, 28, 30, 40]}}, "partly"),
        ("largest_clusters", {"gap": {"mds": [5, 35, 30, 40]}}, "does not hold"),
        ("same_direction", {"same_direction": {"mds": [0, 0.8, 0, 0.9]}}, "partly"),
        ("same_direction", {"same_direction": {"mds": [0.9, 0, 0, 0.1]}}, "does not hold"),
        ("distance_shapes", {"peak": {"geometric2": [0.05] * 4}}, "partly"),
        ("distance_shapes", {"peak": {"geometric1": [0, 0, 0, 0.4]}}, "does not hold"),
        ("plateau", {"plateau": {"geometric1": [0.2, 0.2, 0, 0]}}, "partly"),
        ("plateau", {"plateau": {"geometric1": [0.2, 0, 0, 0]}}, "does not hold"),
        ("plateau", {"peak_of_all": {"geometric1": [0.3] * 4}}, "does not hold"),
        ("plateau", {"plateau": {"random": [0.2] * 4}}, "cannot tell"),
    ],
)
def test_each_claim_about_quality_can_fail(claim, changes, verdict):
    assert judged("quality", clusters(**changes))["verdict"][claim] == verdict


@pytest.mark.parametrize(
    ("passing", "verdict"),
    [(10, "holds"), (8, "holds"), (7, "cannot tell"), (3, "cannot tell"), (2, "does not hold")],
)
def test_four_repeats_in_five_settle_a_verdict(passing, verdict):
    results = [clusters()] * passing + [clusters({"geometric1": 5})] * (10 - passing)
    row = judged("quality", *results).loc["ranking"]
    assert (row["verdict"], row["passed"], row["repeats"]) == (verdict, 5 * passing, 50)


@pytest.mark.parametrize("topic", verdicts.CLAIMS)
def test_no_repeat_is_no_verdict(topic):
    assert set(judged(topic, None)["verdict"]) == {"not tested"}


@pytest.mark.parametrize(("count", "verdict"), [(4, "not tested"), (5, "holds")])
def test_a_verdict_needs_five_repeats(count, verdict):
    row = verdicts.judge("quality", dict.fromkeys(range(count), clusters())).loc["ranking"]
    assert (row["verdict"], row["repeats"]) == (verdict, count)
    assert ("needs 5 repeats" in row["ours"]) == (row["sensitivity"] == "") == (count == 4)


def test_a_range_is_the_middle_four_fifths():
    assert f"{rules.spread_of(np.arange(101)):.0f}" == "50 (10 to 90)"
    assert f"{rules.spread_of([1.01, 1.02]):.1f}" == "1.0"


def test_a_verdict_that_turns_on_our_threshold_says_so():
    close = judged("quality", clusters(peak={"geometric1": [0.09] * 4}))["sensitivity"]
    assert "halved, it gives “does not hold”" in close["distance_shapes"]
    assert "is the same" in close["ranking"]


def test_the_papers_own_table_passes_all_but_its_claim_about_the_baselines():
    theirs = paper.TABLE1["total_within"]
    table = judged("quality", clusters(theirs.to_dict() | {"random": 999})).iloc[:4]
    assert table["verdict"].tolist() == ["holds", "does not hold", "holds", "holds"]
    quoted = {
        "ranking": f"{theirs['mds'] / theirs['geometric1']:.2f}",
        "baselines": f"{theirs['dtw'] / theirs['geometric2']:.2f}",
        "geometric1": f"{theirs['geometric1'] / theirs['mds']:.2f}",
        "geometric2": f"{theirs['geometric2'] / theirs['mds']:.1f}",
    }
    assert all(number in table["paper"][claim] for claim, number in quoted.items())


def parallel_pairs(gaps):
    xy = np.array([[[[0, 0], [9, 0]], [[0, gap], [9, gap]]] for gap in gaps], dtype=float)
    index = pd.DataFrame({"start": [0.0] * len(gaps), "end": 1.0})
    return Interactions(xy, np.ones((len(gaps), 2, 2)), index)


def test_the_measures_of_planted_clusters():
    X = parallel_pairs([2, 4, 6, 20, 40, 42])
    labels = {"mds": [0, 0, 0, 0, 1, 1], "other": [0, 0, 0, 1, 1, 1]}
    found = verdicts.measure(X, pairwise_distances(X), labels, 1.0)
    # The medoids have the gaps 6 and 40, and squared distances are half those between gaps.
    own = found.loc["mds"]
    assert own["total_within"].tolist() == pytest.approx([(16 + 4 + 196) / 1600, 4 / 1600])
    assert own["gap"].tolist() == [8, 41] and own["same_direction"].tolist() == [1, 1]
    # The gap of 20 is nearer to the other medoid, 4, than to its own, 40.
    totals = found.loc["other", ["total_within", "total_nearest"]].sum()
    assert totals.tolist() == pytest.approx([412 / 1600, 268 / 1600])
    alone = verdicts.totals(X, pairwise_distances(X), labels, 1.0)
    assert alone.loc["other"].tolist() == pytest.approx(totals.tolist())


@given(st.integers(0, 2**32 - 1))
def test_the_bounds_that_the_papers_table_breaks_hold_for_any_real_table(seed):
    rng = np.random.default_rng(seed)
    D = pairwise_distances(rng.normal(size=(12, 2, 3, 2)) * rng.lognormal(size=(12, 1, 1, 1))) ** 2
    members = np.split(rng.permutation(12), np.sort(rng.choice(np.arange(1, 12), 2, replace=False)))
    medoids = [rows[D[np.ix_(rows, rows)].sum(axis=1).argmin()] for rows in members]
    pairs = list(zip(medoids, members, strict=True))
    ceiling = min(12 * max(D[c, rows].mean(), np.delete(D[c], rows).mean()) for c, rows in pairs)
    assert D[medoids].min(axis=0).sum() <= ceiling
    assert sum(D[c, rows].sum() for c, rows in pairs) <= 2 * D.sum(axis=1).min() * (1 + 1e-9)


def test_a_plateau_is_a_flat_stretch_after_the_peak():
    shelf = np.array([50, 100, *[30] * 8, *[0] * 30])
    assert measures.plateau(shelf) == 8 / 40
    assert measures.plateau(np.arange(40)) == 0
    assert measures.plateau(100 * 0.5 ** np.arange(40)) == 1 / 40


def test_a_draw_takes_whole_encounters_from_half_of_the_blocks():
    encounters = np.repeat(np.arange(0, 200, 2), 3)
    everything, some = (verdicts.draw(encounters, size, (0, 1)) for size in (1000, 31))
    assert np.bincount(everything // 30, minlength=10).tolist().count(30) == 5
    assert len(set(everything)) == 150 and set(some) < set(everything)
    assert sorted(np.unique(encounters[some], return_counts=True)[1]) == [1] + [3] * 10
    assert set(verdicts.draw(encounters, 1000, (0, 2))) != set(everything)
    assert len(verdicts.draw([], 10, (0, 0))) == 0


K = np.array([2, 3, 9, 10, 19, 20])
CELLS = {  # As the paper claims. Random labels have its statistic, and no agreement.
    "mds": {"ari_k": np.where(K > 10, 0.9, 0.6), "ari_setting": 0.9},
    "dtw": {"ari_k": 0.8, "ari_setting": 0.9},
    "transfer": {"step": 0.2, "ari_k": 0.5, "ari_setting": 0.4},
    "random": {"ari_k": 0.0, "ari_setting": 0.0, "ari_seed": 0.0},
}


def cells(**changes):
    usual, index = {"printed": 1 / K, "step": 0.01, "ari_seed": 0.9}, pd.Index(K, name="k")
    tables = {m: pd.DataFrame(usual | CELLS[m] | changes.get(m, {}), index) for m in CELLS}
    return pd.concat(tables, names=["method"]).sort_index()


@pytest.mark.parametrize(
    ("claim", "changes", "verdict"),
    [
        *((claim.id, {}, "holds") for claim in verdicts.CLAIMS["stability"]),
        ("mds_in_k", {"mds": {"printed": 30 - K}}, "does not hold"),
        ("mds_in_k", {"mds": {"ari_k": 0.7}}, "cannot tell"),
        ("mds_in_k", {"mds": {"ari_k": 0.7}, "random": {"printed": 30 - K}}, "partly"),
        ("mds_in_beta", {"mds": {"step": 0.2}}, "does not hold"),
        ("mds_in_beta", {"mds": {"ari_setting": 0.7}}, "cannot tell"),
        ("dtw_stability", {"dtw": {"printed": 30 - K}}, "does not hold"),
        ("dtw_stability", {"dtw": {"ari_k": 0.3}}, "cannot tell"),
        ("transfer", {"transfer": {"step": 0.01}}, "does not hold"),
        ("transfer", {"transfer": {"ari_setting": 0.9}}, "partly"),
        ("transfer", {"mds": {"step": 0.2, "ari_setting": 0.4}}, "cannot tell"),
        ("transfer", {"transfer": {"ari_setting": np.nan}}, "not tested"),
    ],
)
def test_each_claim_about_stability_can_hold_and_fail(claim, changes, verdict):
    assert judged("stability", cells(**changes))["verdict"][claim] == verdict


@pytest.mark.parametrize(
    ("by_gamma", "by_resolution", "verdict"),
    [
        ([8779, 8829], [7000, 9000], "holds"),
        ([8779, 9000], [7000, 9000], "partly"),
        ([8779, 9900], [7000, 9000], "does not hold"),
        ([8779, 8829], [8779, 8780], "cannot tell"),
        ([8779], [7000, 9000], "not tested"),
    ],
)
def test_the_claim_about_gamma(by_gamma, by_resolution, verdict):
    counts = {"gamma": pd.Series(by_gamma), "resolution": pd.Series(by_resolution)}
    assert judged("counts", counts)["verdict"]["gamma"] == verdict


OTHERS = ["geometric1", "geometric2", "coefficients", "dtw"]
MOVES = {
    "planted": {"seed": 0, "traffic": 1},
    "cloud": {"seed": 2, "traffic": 6},
    "second cloud": {"seed": 2, "traffic": 6},
    "mds": {"seed": 2, "traffic": 5, "random": 16}
    | {"geometric1": 7, "geometric2": 8, "coefficients": 14, "dtw": 15},
    **{other: {"seed": 1, "traffic": 3, "shuffled": 20} for other in OTHERS},
    "random": {"seed": 1, "traffic": 1.5, "shuffled": 1},
}


@pytest.mark.parametrize(
    ("claim", "changes", "verdict"),
    [
        ("assess_stability", {}, "holds"),
        ("assess_stability", {"planted": {"traffic": 5}}, "partly"),
        ("assess_stability", {"planted": {"seed": 2}}, "does not hold"),
        ("assess_stability", {"second cloud": {"seed": 0, "traffic": 1}}, "cannot tell"),
        ("compare_algorithms", {}, "holds"),
        ("compare_algorithms", {"mds": {"geometric1": 6.2}}, "partly"),
        ("compare_algorithms", {"mds": {"geometric1": 6.3}}, "holds"),
        ("compare_algorithms", {"dtw": {"traffic": 12.1}}, "partly"),  # Its own noise counts too.
        ("compare_algorithms", {"dtw": {"seed": 12.1}}, "partly"),
        ("compare_algorithms", {"dtw": {"traffic": 11.9}}, "holds"),
        ("compare_algorithms", {"dtw": {"shuffled": 3.7}}, "partly"),  # Its labels mean nothing.
        ("compare_algorithms", {"mds": {"traffic": 12.1}}, "does not hold"),
        ("compare_algorithms", {"random": {"shuffled": 2}}, "cannot tell"),
    ],
)
def test_each_claim_of_the_abstract_can_hold_and_fail(claim, changes, verdict):
    moves = {name: pd.Series(own | changes.get(name, {})) for name, own in MOVES.items()}
    table = pd.concat(moves, names=["fitted", "varied"]).to_frame("wasserstein")
    assert judged("distances", table)["verdict"][claim] == verdict


@given(st.lists(st.tuples(*[st.floats(0.5, 1.5)] * 2), min_size=5, max_size=8))
def test_no_claim_holds_unless_most_repeats_pass_and_its_control_does_not(values):
    claim = verdicts.CLAIMS["quality"][0]._replace(
        test=lambda pair, margin: rules.Outcome(pair[:1], pair[0] < 1, pair[0] < 1 + margin),
        stand_in=lambda pair: pair[::-1],
        measure="{:.2f}",
    )
    own, control = (np.array(values) < 1).mean(axis=0)
    assert rules.row_of(claim, values)["verdict"] != "holds" or own >= 0.8 > control


def outcome(topic, name, result):
    """Say which of a claim's two tests one repeat passes."""
    (claim,) = (claim for claim in verdicts.CLAIMS[topic] if claim.id == name)
    found = claim.test(result, claim.margin)
    return "both" if found.holds else "weaker" if found.partly else "neither"


# Each row steps over the two borders that its claim's rule puts in words.
STEPS = ["both", "weaker", "weaker", "neither"]


@pytest.mark.parametrize(
    ("claim", "method", "totals"),
    [
        ("ranking", "dtw", [10.01, 9.99, 9.53, 9.52]),
        ("baselines", "coefficients", [27.6, 27.4, 25.1, 24.9]),
        ("geometric1", "geometric1", [10.01, 9.99, 9.51, 9.49]),
        ("geometric2", "geometric2", [20.1, 19.9, 12.6, 12.4]),
    ],
)
def test_a_claim_about_totals_turns_where_its_rule_says(claim, method, totals):
    results = (quality.by_method(clusters({method: total})) for total in totals)
    assert [outcome("quality", claim, result) for result in results] == STEPS


@pytest.mark.parametrize(
    ("claim", "column", "values"),
    [
        ("silhouettes", "silhouette", [0.31, 0.29, 0.21, 0.19]),
        ("largest_clusters", "gap", [23.9, 24.1, 29.9, 30.1]),
        ("same_direction", "same_direction", [0.64, 0.66, 0.89, 0.91]),
    ],
)
def test_a_claim_about_clusters_turns_where_its_rule_says(claim, column, values):
    result, found = quality.by_method(clusters()), []
    result["mds"][column] = result["mds"][column].astype(float)
    for value in values:
        result["mds"][column][1] = value
        found.append(outcome("quality", claim, result))
    assert found == STEPS


@pytest.mark.parametrize(
    ("claim", "changes", "expected"),
    [
        ("geometric1", {"totals": {"geometric1": 14.9}}, "both"),
        ("geometric1", {"totals": {"geometric1": 15.1}}, "neither"),
        ("distance_shapes", {"peak": {"coefficients": [0, 0, 0, 0.1]}}, "both"),
        ("distance_shapes", {"peak": {"coefficients": [0.099] * 4}}, "weaker"),
        ("distance_shapes", {"peak": {"geometric1": [0, 0, 0, 0.1]}}, "neither"),
        ("plateau", {"plateau": {"geometric1": [0.1] * 4}}, "both"),
        ("plateau", {"plateau": {"geometric1": [0.1, 0.1, 0.1, 0.099]}}, "weaker"),
    ],
)
def test_the_other_borders_of_quality_are_as_worded(claim, changes, expected):
    assert outcome("quality", claim, quality.by_method(clusters(**changes))) == expected


def test_the_claims_about_a_third_cluster_are_not_tested_on_two():
    table = judged("quality", clusters().query("c < 2"))
    assert table.index[table["repeats"] == 0].tolist() == ["silhouettes", "largest_clusters"]


def falling(late_share):
    """A statistic that falls from 3 to 2, with some share of that after k = 10."""
    return np.array([3, 2.9, 2.8, 2 + late_share, 2, 2])


@pytest.mark.parametrize(
    ("claim", "changes", "expected"),
    [
        ("mds_in_k", {"mds": {"printed": falling(0.19)}}, "both"),
        ("mds_in_k", {"mds": {"printed": falling(0.21)}}, "neither"),
        ("mds_in_k", {"mds": {"printed": 5 - falling(0.1)}}, "neither"),
        ("mds_in_k", {"mds": {"ari_k": np.where(K > 10, 0.66, 0.6)}}, "both"),
        ("mds_in_k", {"mds": {"ari_k": np.where(K > 10, 0.64, 0.6)}}, "weaker"),
        ("mds_in_beta", {"mds": {"step": 0.049, "ari_setting": 0.86}}, "both"),
        ("mds_in_beta", {"mds": {"ari_setting": 0.84}}, "weaker"),
        ("mds_in_beta", {"mds": {"step": 0.051}}, "neither"),
        ("mds_in_beta", {"mds": {"ari_setting": 0.51, "ari_seed": 0.4}}, "both"),
        ("mds_in_beta", {"mds": {"ari_setting": 0.49, "ari_seed": 0.4}}, "weaker"),
        ("dtw_stability", {"dtw": {"printed": falling(0.2), "ari_k": 0.66}}, "both"),
        ("dtw_stability", {"dtw": {"ari_k": 0.64}}, "weaker"),
        ("dtw_stability", {"dtw": {"printed": falling(0.22)}}, "neither"),  # MDS has 1/9.
        ("transfer", {"transfer": {"step": 0.0151, "ari_setting": 0.84}}, "both"),
        ("transfer", {"transfer": {"ari_setting": 0.86}}, "weaker"),
        ("transfer", {"transfer": {"step": 0.0149}}, "neither"),
    ],
)
def test_a_claim_about_stability_turns_where_its_rule_says(claim, changes, expected):
    assert outcome("stability", claim, cells(**changes)) == expected


def test_the_claim_about_gamma_turns_at_two_and_five_percent():
    results = ({"gamma": pd.Series([1000 - half, 1000 + half])} for half in (9, 11, 24, 26))
    assert [outcome("counts", "gamma", result) for result in results] == STEPS


def test_the_abstracts_claims_report_the_nearer_of_each_pair_of_methods():
    changes = {"dtw": {"traffic": 4}, "planted": {"seed": 0.9, "traffic": 2.9}}
    moves = {name: pd.Series(own | changes.get(name, {})) for name, own in MOVES.items()}
    table = judged("distances", pd.concat(moves).to_frame("wasserstein"))
    assert set(table["verdict"]) == {"holds"}
    assert re.findall(r"\d+\.\d", table["ours"]["compare_algorithms"]) == [
        "14.0",
        "7.0",
        "5.0",
        "1.5",
    ]


def row_for(*pairs):
    """Judge a claim that a value is over 1, or over 1 less a margin of 0.2, beside a control's."""
    claim = verdicts.CLAIMS["quality"][0]._replace(
        test=lambda pair, margin: rules.Outcome(pair[:1], pair[0] > 1, 1 - margin < pair[0] <= 1),
        stand_in=lambda pair: pair[::-1],
        measure="It is {:.1f}.",
        margin=0.2,
    )
    return rules.row_of(claim, pairs)


@pytest.mark.parametrize(
    ("own", "control", "verdict"),
    [
        *((2, 0.9, "holds"), (2, 2, "cannot tell"), (2, np.nan, "cannot tell")),
        *((0.9, 0, "partly"), (0.9, 0.9, "cannot tell"), (0, 2, "does not hold")),
    ],
)
def test_a_method_is_credited_only_with_what_its_control_does_not_reach(own, control, verdict):
    row = row_for(*[(own, control)] * 5)
    assert row["verdict"] == verdict
    assert ("the control does not fail" in row["ours"]) == (verdict == "cannot tell")


def test_a_row_counts_the_passes_and_mentions_the_weaker_test_if_it_adds_any():
    row = row_for(*[(2, 0)] * 3, (0.9, 2), (0, 0), (np.nan, 0))
    counts = [row[name] for name in ("passed", "passed_partly", "control_passed", "repeats")]
    assert counts == [3, 4, 1, 5]
    assert row["ours"].endswith("in 3 of 5 repeats, and passes the weaker test in 4.")
    assert row_for(*[(2, 0)] * 5)["ours"] == "It is 2.0. It passes in 5 of 5 repeats."


@pytest.mark.parametrize(
    ("value", "halved", "doubled"),
    [(0.85, "does not hold", "partly"), (0.65, "does not hold", "partly")],
)
def test_the_margin_is_both_halved_and_doubled(value, halved, doubled):
    words = row_for(*[(value, 0)] * 5)["sensitivity"]
    assert words.endswith(f"halved, it gives “{halved}”, and doubled, “{doubled}”.")


def test_a_peak_is_the_middle_of_the_fullest_of_forty_bins():
    X = parallel_pairs([1, 1.2, 6.5, 11.8, 12, 40.6, 40.7, 40.8, 40.9, 41])  # A bin is 1 m of gap.
    found = verdicts.measure(X, pairwise_distances(X), {"mds": [0] * 5 + [1] * 5}, 1.0)
    assert (40 * found["peak"]).tolist() == pytest.approx([5.5, 0.5])
    assert (40 * found["peak_of_all"]).tolist() == pytest.approx([34.5, 0.5])
    assert measures._counts(np.array([0, 0.99, 1])).tolist() == [1, *[0] * 38, 2]


@pytest.mark.parametrize(
    ("after", "length"),
    [([9, 9], 2), ([8, 8], 0), ([60, 60], 2), ([61, 61], 0), ([20, 30], 2), ([31, 20], 1)],
)
def test_a_plateau_is_flat_by_half_and_from_a_tenth_to_two_thirds_of_the_peak(after, length):
    assert measures.plateau(np.array([30, 90, *after, 0])) == length / 5
