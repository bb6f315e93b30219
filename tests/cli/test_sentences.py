"""What the commands say, from numbers that are made up on the spot."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from compendium.cli import summary
from compendium.cli.changes import (
    Change,
    Comparison,
    _duration,
    _estimate,
    _per_cent,
    _rate,
    compare,
)
from compendium.cli.earlier import Census
from compendium.cli.primitives_file import Primitives
from compendium.cli.study import Study
from compendium.runs.settings import Settings
from compendium.traffic.words import with_share

TURNS = with_share("turns", 1)


@pytest.fixture(autouse=True)
def in_a_folder_with_tracks():
    """These tests need no tracks."""


def census(count, seconds=3600, speeds=None):
    """Spread ``count`` conflicts among 400 pairs over four blocks. Half are close calls."""
    counts = {"pair": 100, "all": count / 4, "close": count / 8, "1": count / 4}
    return Census(pd.DataFrame({"hour": [seconds / 4 / 3600] * 4, **counts}), speeds or {}, {})


@pytest.mark.parametrize(
    ("ratio", "said"),
    [
        (1, "+0%"),
        (1.009, "+0.9%"),
        (0.991, "-0.9%"),
        (1.011, "+1%"),
        (0.5, "-50%"),
        (12, "+1,100%"),
    ],
)
def test_a_change_under_one_per_cent_keeps_a_decimal(ratio, said):
    assert _per_cent(ratio) == said


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(359, "359 s"), (361, "6 minutes"), (7140, "119 minutes"), (7200, "2.0 hours")],
)
def test_a_duration_has_a_unit_to_suit(seconds, said):
    assert _duration(seconds / 3600) == said


@pytest.mark.parametrize(
    ("count", "said"), [(4, "0.25"), (16, "1.0"), (1584, "99.0"), (1600, "100"), (19200, "1,200")]
)
def test_a_rate_has_digits_to_suit(count, said):
    assert _rate(census(count), "all", "pair", 25) == said


def test_a_rate_needs_a_pair_in_some_block():
    blocks = pd.DataFrame({"pair": [0, 4], "all": [0, 2]})
    assert _rate(Census(blocks, {}, {}), "all", "pair", 100) == "50.0"
    assert _rate(Census(blocks, {}, {"all": 0.8}), "all", "pair", 100) == "62.5"
    assert _rate(Census(blocks[:1], {}, {}), "all", "pair", 100) == "no pairs"


@pytest.mark.parametrize(
    ("ratio", "said"),
    [
        (2, "+100% (95% interval +50% to +200%)"),
        (np.inf, "95% interval from +50% up"),
        (np.nan, "so there is nothing to compare"),
    ],
)
def test_an_estimate_gives_the_ends_that_are_known(ratio, said):
    assert _estimate(pd.Series({"ratio": ratio, "low": 1.5, "high": 3})) == said


def test_a_comparison_gives_rates_speeds_and_their_basis():
    comparison = Comparison(census(800, speeds={"all": [9, 4]}), census(200, 1800))
    change = comparison.change(1, "hour")
    assert change[:3] == ("Cluster 1 an hour", "fewer", "800 before and 400 after")
    assert change.is_clear and not Change("", "no clear change", "", "").is_clear
    assert comparison.speeds(1)[0].endswith("conflicts: 9.0 and 4.0 m/s before; none after.")
    assert comparison.basis()[1] == (
        "After: 200 conflicts and 100 close calls, among 400 pairs of road users in 30 minutes."
    )


def test_rates_need_six_minutes_of_each_recording():
    enough, short = census(8, 360), census(8, 359)
    assert isinstance(compare(enough, enough), Comparison)
    assert "earlier recording is too short, at 359 s. An interval needs 6 min" in compare(
        short, enough
    )
    assert "later recording is too short" in compare(enough, short)
    assert compare("it is lost.", enough) == "There are no rates, only shares: it is lost."


def model(places=(0, 10), **attributes):
    """A model whose primitives lie at some places on a line."""
    defaults = {"coverage_": None, "bound_hit_": False, "trim": 0, "tolerance_": 3}
    return SimpleNamespace(
        primitives_=np.array(places),
        transform=lambda others: np.abs(np.subtract.outer(others, places)),
        **defaults | attributes,
    )


def study(n_cases=3, settings=None, fitted=None, **changes):
    tracks = pd.DataFrame({"kind": ["car"]})
    tracks.attrs["report"] = ["Read."]
    cases = pd.DataFrame({"distance": np.arange(n_cases, dtype=float), "start": 7.0, "scene": "s"})
    cases = cases.assign(track_1="a", track_2="b", relation="crossing", body_pet=cases["distance"])
    clusters = {
        "size": [3, 0],
        "share": [1, 0],
        "words": ["turns", "none"],
        "words_fit": [1, np.nan],
    }
    clusters |= {
        "giving_way": "it yields",
        "share_before": [0.25, 0.75],
        "fit_none": [min(n_cases, 1), 0],
    }
    parts = {
        "command": "conflicts",
        "settings": Settings.from_values(settings or {}),
        "saved": None,
        "everyone": tracks,
        "tracks": tracks,
        "interactions": None,
        "finding": ["Found."],
        "primitives": Primitives(fitted or model(), None, None, "a limit"),
        "cases": cases,
        "clusters": pd.DataFrame(clusters, [1, 2]),
        "record": {"silhouette": 0.5, "silhouette_sample": n_cases},
    }
    return Study(**parts | changes)


def test_a_summary_goes_from_the_reading_to_the_clusters():
    assert summary.lines(study()) == [
        "Read.",
        "Found.",
        "Conflicts: 3 (3 crossing).",
        "Closest call: 1.00 s between the bodies.",
        "Bodies that overlap, most often by a tracker's or a size's error: 1.",
        "Mean silhouette, on all of them: 0.50.",
        f"Cluster 1 (100%): {TURNS}",
        "  it yields",
        "Cluster 2 (0%): none",
    ]


def test_segments_have_no_lines_on_conflicts():
    record = {"silhouette": 0.5, "silhouette_sample": 2}
    segments = study(command="cluster", record=record, fitted=model([0, 0]))
    segments.clusters.pop("giving_way")
    assert summary.lines(segments)[2:] == [
        "Mean silhouette, on a random sample of 2: 0.50.",
        f"Cluster 1 (100%): {TURNS}",
        "Cluster 2 (0%): none",
    ]


def test_an_overlap_is_no_closest_call():
    assert not any("Closest" in line for line in summary.lines(study(1)))


def test_a_later_run_leads_with_what_changed(tmp_path):
    (tmp_path / "summary.csv").write_text("cluster,size,words\n1,1,old\n2,3,merges\n")
    later = study(saved=tmp_path / "primitives.csv", comparison=Comparison(census(80), census(800)))
    later.clusters = later.clusters.loc[[1]]
    lines = summary.lines(later)
    assert lines[0].startswith("Conflicts an hour: more.") and lines[9:11] == ["", "Read."]
    assert lines[-4:-1] == [
        f"Cluster 1 (25% before, 100% after): {TURNS}",
        "  it yields",
        "  more per hour, more per pair",
    ]
    assert lines[-1].startswith("Cases that fit none: 1 of 3.") and lines[-1].endswith("a limit.")
    shown = study(saved=later.saved).clusters_to_show
    assert list(shown["words"]) == ["turns", "no members now; before, merges"]


def test_a_later_run_with_no_cases_is_cautioned(tmp_path):
    empty = study(0, {"trim": 0.1}, saved=tmp_path / "primitives.csv", why_only_shares="Too short.")
    lines = summary.lines(empty)
    assert lines[:5] == [summary.NONE_FOUND, "Too short.", "", "Read.", "Found."]
    assert lines[5].startswith("Cluster 1") and lines[-2].startswith("Cluster 2")
    assert lines[-1].startswith("trim has no effect")


@pytest.mark.parametrize(("n_trimmed", "last"), [(5, "interaction 1, 1.0 m"), (7, "and 2 more")])
def test_the_five_farthest_of_the_trimmed_are_named(n_trimmed, last):
    trimmed = study(n_trimmed + 1, {"trim": 0.5})
    trimmed.cases["trimmed"] = trimmed.cases.index > 0
    lines = summary.lines(trimmed)[9:]
    assert lines[0].endswith(f": {n_trimmed} of {n_trimmed + 1}.")
    assert lines[1] == f"  interaction {n_trimmed}, {n_trimmed}.0 m away: a and b in s, from 7.0 s"
    assert lines[-1].startswith(f"  {last}") and study().trimmed.empty


@pytest.mark.parametrize(
    ("attributes", "said"),
    [
        ({}, "k is 2, the fewest that meet the tolerance of 3 m: 90% lie within 2.50 m"),
        ({"bound_hit_": True, "trim": 0.1}, "k is 2, the bound of the search: 90% of those not"),
    ],
)
def test_auto_says_why_it_stopped(attributes, said):
    (note,) = summary.notes(study(fitted=model(coverage_=pd.Series([9, 2.5]), **attributes)))
    assert note.startswith(said)


def test_primitives_within_half_a_width_are_called_alike():
    assert not summary.notes(study(fitted=model([0, 1.01])))
    (note,) = summary.notes(study(fitted=model([0, 9, 0.99, 20, 20.5])))
    assert note.startswith("Primitives 1, 3, 4 and 5 each lie within 1 m")


@pytest.mark.parametrize(("unfit", "said"), [(2, []), (3, ["Most conflicts fit no earlier"])])
def test_a_later_run_opens_by_saying_that_most_fit_none(unfit, said, tmp_path):
    later = study(4, saved=tmp_path / "primitives.csv", comparison=Comparison(census(8), census(8)))
    later.clusters = later.clusters.loc[[1]].assign(fit_none=unfit)
    assert [line[:29] for line in summary.cautions(later)] == said
    assert summary.lines(later)[0].startswith((*said, "Conflicts an hour")[0])
