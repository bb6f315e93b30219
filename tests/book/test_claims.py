"""Every claim on results that were built to make it hold, and on results built to make it fail."""

import itertools

import numpy as np
import pandas as pd
import pytest
from compendium_book.claims import quality, rules
from hypothesis import given
from hypothesis import strategies as st

from compendium import Interactions, pairwise_distances
from compendium.sources import SOURCES
from compendium_book import claims, paper, summary
from compendium_book.building.verify import REFERENCE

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


def clusters(totals=None, nearest=None, **changes):
    """Measures of four clusters under two seeds, as the paper claims them unless changed."""
    totals, rows = AS_CLAIMED | {"random": 90} | (totals or {}), {}
    for seed, method, cluster in itertools.product(range(2), totals, range(4)):
        row = {"total": totals[method] / 4, "total_nearest": (totals | (nearest or {}))[method] / 4}
        for name, otherwise in OTHERWISE.items():
            values = OF_EACH_CLUSTER[name] | changes.get(name, {})
            row[name] = values.get(method, [otherwise] * 4)[cluster]
        rows[seed, method, cluster] = row
    return pd.DataFrame(
        rows.values(), pd.MultiIndex.from_tuples(rows, names=["seed", "method", "c"])
    )


def on_quality(table):
    return pd.concat([claims.about_totals(table), claims.about_clusters(table)])


def test_results_as_the_paper_claims_them_hold():
    judged = on_quality(clusters())
    assert set(judged["verdict"]) == {"holds"} and set(judged["control"]) == {"does not hold"}


