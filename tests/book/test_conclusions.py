"""The headlines say where they hold, and the README says what the reference results say."""

import pandas as pd
import pytest

from compendium.sources import SOURCES
from compendium_book import conclusions

REFERENCE = SOURCES / "data" / "reference"
TOTALS = {"mds": 10, "geometric1": 10.5, "geometric2": 11, "coefficients": 40, "dtw": 30, "gap": 11}


def said(highway=(), urban=(), n_changed=10):
    """The findings of ten repeats in two places. Some of those at the junction can be changed."""
    rows = {}
    for repeat in range(10):
        for place, changes in ("urban", urban if repeat < n_changed else ()), ("highway", highway):
            for method, total in (TOTALS | dict(changes)).items():
                ami = (0.3 if method == "dtw" else 0.1) * (place == "urban")
                rows[repeat, place, method] = {
                    "total_within": total,
                    "total_nearest": 1,
                    "ami": ami,
                }
    table = pd.DataFrame(rows).T.rename_axis(["repeat", "condition", "method"])
    return {one.id: one for one in conclusions.about_traffic(table, {"passed": 1, "repeats": 2})}


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        ({}, "almost as tight as MDS at the junction and on the motorway."),
        ({"highway": {"gap": 20}}, "as tight as MDS at the junction, but not on the motorway."),
        ({"urban": {"gap": 20}, "n_changed": 5}, "motorway; we cannot tell at the junction."),
        (
            {"urban": {"gap": 20}, "highway": {"gap": 20}},
            "does not come close to MDS at the junction or on the motorway.",
        ),
    ],
)
def test_a_headline_says_where_it_holds(changes, ending):
    assert said(**changes)["gap"].sentence.endswith(ending)


def test_a_headline_changes_sides_with_the_results():
    usual, contrary = said(), said({"dtw": 5}, {"dtw": 5})
    for name in ("baselines", "ranking"):
        assert (usual[name].group, contrary[name].group) == (conclusions.HELD, conclusions.FAILED)
    assert "is only 5%." in usual["ranking"].sentence
    assert "is only" not in said({"mds": 5}, {"mds": 5})["ranking"].sentence


def test_a_rule_with_one_class_judges_no_method():
    assert said()["rule"].sentence.endswith("two geometric methods at the junction.")


def test_the_readme_says_what_the_reference_results_say():
    readme = " ".join((SOURCES / "README.md").read_text(encoding="utf-8").split())
    tally = pd.read_csv(REFERENCE / "remarks.csv", index_col="id")["text"]["tally"]
    for line in [*pd.read_csv(REFERENCE / "findings.csv")["sentence"], tally]:
        assert line in readme
    judged = pd.read_csv(REFERENCE / "claims.csv")
    assert judged.query("verdict == 'holds' and control == 'holds'").empty
    assert set(judged["basis"]) == {"stated", "inferred"} and judged["where"].notna().all()
