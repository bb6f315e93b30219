"""Each premise can hold and fail, a finding needs its premises, and the README says the same."""

import doctest
import json
import re
import types

import numpy as np
import pandas as pd
import pytest

from compendium.sources import SOURCES
from compendium_book import conclusions, paper, verdicts
from compendium_book.argument import meaning, parts, stability, tightness
from compendium_book.building.links import for_the_site
from compendium_book.chapters import find_chapters
from compendium_book.experiments import manoeuvres, moves, timing

REFERENCE = SOURCES / "data" / "reference"
README = (SOURCES / "README.md").read_text(encoding="utf-8")
ARTICLE = (SOURCES / "book/article.typ").read_text(encoding="utf-8")
FINDINGS = (*conclusions.HEADLINES, *conclusions.OTHERS)


def each(pattern, *values):
    """Fill a pattern's fields in every way, and give each name the same values."""
    names = [pattern]
    fields = {
        "PLACE": ("main", "moving", "highway"),
        "GEOMETRIC": ("geometric1", "geometric2"),
        "BASELINE": ("coefficients", "dtw"),
        "GLITCH": ("glitch5", "glitch20", "glitch40"),
    }
    for field, choices in fields.items():
        names = {name.replace(field, choice) for name in names for choice in choices}
    return dict.fromkeys(sorted(names), values)


# For each premise, its numbers: a value that just meets it, and then those that just break it.
BORDERS = {
    "baselines_lose": each("baselines_PLACE", 1.11, 1.09)
    | each("baselines_nearest_PLACE", 1.11, 1.09),
    "lead_is_smaller": each("BASELINE_main", 9.4, 9.5),
    "ceiling_is_low": each("random_PLACE", 9.4, 9.5),
    "no_tie_on_conflicts": each("geometric1_swap_conflicts", 1.09, 1.11, 0.9)
    | each("geometric2_swap_conflicts", 1.11, 1.09),
    "conflicts_have_no_valley": each("least_crowding_conflicts", 0.5, 0.49),
    "bins_lag_at_k15": each("gap_k15_main", 1.26, 1.24),
    "bins_lag_on_the_motorway": each("gap_highway", 1.11, 1.09),
    "timing_is_not_seen": each("ami_never_met", 0.86, 0.84) | each("ami_kmeans", 0.9, 0.92),
    "own_window_decides": each("window_shared_by_time", 0.45, 0.5, 0.25)
    | each("window_shared_by_distance", 0.5, 0.66)
    | each("window_own_by_time", 0.69, 0.64)
    | each("window_own_by_distance", 0.87, 0.9, 0.69),
    "the_method_matters_too": each("ami_mds", 0.9, 0.88) | each("ami_dtw", 0.69, 0.71),
    "verdicts_vary": each("n_verdicts_alike", 6, 7) | each("n_verdicts_again", 9, 8),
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
    "means_tell_only_the_baselines": each("mds_traffic_wasserstein_1_means", 4, 4.1, 3.9)
    | each("mds_BASELINE_wasserstein_1_means", 5.1, 4.9)
    | each("mds_GEOMETRIC_wasserstein_1_means", 4.9, 5.1),
    "shuffled_move_least": each("random_traffic_wasserstein_1_means", 3.9, 4.1)
    | each("mds_traffic_wasserstein_1_means", 4, 3.8),
    "members_are_noisy": each("mds_dtw_wasserstein_1", 4.9, 5.1)
    | each("dtw_traffic_wasserstein_1", 4, 3.9),
    "dtw_sees_standing": each("rule_main", 0.06, 0.04) | each("rule_moving", 0.04, 0.06),
    "glitches_give_the_scale": each("within_glitch5", 0.0018, 0.002)
    | each("within_none0", 0.002, 0.0018),
    "glitches_give_no_more": each("geometric2_GLITCH", 12.8, 12.9)
    | each("baselines_GLITCH", 9.4, 9.5),
    "sizes_are_as_worded": each("dtw_nearest_main", 1.5, 2.6)
    | each("coefficients_nearest_main", 2.5, 1.4, 3.8)
    | each("dtw_main", 3, 1.4, 3.8)
    | each("coefficients_main", 3.7, 2.9),
    "ours_look_looser": each("within_none0", 0.026, 0.013, 0.027),
    "motorway_needs_more": each("steps_orthonormal_highway", 1.11, 1.09)
    | each("steps_tables_in_metres_highway", 1.11, 1.09)
    | each("steps_tables_ordered_highway", 1.09, 1.11),
    "trimming_protects": each("harm_kmeans_GLITCH", 1.26, 1.24)
    | each("harm_trimmed_GLITCH", 1.09, 1.11),
}


