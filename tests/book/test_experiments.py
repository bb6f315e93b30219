"""The book's experiments, on sets whose answer is planted or known in closed form."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compendium import InteractionClustering, Interactions, distance, pairwise_distances, simulate
from compendium.metric.space import centred
from compendium_book import own
from compendium_book.experiments import (
    audit,
    cloud,
    extremes,
    features,
    manoeuvres,
    moves,
    switches,
    traffic,
    weights,
)

DESIGN = traffic.Design(k=3, beta=3, n_init=3, separation_weight=1.0, seed=0)
SEEDS = st.integers(0, 2**32 - 1)
T = np.linspace(0, 1, 11)


def as_set(z):
    """Make interactions of five seconds, one after another, from complex paths."""
    xy, start = np.stack([z.real, z.imag], axis=-1), 10.0 * np.arange(len(z))
    index = pd.DataFrame({"encounter": np.arange(len(z)), "scene": "s", "start": start})
    names = {f"track_{n}": [f"{row}.{n}" for row in range(len(z))] for n in (1, 2)}
    speed = np.abs(np.gradient(z, axis=2)) * 2
    return Interactions(xy, speed, index.assign(end=start + 5, **names))


def scattered(z, rng):
    """Turn, move and reorder each pair at random."""
    z = np.array([rng.permutation(pair) for pair in z])
    turns, places = np.exp(2j * np.pi * rng.random(len(z))), rng.uniform(-900, 900, len(z))
    return z * turns[:, None, None] + places[:, None, None]


def following(count=120, seed=0):
    """One car follows another, at about 20, 50 or 80 m."""
    rng = np.random.default_rng(seed)
    gaps = np.resize([20, 50, 80], count) + rng.normal(0, 1, count)
    return as_set(scattered([[100 * T + 0j, 100 * T + gap] for gap in gaps], rng))


def whole(X):
    rows = np.arange(len(X))
    embedding = traffic.embed(pairwise_distances(X), DESIGN.beta)
    return traffic.Draw(0, rows, {"mds": embedding, "dtw": features.gap_tables(X, in_metres=False)})


def fitted(X):
    return traffic.fit_draw(X, DESIGN, whole(X))


@given(SEEDS)
def test_orthonormal_coefficients_keep_the_distance_between_cubics(seed):
    xy = np.vander(T, 4) @ np.random.default_rng(seed).normal(size=(2, 2, 4, 2))
    one, other = features.cubics(xy, orthonormal=True)
    assert np.sum((one - other) ** 2) == pytest.approx(np.sum((xy[0] - xy[1]) ** 2) / len(T))


def test_the_papers_coefficients_are_those_of_the_powers():
    xy = np.stack([1 + 2 * T, 3 * T**3], axis=1)[None, None].repeat(2, axis=1)
    assert features.cubics(xy)[0, :8] == pytest.approx([1, 0, 2, 0, 0, 0, 0, 3], abs=1e-9)


@given(SEEDS)
def test_a_fixed_frame_forgets_place_heading_and_order(seed):
    left_turn = 25 * np.exp(1j * np.pi / 2 * T)
    X = as_set(scattered([[left_turn, 50 * T - 10 + 10j]] * 6, np.random.default_rng(seed)))
    by_rule = features.turned(centred(features.leader_first(X)))
    for rows in (by_rule, *features.simple_rivals(X).values()):
        assert np.ptp(rows, axis=0).max() < 1e-6
    assert distance(by_rule[0], X[0]) < 1e-5
    assert np.degrees(features.three_angles(X)[0]) == pytest.approx([81, 0, 265.5], abs=1e-6)


@pytest.mark.parametrize(("degrees", "first"), [(31, 0), (29, 1)])
def test_a_left_turn_is_listed_first_from_thirty_degrees(degrees, first):
    bent = np.cumsum(np.where(T > 0.55, np.exp(1j * np.radians(degrees)), 1))
    xy = as_set(np.array([[bent, -10j * T]])).xy
    assert (features.by_turn(xy)[0, 0] == xy[0, first]).all()


def test_the_leader_is_ahead_whichever_way_the_pair_drives():
    z = features.leader_first(following()).xy @ [1, 1j]
    ahead = (z[:, 0, 0] - z[:, 1, 0]) / (z[:, 0, -1] - z[:, 0, 0])
    assert (ahead.real > 0).all()


def test_the_order_alone_spoils_the_geometric_methods():
    X = following()
    totals = switches.order_of_vehicles(X, DESIGN, fitted(X))["total_within"]
    assert (totals[["geometric1", "geometric2"]] > 10).all()
    assert totals[["geometric1_swap", "geometric1_leader"]].tolist() == pytest.approx([1, 1])


def test_the_baselines_catch_up_once_they_align_and_keep_metres():
    X = following()
    totals = switches.steps_of_baselines(X, DESIGN, fitted(X))["total_within"]
    assert totals[["ordered", "orthonormal", "tables_ordered"]].tolist() == pytest.approx([1] * 3)
    assert (totals[["coefficients", "centred", "turned", "orthonormal_alone"]] > 10).all()


def test_the_gap_is_explained_only_while_it_has_a_weight():
    rng = np.random.default_rng(0)
    gaps, ways = np.resize([20, 50, 80], 120), rng.uniform(5, 10, 120)
    X = as_set(
        np.array([[w * T + 0j, w * T + 1j * gap] for gap, w in zip(gaps, ways, strict=True)])
    )
    explained = switches.share_of_the_gap(X, DESIGN, fitted(X))["explained"]
    assert explained[["mds", "kmeans"]].tolist() == pytest.approx([1, 1])
    assert explained["kmeans_without_gap"] < 0.1


def test_the_audit_changes_only_the_geometric_methods_by_the_swap():
    X = following()
    kinds = {"urban": traffic.Traffic(X, [whole(X)])}
    clusters = traffic.on_each_draw(audit.as_printed, kinds, DESIGN)
    table = audit.conditions_of(clusters).loc[0, "urban"]
    changed = ~np.isclose(table["total_within"], table["total_with_swap"])
    assert table.index[changed].tolist() == ["geometric1", "geometric2"]
    best = table["total_within"]["mds"]
    assert table["total_with_swap"][["geometric1", "gap"]].tolist() == pytest.approx([best] * 2)
    assert audit.by_repeat(clusters, "highway") == {}
    printed = audit.totals_by_seed(audit.by_repeat(clusters, "urban"), 7, 1).loc[7]
    repaired = audit.totals_by_seed(audit.with_repairs(kinds["urban"], DESIGN, 1), 7, 1).loc[7]
    assert printed["geometric1"] > 10 * best and repaired["geometric1"] == pytest.approx(best)
    assert printed["interactions"] == len(X)


def test_experiments_on_one_draw_share_its_fits(tmp_path):
    kinds = {"urban": traffic.Traffic(X := following(), [whole(X)])}
    for experiment in (audit.as_printed, switches.order_of_vehicles):
        traffic.on_each_draw(experiment, kinds, DESIGN)
    assert len([path for path in tmp_path.glob("fit_draw-*") if not path.suffix]) == 1


def test_labels_of_a_shuffled_sample_are_put_back_in_its_order():
    X = following()
    found = audit.on_the_whole(X, pairwise_distances(X), whole(X).features, DESIGN, 1)[0]
    assert sorted(found["gap"]["mds"]) == pytest.approx([20, 50, 80], abs=1)


def test_the_totals_against_k_do_not_depend_on_the_runs_own_k(tmp_path):
    X = following()
    kinds = {"urban": traffic.Traffic(X, [whole(X)])}
    totals = audit.over_k(kinds, DESIGN, (2, 3))["total_within"][0]
    assert totals[3, "gap"] == pytest.approx(totals[3, "mds"])
    assert 10 * totals[3, "mds"] < totals[2, "mds"] < totals[2, "random"]
    kept = set(tmp_path.iterdir())
    audit.over_k(kinds, DESIGN._replace(k=8), (2, 3))
    assert set(tmp_path.iterdir()) == kept and kept and audit.over_k({}, DESIGN, (2,)).empty


def test_valleys_are_sought_at_each_k_that_a_set_is_large_enough_for():
    found = cloud.valleys_of(following(60), (3, 4), 2, 0, 1.0).query("source == 'data'")
    assert set(found["k"]) == {3} and (found["crowding"] < 0.5).all()
    assert cloud.valleys_of(following(39), (2, 3), 2, 0, 1.0).empty


def test_a_draw_of_copies_is_left_out():
    X = as_set(np.array([[100 * T + 0j, 100 * T + 20]] * 30))
    kinds = {"urban": traffic.Traffic(X, [traffic.Draw(0, np.arange(30), {})])}
    assert traffic.on_each_draw(audit.as_printed, kinds, DESIGN).empty
    assert audit.conditions_of(traffic.on_each_draw(audit.as_printed, {}, DESIGN)).empty


def test_planted_clusters_beat_their_cloud_and_a_cloud_does_not():
    names = ["following", "oncoming", "crossing"]
    planted = simulate(100, 0, names, variation=0.1, n_points=11)[0]
    sets = {"planted": planted, "cloud": moves.simulated("cloud", 0, 0), "few": planted[:39]}
    found = cloud.clouds_for(sets, DESIGN, 2).groupby(["set", "source"]).mean()
    leads = found.xs("real", level="source") - found.xs("cloud", level="source")
    assert set(leads.index) == {"planted", "cloud"}
    assert found.loc[("planted", "real"), "ari"] == 1 and leads["silhouette"]["planted"] > 0.4
    assert abs(leads["silhouette"]["cloud"]) < 0.05 and found["gap_bins"]["cloud", "real"] > 1


@given(SEEDS)
def test_a_glitch_moves_both_vehicles_alike_from_some_moment_on(seed):
    X = following(6)
    jumps = extremes.with_glitches(X, np.random.default_rng(seed)).xy - X.xy
    sizes = np.linalg.norm(jumps, axis=3)
    assert jumps[:, 0] == pytest.approx(jumps[:, 1]) and not sizes[..., 0].any()
    assert ((sizes[..., -1] >= 200) & (sizes[..., -1] <= 1000)).all()


def test_trimming_alone_keeps_the_ordinary_interactions_total():
    X = following()
    found = extremes.with_extremes(traffic.Traffic(X, [whole(X)]), following(9, 1), DESIGN)
    totals = found.table["total_ordinary"].loc[0]
    clean = totals["none", 0, "kmeans"]
    assert totals["glitch", 0.04, "kmeans"] > 10 * clean
    assert totals["glitch", 0.04, "trimmed"] == pytest.approx(clean)
    assert found.table["largest_share"][0, "none", 0, "kmeans"] == pytest.approx(1 / 3)
    assert found.clusters["glitch", 0.04][0]["size"]["mds"].sum() == 125
    harm, signs = extremes.harm_of(found.table), extremes.signs_of(found)
    assert harm["kmeans"]["glitch", 0.04] == totals["glitch", 0.04, "kmeans"] / clean
    assert signs["within"]["none", 0] == found.table["mean_within"][0, "none", 0, "mds"]


def test_planted_primitives_move_only_through_their_weights():
    table = moves.stacked(moves.on_simulated(1, 0))
    planted = table.loc["planted", "traffic"].squeeze()
    assert planted["primitives_moved"] < 0.3 < planted["wasserstein_1"] < planted["wasserstein"]
    assert planted["wasserstein_means"] == pytest.approx(planted["wasserstein"], rel=1e-3)


def test_methods_that_find_the_same_clusters_lie_together_and_far_from_shuffled_labels():
    models = {
        "mds": InteractionClustering(3, "mds", beta=1, n_init=3),
        "geometric1": InteractionClustering(3, "geometric1", swap=True, n_init=3),
        "random": own.RandomLabels(3),
    }
    table = moves.medians(moves.side_by_side(models, following(), {}, {}, n_repeats=1))
    to = table["wasserstein_1_means"]
    assert to["mds", "geometric1"] < 1e-3 and min(to["mds", "shuffled"], to["mds", "random"]) > 10
    assert 0 < to["random", "shuffled"] < 5 and abs(table["ari"]["random", "traffic"]) < 0.2


def test_the_verdict_goes_by_order_one_between_means_and_reports_the_other():
    rows = [
        {"fitted": name, "varied": varied, "repeat": repeat}
        | dict.fromkeys(moves.READINGS, 6)
        | ({"wasserstein_1_means": 1} if name == "planted" else {})
        for name in moves.SETS
        for varied in ("seed", "traffic")
        for repeat in range(5)
    ]
    judged = moves.judge_readings(pd.DataFrame(rows).set_index(["fitted", "varied"]))
    claim = moves.claims_of(judged).loc["assess_stability"]
    assert claim["verdict"] == "holds" and claim["ours"].endswith("it passes in 0.")
    assert judged[2, "own"]["verdict"]["assess_stability"] == "does not hold"


def test_a_manoeuvre_is_the_same_when_turned_or_swapped_and_a_route_is_not():
    ends = {"E": 50, "N": 50j, "W": -50, "S": -50j, "o": 19}
    pairs = [("WE", "SN"), ("SN", "WE"), ("SN", "EW"), ("WE", "SW"), ("WE", "So")]
    rows = [
        ("s", route, ends[arm].real, ends[arm].imag)
        for route in {route for pair in pairs for route in pair}
        for arm in route
    ]
    site = pd.DataFrame(rows, columns=["scene", "track", "x", "y"])
    index = pd.DataFrame(pairs, columns=["track_1", "track_2"]).assign(scene="s", x=0.0, y=0.0)
    classes = manoeuvres.classes_by_arms(site, index)
    assert pd.factorize(classes["routes"])[0].tolist() == [0, 0, 1, 2]
    assert pd.factorize(classes["manoeuvre"])[0].tolist() == [0, 0, 0, 1]


def test_a_lead_must_show_in_nearly_all_halves():
    halves = pd.DataFrame(0.5, range(20), manoeuvres.METHODS)
    halves = halves.assign(dtw=0.4, coefficients=0.6, angles=[0.6] * 2 + [0.4] * 18)
    verdicts = manoeuvres.leads_of(halves)["verdict"]["kmeans"]
    assert verdicts[["dtw", "coefficients", "angles"]].tolist() == [
        "ahead",
        "behind",
        "no clear lead",
    ]
    assert set(manoeuvres.leads_of(halves[:9])["verdict"]) == {"not tested"}


def test_the_held_out_half_shares_no_track_with_the_fitted_one():
    X = following(6)
    X.index.loc[4, "track_2"] = X.index["track_1"][0]
    earlier, later = weights.split_by_time(X[::-1])
    assert earlier.tolist() == [0, 0, 0, 1, 1, 1] and later.tolist() == [1, 0, 1, 0, 0, 0]
    counts = traffic.counts_of(X.index.assign(encounter=[0, 0, 1, 1, 1, 2]))
    assert counts == {"interactions": 6, "encounters": 3, "tracks": 11}
