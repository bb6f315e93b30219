"""Each premise can hold and fail, a finding needs its premises, and the README says the same."""

import doctest
import json
import re
import types

import numpy as np
import pandas as pd
import pytest

from compendium.sources import SOURCES
from compendium_book import conclusions, paper
from compendium_book.argument import numbers, premises

REFERENCE = SOURCES / "data" / "reference"
README = (SOURCES / "README.md").read_text(encoding="utf-8")
PLACES, GLITCHES = premises.TRAFFIC, premises.GLITCHES


def each(pattern, *values):
    """Fill a pattern's fields in every way, and give each name the same values."""
    names = [pattern]
    fields = {
        "PLACE": PLACES,
        "GEOMETRIC": premises.GEOMETRIC_METHODS,
        "BASELINE": ("coefficients", "dtw"),
        "GLITCH": GLITCHES,
        "ORDER": "12",
    }
    for field, choices in fields.items():
        names = {name.replace(field, choice) for name in names for choice in choices}
    return dict.fromkeys(sorted(names), values)


# For each premise, its numbers: a value that just meets it, and then those that just break it.
BORDERS = {
    "baselines_lose": each("baselines_PLACE", 1.11, 1.09)
    | each("baselines_nearest_PLACE", 1.11, 1.09),
    "lead_is_smaller": each("BASELINE_PLACE", 9.4, 9.5),
    "aligning_mends_coefficients": each("steps_orthonormal_main", 1.09, 1.11, 0.9)
    | each("steps_ordered_main", 1.26, 1.24)
    | each("steps_orthonormal_alone_main", 1.26, 1.24),
    "metres_mend_dtw": each("steps_tables_in_metres_main", 1.24, 1.26)
    | each("steps_tables_main", 1.26, 1.24),
    "swap_ties": each("GEOMETRIC_swap_PLACE", 1.09, 1.11, 0.9)
    | each("GEOMETRIC_swap_nearest_PLACE", 0.92, 1.11, 0.9),
    "order_is_the_cause": each("order_GEOMETRIC_highway", 1.26, 1.24)
    | each("order_GEOMETRIC_leader_highway", 1.09, 1.11),
    "mds_leads_on_the_whole": each("holds_ranking_on_the_whole", 1, 0),
    "no_valley": each("least_crowding", 1, 0.99),
    "bins_are_as_tight": each("gap_main", 1.24, 1.26),
    "no_better_than_a_cloud": each("real_ari_main", 0.89, 0.905)
    | each("cloud_ari_main", 0.86, 0.83),
    "the_gap_decides": each("gaps_kmeans_main", 0.81, 0.79)
    | each("gaps_kmeans_without_gap_main", 0.49, 0.51),
    "conflicts_give_manoeuvres": each("ami_kmeans", 0.81, 0.79) | each("ahead_of_BASELINE", 1, 0),
    "rules_come_close": each("ami_kmeans", 0.9, 0.8, 0.92) | each("ami_best_rule", 0.81, 0.79),
    "the_unit_decides": each("unit_conflicts", 0.9, 0.88)
    | each("unit_segments", 0.69, 0.71)
    | each("unit_passing", 0.69, 0.71),
    "conflicts_beat_a_cloud": each("real_ari_conflicts", 0.9, 0.88)
    | each("cloud_ari_conflicts", 0.84, 0.86),
    "geometric2_is_not_far": each("fails_geometric2", 1, 0),
    "no_description_recurs": each("descriptions_that_recur", 0, 1),
    "grids_hold": each("holds_mds_in_beta", 1, 0) | each("holds_dtw_stability", 1, 0),
    "order_one_assesses": each("holds_assess_stability_1_mean", 1, 0)
    | each("holds_assess_stability_2_mean", 0, 1),
    "weights_are_the_noise": each("planted_traffic_primitives_moved", 0.39, 0.41)
    | each("planted_traffic_wasserstein", 4, 3.8),
    "means_compare": each("holds_compare_algorithms_ORDER_mean", 1, 0)
    | each("holds_compare_algorithms_ORDER_own", 0, 1),
    "dtw_sees_standing": each("rule_main", 0.06, 0.04) | each("rule_moving", 0.04, 0.06),
    "glitches_give_the_scale": each("within_glitch5", 0.0018, 0.002)
    | each("within_none0", 0.002, 0.0018),
    "glitches_give_no_more": each("geometric2_GLITCH", 12.8, 12.9)
    | each("baselines_GLITCH", 9.4, 9.5),
    "sizes_are_as_worded": each("dtw_nearest_main", 1.5, 2.6)
    | each("coefficients_nearest_main", 2.5, 1.4, 3.8)
    | each("dtw_main", 3, 1.4, 3.8)
    | each("coefficients_main", 3.7, 2.9)
    | each("GEOMETRIC_swap_PLACE", 1.04, 1.06, 0.94)
    | each("within_none0", 0.026, 0.013, 0.027),
    "motorway_needs_more": each("gap_highway", 1.11, 1.09)
    | each("steps_orthonormal_highway", 1.11, 1.09)
    | each("steps_tables_in_metres_highway", 1.11, 1.09)
    | each("steps_tables_ordered_highway", 1.09, 1.11),
    "trimming_protects": each("harm_kmeans_GLITCH", 1.26, 1.24)
    | each("harm_trimmed_GLITCH", 1.09, 1.11),
}