UNTESTED = {topic: verdicts.judge(topic, {}) for topic in verdicts.CLAIMS}
NO_MOVES, NO_ROWS = moves.stacked({}), pd.DataFrame()
FACTS = {"data": "urban", "k": 5, "encounters": 1400, "tracks": 30, "minutes": 2.5, "standing": 0.2}
# The chapters' results in a run that makes no experiment.
NOTHING = {
    "audit": {
        "claims": UNTESTED["quality"],
        "whole": UNTESTED["quality"],
        "again": UNTESTED["quality"][["verdict"]],
        "conditions": NO_ROWS,
        "pools": NO_ROWS,
        "facts": FACTS,
    },
    "stability": {"claims": UNTESTED["stability"]},
    "hdphmm": {"claims": UNTESTED["counts"]},
    "repeatability": {
        "claims": UNTESTED["distances"],
        "readings": moves.judge_readings(NO_MOVES),
        "moves": NO_MOVES,
    },
    "manoeuvres": {
        "conflicts": range(7),
        "classed": 0,
        "auto": types.SimpleNamespace(n_clusters_=2),
        "agreement": pd.DataFrame(np.nan, manoeuvres.METHODS, ["manoeuvre_auto"]),
        "leads": manoeuvres.leads_of(pd.DataFrame(columns=manoeuvres.METHODS, dtype=float)),
        "swapped": NO_ROWS,
        "units": pd.DataFrame(columns=["count", "ami"], dtype=float),
        "windows": pd.DataFrame(np.nan, timing.WAYS, ["ami"]),
        "shifts": pd.DataFrame(columns=["ami"], dtype=float),
    },
    "causes": dict.fromkeys(["order", "steps", "gaps", "clouds", "by_k", "extremes"], NO_ROWS)
    | {"valleys": None},
    "choosing_k": {"refits": None},
}


def summary_of(**changes):
    return conclusions.summarise(**{n: NOTHING[n] | changes.get(n, {}) for n in NOTHING})


def numbers_of(**changes):
    return summary_of(**changes).numbers["median"].dropna()


@pytest.fixture
def planted(monkeypatch):
    """Return a dictionary whose values take the place of the numbers with those names."""
    values = {}

    def named(**numbers):
        repeats = {
            name: pd.Series(values[name], range(5), float) for name in values.keys() & numbers
        }
        return parts.named(**numbers | repeats)

    for module in (meaning, stability, tightness):
        monkeypatch.setattr(module, "named", named)
    return values


@pytest.mark.parametrize("finding", FINDINGS)
def test_a_premise_turns_on_each_of_its_numbers(finding, planted):
    chapters = (NOTHING[name] for name in parts.Run._fields[1:])
    run = parts.Run(pd.concat(UNTESTED.values()), *chapters)

    def verdict_on(name, values):
        planted.clear()
        planted.update(values)
        return next(one.verdict for one in finding(run).premises if one.name == name)

    for name in (premise.name for premise in finding(run).premises):
        meeting = {number: values[0] for number, values in BORDERS[name].items()}
        assert verdict_on(name, meeting) == "holds", name
        for number, (_, *breaking) in BORDERS[name].items():
            for value in breaking:
                assert verdict_on(name, meeting | {number: value}) == "does not hold", number
            assert verdict_on(name, meeting | {number: np.nan}) == "not tested", number


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [([1, 1, 1, 1, 2], "holds"), ([1, 1, 1, 2, 2], "does not hold"), ([1] * 4, "not tested")],
)
def test_a_premise_needs_four_repeats_in_five(ratios, verdict):
    n = parts.named(ratio=pd.Series(ratios))
    assert parts.Premise("small", "It is small.", n.ratio < 1.5).verdict == verdict


def test_a_run_that_measures_nothing_says_only_what_needs_no_data():
    summary = summary_of()
    assert summary.premises["verdict"].to_dict() == dict.fromkeys(BORDERS, "not tested")
    assert summary.findings.index.tolist() == ["statistic"]
    assert summary.tally.endswith("too few repeats to test any.")
    assert "1,400 encounters among 30 vehicles, from 2.5 minutes at one signal" in summary.scope