@pytest.mark.parametrize(
    ("claim", "changes", "verdict"),
    [
        ("ranking", {"totals": {"geometric1": 9.8}}, "partly"),
        ("ranking", {"totals": {"geometric1": 5}}, "does not hold"),
        ("ranking", {"nearest": {"dtw": 5}}, "cannot tell"),
        ("ranking", {"totals": {"random": 9}}, "cannot tell"),
        ("baselines", {"totals": {"dtw": 26}}, "partly"),
        ("baselines", {"totals": {"dtw": 11}}, "does not hold"),
        ("geometric1", {"totals": {"geometric1": 9.9}}, "partly"),
        ("geometric1", {"totals": {"geometric1": 1000}}, "does not hold"),
        ("geometric1", {"totals": {"geometric1": 5}}, "does not hold"),
        ("geometric2", {"totals": {"geometric2": 15}}, "partly"),
        ("geometric2", {"totals": {"geometric2": 10.5}}, "does not hold"),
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
    assert on_quality(clusters(**changes))["verdict"][claim] == verdict


def test_a_verdict_that_turns_on_our_threshold_says_so():
    close = on_quality(clusters(peak={"geometric1": [0.09] * 4}))["sensitivity"]
    assert "halved, it gives “does not hold”" in close["distance_shapes"]
    assert "is the same" in close["ranking"]


def test_the_papers_own_table_passes_all_but_its_claim_about_the_baselines():
    theirs = paper.TABLE1["total_within"]
    judged = claims.about_totals(clusters(theirs.to_dict() | {"random": 999}))
    assert judged["verdict"].tolist() == ["holds", "does not hold", "holds", "holds"]
    quoted = {
        "ranking": f"{theirs['mds'] / theirs['geometric1']:.2f}",
        "baselines": f"{theirs['dtw'] / theirs['geometric2']:.2f}",
        "geometric1": f"{theirs['geometric1'] / theirs['mds']:.2f}",
        "geometric2": f"{theirs['geometric2'] / theirs['mds']:.1f}",
    }
    assert all(number in judged["paper"][claim] for claim, number in quoted.items())


def test_the_measures_of_planted_clusters():
    gaps, labels = np.array([2.0, 4, 6, 20, 40, 42]), np.array([0, 0, 0, 0, 1, 1])
    xy = np.array([[[[0, 0], [9, 0]], [[0, gap], [9, gap]]] for gap in gaps])
    X = Interactions(xy, np.ones((6, 2, 2)), pd.DataFrame({"start": [0.0] * 6, "end": 1.0}))
    found = claims.measure_clusters(X, pairwise_distances(X), {0: {"mds": labels}}, 1.0).loc[
        0, "mds"
    ]
    # The medoids have the gaps 6 and 40, and squared distances are half those between gaps.
    assert found["total"].tolist() == pytest.approx([(16 + 4 + 196) / 1600, 4 / 1600])
    assert found["gap"].tolist() == [8, 41] and found["same_direction"].tolist() == [1, 1]
    labels[3] = 1  # The gap of 20 is now nearer to the other medoid, 4, than to its own, 40.
    found = claims.measure_clusters(X, pairwise_distances(X), {0: {"mds": labels}}, 1.0).loc[
        0, "mds"
    ]
    assert found[["total", "total_nearest"]].sum().tolist() == pytest.approx(
        [412 / 1600, 268 / 1600]
    )


def test_a_plateau_is_a_flat_stretch_after_the_peak():
    shelf = np.array([50, 100, *[30] * 8, *[0] * 30])
    assert quality.plateau(shelf) == 8 / 40
    assert quality.plateau(np.arange(40)) == 0
    assert quality.plateau(100 * 0.5 ** np.arange(40)) == 1 / 40


def cells(printed, random):
    axes = {"method": ["mds", "dtw", "transfer"], "setting": range(2, 20), "k": range(2, 21)}
    table = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    return table.assign(printed=printed, printed_random=random, seed=0)


def as_claimed(table):
    noise = np.where(table["method"] == "transfer", 0.3, 0.01)
    return (1 + noise * (table["setting"] % 2)) / table["k"]


def contrary(table):
    """MDS falls late and is rough, DTW falls later still, and transfer is smooth."""
    rough = 1 + (table["method"] != "transfer") * (table["setting"] % 2)
    return rough * (9000 - table["k"] ** np.where(table["method"] == "dtw", 3, 1))


@pytest.mark.parametrize(
    ("printed", "random", "verdict"),
    [
        (as_claimed, contrary, "holds"),
        (contrary, contrary, "does not hold"),
        (as_claimed, as_claimed, "cannot tell"),
    ],
)
def test_each_claim_about_stability_can_hold_and_fail(printed, random, verdict):
    table = cells(printed, random)
    assert claims.about_stability(table, table)["verdict"].tolist() == [verdict] * 4
    short = table.query("k < 9")
    assert set(claims.about_stability(short, short)["verdict"]) == {"not tested"}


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
    counts = map(pd.Series, (by_gamma, [8779, 8785], by_resolution))
    assert claims.about_counts(*counts)["verdict"]["gamma"] == verdict


@given(*[st.lists(st.floats(0.5, 1.5), min_size=1, max_size=4)] * 2)
def test_no_claim_holds_if_its_control_ever_passes(own, control):
    claim = quality.ABOUT_TOTALS[0]._replace(test=lambda v, t: rules.Outcome(v, v < 1, v < 1 + t))
    verdict = rules.decide(claim, rules.Evidence({"": own}, {"": control}, ""), 0.1)[0]
    assert verdict != "holds" or (max(own) < 1 and max(control) >= 1)
    assert verdict != "partly" or min(control) >= 1


def test_the_readme_says_what_the_reference_results_say():
    def read(name, **options):
        return pd.read_csv(REFERENCE / f"{name}.csv", **options)

    judged = read("claims", index_col="id")
    others = (read(name, index_col="method") for name in ("table1_context", "conflicts_agreement"))
    readme = " ".join((SOURCES / "README.md").read_text(encoding="utf-8").split())
    for line in [*summary.headlines(judged, read("table1_seeds"), *others), summary.tally(judged)]:
        assert line in readme
    assert judged.query("verdict == 'holds' and control == 'holds'").empty
    assert set(judged["basis"]) == {"stated", "inferred"} and judged["where"].notna().all()