def verdict_on(name, values):
    given = {number: pd.Series(value, range(5), float) for number, value in values.items()}
    test = premises.PREMISES[name].test
    try:
        return "holds" if test(given) else "does not hold"
    except KeyError:
        return "not tested"


@pytest.mark.parametrize("name", premises.PREMISES)
def test_a_premise_turns_on_each_of_its_numbers(name):
    meeting = {number: values[0] for number, values in BORDERS[name].items()}
    assert verdict_on(name, meeting) == "holds"
    for number, (_, *breaking) in BORDERS[name].items():
        for value in breaking:
            assert verdict_on(name, meeting | {number: value}) == "does not hold", (number, value)
        without = {other: value for other, value in meeting.items() if other != number}
        assert verdict_on(name, without) == "not tested", number


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [([1, 1, 1, 1, 2], "holds"), ([1, 1, 1, 2, 2], "does not hold"), (None, "not tested")],
)
def test_a_premise_needs_four_repeats_in_five(ratios, verdict):
    given = {"gap_main": pd.Series(ratios)} if ratios else {}
    assert premises.judge(given)["verdict"]["bins_are_as_tight"] == verdict


class AnyNumber(dict):
    def __missing__(self, name):
        return 0.0


def said(**changes):
    verdicts = dict.fromkeys(premises.PREMISES, "holds") | changes
    return conclusions.findings_that_hold(verdicts, AnyNumber(conclusions.places_of("urban")))


@pytest.mark.parametrize("verdict", ["does not hold", "not tested"])
@pytest.mark.parametrize(
    "finding", [*conclusions.HEADLINES, *conclusions.OTHERS], ids=lambda f: f.id
)
def test_a_sentence_goes_with_any_of_its_premises(finding, verdict):
    whole = said().loc[finding.id]
    for premise in finding.result.premises:
        assert finding.id not in said(**{premise: verdict}).index
    for premise in finding.cause.premises if finding.cause else ():
        shorter = said(**{premise: verdict}).loc[finding.id]
        assert whole["sentence"] == f"{shorter['sentence']} {finding.cause.words}"
        assert len(shorter["evidence"]) < len(whole["evidence"])


def test_a_finding_names_the_data_that_it_is_about():
    assert conclusions.places_of("highway") == {"main": "at the junction", "own": "on the motorway"}
    assert set(conclusions.places_of("supplied").values()) == {"in the supplied data"}


def numbers_for(n_repeats, **causes):
    totals = {"mds": 10, "geometric1": 12, "geometric2": 15, "coefficients": 40, "dtw": 30}
    rows = {
        (repeat, place, method): {
            "total_within": total * (1 + repeat),
            "total_nearest": total + 10,
            "total_with_swap": min(total, 11),
            "ami": (0.3 if method == "dtw" else 0.1) * (place == "supplied"),
        }
        for repeat in range(n_repeats)
        for place in ("supplied", "highway")
        for method, total in totals.items()
    }
    conditions = pd.DataFrame(rows).T.rename_axis(["repeat", "condition", "method"])
    claims = pd.DataFrame(
        {"verdict": ["partly", "holds", "does not hold"], "passed": [3, 9, 0], "repeats": 9},
        ["ranking", "silhouettes", "plateau"],
    )
    scores = {"kmeans": 0.9, "coefficients": 0.95, "dtw": 0.5, "angles": 0.8}
    leads = {("kmeans", "coefficients"): "behind", ("kmeans", "dtw"): "ahead"}
    conflicts = {
        "agreement": pd.Series(scores).to_frame("manoeuvre_auto"),
        "leads": pd.Series(leads | {("kmeans", "angles"): "not tested"}).to_frame("verdict"),
        "conflicts": range(7),
        "auto": types.SimpleNamespace(n_clusters_=2),
    }
    refits = {"moves": pd.DataFrame(columns=["fitted", "varied", "repeat"])}
    splits = [
        {"source": source, "resample": split, "k": k, "agreement": agreement, "crowding": crowding}
        for split in range(n_repeats)
        for source, k, agreement, crowding in [
            *(("data", 2, 0.9, 1.5), ("data", 3, 0.6, 1.2), ("data", 4, 0.6, 1.4)),
            *(("null", 2, 0.8, 0.1), ("null", 3, 0.7, 0.1), ("null", 4, 0.5, 0.1)),
        ]
    ]
    again = pd.DataFrame({"As printed": "holds", "The whole sample": "partly"}, ["ranking"])
    audit, choice = {"conditions": conditions, "again": again}, {"refits": pd.DataFrame(splits)}
    found = numbers.numbers_of(claims, audit, causes, refits, conflicts, choice)
    return numbers.as_table(found)["median"].to_dict()