def test_a_later_sentence_goes_with_its_premise_and_all_go_with_the_first(planted):
    def said():
        facts = FACTS | {"data": "supplied", "k": 8}
        return summary_of(audit={"facts": facts}).findings["sentence"].get("gap")

    planted.update(gap_main=1, least_crowding=1, gap_k15_main=2)
    assert "in the supplied data: 8 clusters" in said() and "With 15" in said()
    planted.update(gap_k15_main=1)
    assert said().endswith("the two vehicles are.")
    planted.update(gap_main=2, gap_k15_main=2)
    assert said() is None


def test_a_sentence_is_not_said_if_it_quotes_what_was_not_measured(planted):
    planted.update(fails_geometric2=1, passed_geometric2=4)
    assert "geometric2" not in summary_of().findings.index
    planted.update(repeats_geometric2=9)
    assert "in 4 of 9 repeats" in summary_of().findings["evidence"]["geometric2"]


@pytest.mark.parametrize(("in_a_premise", "quoted"), [("gpa", "gap"), ("gap", "gpa")])
def test_an_unknown_name_is_an_error_though_nothing_was_measured(in_a_premise, quoted, monkeypatch):
    def misspelt(run):
        n = parts.named(gap=None)
        premise = parts.Premise("wide", "It is wide.", n.gap > 1, getattr(n, in_a_premise) > 2)
        sentence = parts.Sentence("It is wide.", f"It is {{{quoted}}} m.", [premise])
        return parts.Finding("wide", parts.OURS, "19_audit.py#A-repeat", n, [sentence])

    monkeypatch.setattr(conclusions, "OTHERS", (misspelt,))
    with pytest.raises((AttributeError, KeyError), match="gpa"):
        summary_of()


def test_the_article_quotes_only_numbers_that_a_finding_names():
    quoted = set(re.findall(r'\b(?:n|range|count|percent|measured)\("(\w+)"', ARTICLE))
    assert len(quoted) > 50 and quoted <= set(summary_of().numbers.index)


def test_each_finding_links_to_a_heading():
    chapters = {chapter.path.name: chapter for chapter in find_chapters(SOURCES).values()}
    summary = summary_of()
    for link in summary.links.values():
        file, heading = link.split("#")
        headings = re.findall(r"^# #+ (.*)", chapters[file].path.read_text("utf-8"), re.MULTILINE)
        assert heading in [words.replace(" ", "-") for words in headings]
    on_the_site = for_the_site(f"]({summary.links['statistic']})")
    assert on_the_site == f"]({summary.findings['page']['statistic']})"


def repeated(rows, *levels, count=5):
    """Stack the same rows for some repeats."""
    table = pd.DataFrame.from_dict(rows, orient="index")
    return pd.concat(dict.fromkeys(range(count), table), names=["repeat", *levels])


def conditions(count):
    totals = {"mds": 10, "geometric1": 12, "geometric2": 15, "coefficients": 40, "dtw": 30}
    rows = {
        (place, method): {
            "total_within": total,
            "total_nearest": total + 10,
            "total_with_swap": min(total, 11),
            "nearest_with_swap": min(total, 12),
            "ami": (0.3 if method == "dtw" else 0.1) * (place == "supplied"),
        }
        for place in ("supplied", "moving")
        for method, total in (totals | {"gap": 11, "random": 45}).items()
    }
    table = repeated(rows, "condition", "method", count=count)
    scale = 1 + table.index.get_level_values("repeat")
    return table.assign(total_within=table["total_within"] * scale)