def test_the_numbers_are_ratios_within_each_repeat():
    found = numbers_for(5)
    expected = {
        "geometric2_main": 1.5,
        "geometric2_nearest_highway": 1.25,
        "geometric2_swap_main": 1.1,
        "baselines_main": 2,
        "baselines_nearest_main": 1.6,
        "rule_main": 0.2,
        "holds_ranking": 0,
        "fails_ranking": 0,
        "holds_silhouettes": 1,
        "fails_plateau": 1,
        "descriptions_that_recur": 1,
        "holds_ranking_on_the_whole": 0,
        "n_k_tried": 3,
        "n_k_above_the_cloud": 2,
        "least_crowding": 1.2,
        "ami_best_rule": 0.8,
        "ahead_of_coefficients": 0,
        "ahead_of_dtw": 1,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert not {"rule_highway", "ahead_of_angles"} & found.keys()
    assert not {"baselines_main", "least_crowding"} & numbers_for(4).keys()


def test_the_harm_of_extreme_cases_is_against_the_same_methods_clean_fit():
    methods = ["mds", "geometric2", "coefficients", "dtw", "kmeans", "trimmed"]
    cases = {
        ("none", 0.0): ([1, 1, 1, 1, 2, 4], [2, 2, 8, 6, 2, 2]),
        ("glitch", 0.005): ([1, 1, 1, 1, 6, 4], [1, 3, 8, 9, 1, 1]),
    }
    tables = {
        (repeat, *case): pd.DataFrame(
            np.transpose(values), methods, ["total_ordinary", "mean_within"]
        )
        for repeat in range(5)
        for case, values in cases.items()
    }
    found = numbers_for(5, extremes=pd.concat(tables, names=["repeat", "added", "share", "method"]))
    names = ["harm_kmeans", "harm_trimmed", "geometric2", "baselines", "within"]
    assert [found[f"{name}_glitch5"] for name in names] == [3, 1, 3, 8, 1]


def test_the_default_run_meets_every_premise():
    judged = pd.read_csv(REFERENCE / "premises.csv", index_col="id")["verdict"]
    assert judged.to_dict() == dict.fromkeys(premises.PREMISES, "holds")
    claims = pd.read_csv(REFERENCE / "claims.csv")
    assert claims.query("verdict == 'holds' and control == 'holds'").empty
    assert set(claims["basis"]) == {"stated", "inferred"} and claims["where"].notna().all()


def test_the_readme_has_the_reference_runs_five_findings():
    readme = " ".join(re.sub(r"\[(.*?)\]\(.*?\)", r"\1", README).split())
    five = pd.read_csv(REFERENCE / "findings.csv").query("headline")["sentence"].tolist()
    assert five == list(conclusions.default_headlines()) and len(five) == 5
    assert all(sentence in readme for sentence in five)


def test_the_readmes_example_prints_what_it_shows():
    example = doctest.DocTestParser().get_doctest(README, {}, "README", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 9)


def test_typed_numbers_are_those_of_their_sources():
    article = " ".join((SOURCES / "book/article.typ").read_text(encoding="utf-8").split())
    lyft = json.loads((SOURCES / "book/benchmarks.json").read_bytes())["lyft"]
    quoted = (
        "{kmeans[conflicts]:.4} on conflicts against {kmeans[segments]} on segments, with "
        "{ordered_coefficients[conflicts]:.4} for the ordered coefficients and "
        "{angles[conflicts]:.4} for the angles"
    )
    assert quoted.format(**lyft) in article
    ratios = premises.PAPERS_RATIOS.round()[["coefficients", "dtw", "geometric2"]]
    assert ratios.tolist() == [21, 19, 26]
    assert round(paper.TABLE1["total_within"]["mds"] / paper.N_INTERACTIONS, 4) == 0.0019


def repeated(rows, *levels):
    """Stack the same rows for five repeats."""
    table = pd.DataFrame.from_dict(rows, orient="index")
    return pd.concat(dict.fromkeys(range(5), table), names=["repeat", *levels])


def test_each_cause_is_named_by_its_experiment_and_its_traffic():
    levels = "condition", "variant"
    found = numbers_for(
        5,
        order=repeated({("highway", "geometric1"): {"total_within": 2}}, *levels),
        gaps=repeated({("urban", "kmeans"): {"explained": 0.5}}, *levels),
        clouds=repeated({("conflicts", "real"): {"ari": 0.25}}, "set", "source"),
    )
    names = ["order_geometric1_highway", "gaps_kmeans_main", "real_ari_conflicts"]
    assert [found[name] for name in names] == [2, 0.5, 0.25]


def summary_of(verdicts, data="urban"):
    """Sum up a run with four claims, of which the last is inferred and turns on its margin."""
    claims = pd.DataFrame(
        {
            "verdict": verdicts,
            "basis": ["stated"] * 3 + ["inferred"],
            "sensitivity": ["", "", "is the same", "turns on it"],
            "passed": [1, 2, 3, 4],
            "repeats": 9,
        },
        ["silhouettes", "plateau", "gamma", "geometric2"],
    )
    facts = {"data": data, "encounters": 1400, "tracks": 30, "minutes": 2.5, "standing": 0.25}
    audit = {
        "claims": claims[:1],
        "facts": facts,
        "conditions": pd.DataFrame(),
        "pools": pd.DataFrame({"tracks": [30, 40]}, ["supplied", "highway"]),
    }
    measures = {"ari": 0.5, "ari_unrelated": 0.1}
    moves = repeated(
        dict.fromkeys([("mds", "seed"), ("kmeans", "seed")], measures), "fitted", "varied"
    )
    refits = {"claims": claims[3:], "moves": moves.reset_index("repeat")}
    conflicts = {
        "agreement": pd.DataFrame({"manoeuvre_auto": {"kmeans": 0.9, "angles": 0.8, "other": 0.7}}),
        "leads": pd.DataFrame({"verdict": {("kmeans", n): "ahead" for n in ("angles", "other")}}),
        "conflicts": range(7),
        "auto": types.SimpleNamespace(n_clusters_=2),
        "units": pd.DataFrame({"ami": 0.3, "count": 6}, ["passing"]),
    }
    splits = pd.DataFrame({"source": ["data", "null"] * 5, "resample": np.arange(10) // 2})
    choice = {"refits": splits.assign(k=2, agreement=0.5, crowding=1.5)}
    others = {"claims": claims[1:2]}, {"claims": claims[2:3]}
    refits["readings"] = {(2, "own"): claims}
    return conclusions.summarise(audit, *others, refits, conflicts, None, choice)


def test_a_summary_counts_the_verdicts_and_says_only_what_its_numbers_bear_out():
    summary = summary_of(["holds", "not tested", "holds", "does not hold"])
    assert summary.tally == (
        "The paper states 3 claims, and we infer 1 more from its numbers. The verdict is “holds” "
        "for 2, “does not hold” for 1 and “not tested” for 1. The thresholds are ours, and halving "
        "or doubling them changes 1 of these."
    )
    assert "1,400 encounters among 30 vehicles, from 2.5 minutes at one signal" in summary.scope
    assert summary.findings["headline"].to_dict() == {"statistic": True, "geometric2": False}
    assert "in 4 of 9 repeats" in summary.findings["evidence"]["geometric2"]
    found = summary.numbers["median"]
    expected = {"mds_seed_ari": 0.5, "n_tracks_main": 30, "n_tracks_highway": 40}
    expected |= {"holds_gamma_2_own": 1, "holds_geometric2_2_own": 0, "passed_gamma_2_own": 3}
    expected |= {"unit_passing": 0.3, "n_unit_passing": 6, "ami_best_rule": 0.8}
    assert found[[*expected, "least_crowding"]].tolist() == [*expected.values(), 1.5]
    absent = {"kmeans_seed_ari", "mds_seed_ari_unrelated", "descriptions_that_recur"}
    assert not {*absent, "holds_plateau", "holds_plateau_2_own"} & set(found.index)


def test_a_run_on_the_motorway_does_not_speak_for_the_junctions_bands():
    summary = summary_of(["not tested"] * 4, "highway")
    assert "least_crowding" not in summary.numbers.index and "motorway" in summary.scope
    assert summary.tally.endswith("too few repeats to test any.")