def test_the_numbers_are_ratios_within_each_repeat():
    found = numbers_of(audit={"conditions": conditions(5)})
    expected = {
        "geometric2_main": 1.5,
        "random_main": 4.5,
        "dtw_nearest_main": 2,
        "geometric2_swap_main": 1.1,
        "geometric1_swap_nearest_moving": 1.2,
        "baselines_main": 2,
        "baselines_nearest_main": 1.6,
        "rule_main": 0.2,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    assert not {"rule_moving", "baselines_highway"} & set(found.index)
    assert "baselines_main" not in numbers_of(audit={"conditions": conditions(4)})


def test_a_misspelt_method_is_an_error_under_five_repeats_too():
    with pytest.raises(KeyError, match="dwt"):
        parts.in_repeats(conditions(4), "total_within", parts.MAIN, "dwt")


def test_the_causes_are_read_by_their_traffic_their_k_and_their_case():
    totals = {(5, "mds"): 9, (5, "gap"): 9, (15, "mds"): 2, (15, "gap"): 3}
    methods = ["mds", "geometric2", "coefficients", "dtw", "kmeans", "trimmed"]
    cases = {
        ("none", 0.0): ([1, 1, 1, 1, 2, 4], [2, 2, 8, 6, 2, 2]),
        ("glitch", 0.005): ([1, 1, 1, 1, 6, 4], [1, 3, 8, 9, 1, 1]),
    }
    extremes = {
        (*case, method): {"total_ordinary": ordinary, "mean_within": within}
        for case, values in cases.items()
        for method, ordinary, within in zip(methods, *values, strict=True)
    }
    clouds = {("conflicts", "real"): {"ari": 0.25}, ("conflicts", "cloud"): {"ari": 0.5}}
    causes = {
        "by_k": repeated({key: {"total_within": n} for key, n in totals.items()}, "k", "method"),
        "extremes": repeated(extremes, "added", "share", "method"),
        "clouds": repeated(clouds, "set", "source"),
    }
    found = numbers_of(causes=causes)
    names = ["harm_kmeans", "harm_trimmed", "geometric2", "baselines", "within"]
    assert [found[f"{name}_glitch5"] for name in names] == [3, 1, 3, 8, 1]
    assert found[["gap_k15_main", "real_ari_conflicts"]].tolist() == [1.5, 0.25]


def test_a_run_on_the_motorway_does_not_speak_for_the_junctions_bands():
    splits = pd.DataFrame({"source": ["data", "null"] * 5, "resample": np.arange(10) // 2})
    choice = {"refits": splits.assign(k=2, crowding=[1.5, 0.1] * 5)}
    assert numbers_of(choosing_k=choice)["least_crowding"] == 1.5
    motorway = {"facts": FACTS | {"data": "highway"}}
    assert "least_crowding" not in numbers_of(choosing_k=choice, audit=motorway)


def test_a_summary_counts_the_verdicts():
    claims = UNTESTED["quality"].assign(verdict=["holds"] * 5 + ["does not hold"] * 4)
    claims.loc["ranking", "sensitivity"] = "It turns on it."
    again = pd.DataFrame({"one": claims["verdict"], "other": "holds"})
    summary = summary_of(audit={"claims": claims, "again": again})
    assert summary.tally == (
        "The paper states 13 claims, and we infer 3 more from its numbers. The verdict is “holds” "
        "for 5, “does not hold” for 4 and “not tested” for 7. The thresholds are ours, and halving "
        "or doubling them changes 1 of these."
    )
    counts = summary.numbers["median"][["descriptions_that_recur", "n_verdicts_alike"]]
    assert counts.tolist() == [1, 5]


def test_the_default_run_meets_every_premise():
    judged = pd.read_csv(REFERENCE / "premises.csv", index_col="id")["verdict"]
    assert judged.to_dict() == dict.fromkeys(BORDERS, "holds")
    claims = pd.read_csv(REFERENCE / "claims.csv")
    assert claims.query("verdict == 'holds' and control == 'holds'").empty
    assert set(claims["basis"]) == {"stated", "inferred"} and claims["where"].notna().all()


def test_the_readme_has_the_reference_runs_five_findings():
    readme = " ".join(re.sub(r"\[(.*?)\]\(.*?\)", r"\1", README).split())
    five = pd.read_csv(REFERENCE / "findings.csv").query("headline")["sentence"].tolist()
    assert five == list(summary_of().as_written.values()) and len(five) == 5
    assert all(sentence in readme for sentence in five)


def test_the_readmes_example_prints_what_it_shows():
    example = doctest.DocTestParser().get_doctest(README, {}, "README", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 9)


def test_typed_numbers_are_those_of_their_sources():
    article = " ".join(ARTICLE.split())
    lyft = json.loads((SOURCES / "book/benchmarks.json").read_bytes())["lyft"]
    quoted = (
        "{kmeans[conflicts]:.4} on conflicts against {kmeans[segments]} on segments, with "
        "{ordered_coefficients[conflicts]:.4} for the ordered coefficients and "
        "{angles[conflicts]:.4} for the angles"
    )
    assert quoted.format(**lyft) in article
    ratios = tightness.PAPERS_RATIOS.round()[["coefficients", "dtw", "geometric2"]]
    assert ratios.tolist() == [21, 19, 26]
    assert round(paper.TABLE1["total_within"]["mds"] / paper.N_INTERACTIONS, 4) == 0.0019
