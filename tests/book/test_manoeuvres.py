"""The test of the methods on a junction's manoeuvres, where those are planted."""

import numpy as np
import pandas as pd
import pytest
from helpers import moved

from compendium import Encounter, Interactions, find_conflicts
from compendium_book.experiments import manoeuvres, timing, traffic

DESIGN = traffic.Design(k=2, beta=2, n_init=2, separation_weight=1.0, seed=0)
T = np.linspace(0, 1, 5)


def crossing(kind):
    """A fast car and a slow one, which comes from its right or nearly head on."""
    z = np.array([100 * (T - 0.5), 60 * (T - 0.5) * np.exp(1j * (1.5, 2.2)[kind])])
    return np.stack([z.real, z.imag], axis=-1)


def junction(count, n_crossing=None):
    """Conflicts of two kinds in turn, each placed, turned and ordered at random."""
    rng, kinds = np.random.default_rng(0), np.arange(count) % 2
    xy = np.array([moved(crossing(kind) + rng.normal(0, 0.1, (2, 5, 2)), rng) for kind in kinds])
    names = {f"track_{n}": [f"{row}.{n}" for row in range(count)] for n in (1, 2)}
    relations = np.where(np.arange(count) < (n_crossing or count), "crossing", "merging")
    index = pd.DataFrame(names).assign(scene="s", time=5.0, relation=relations)
    classes = pd.DataFrame({"routes": np.arange(count) // 2 % 2, "manoeuvre": kinds})
    return manoeuvres.Trial(Interactions(xy, np.ones(xy.shape[:3]), index), classes, DESIGN, False)


@pytest.mark.parametrize(("degrees", "middle"), [(0, 0), (44, 300 - 700j), (-30, 40j)])
def test_the_arms_are_found_wherever_the_site_lies_and_however_it_is_turned(degrees, middle):
    arms = {"E": 50, "e": 50 + 9j, "f": 50 - 9j, "N": 50j, "W": -50, "S": -20.1j, "s": -19.9j}
    pairs = [("We", "SN"), ("Wf", "SN"), ("SN", "EW"), ("WN", "SN"), ("WE", "NS"), ("WE", "sN")]
    pairs += [("WE", "SW"), ("WE", "SE"), ("WS", "SN")]
    routes = sorted({route for pair in pairs for route in pair})
    z = middle + np.exp(1j * np.radians(degrees)) * np.array([arms[a] for a in "".join(routes)])
    site = pd.DataFrame({"scene": "s", "track": np.repeat(routes, 2), "x": z.real, "y": z.imag})
    index = pd.DataFrame(pairs, columns=["track_1", "track_2"])
    found = manoeuvres.classes_by_arms(site, index.assign(scene="s", x=middle.real, y=middle.imag))
    assert found.index.tolist() == [0, 1, 2, 3, 4, 6, 7, 8]
    assert pd.factorize(found["routes"])[0].tolist() == [0, 0, 1, 2, 3, 4, 5, 6]
    assert pd.factorize(found["manoeuvre"])[0].tolist() == [0, 0, 0, 1, 0, 2, 3, 4]


def test_a_junction_needs_forty_classed_conflicts_some_crossings_and_two_manoeuvres():
    conflicts, classes, *_ = junction(40, n_crossing=2)
    assert manoeuvres.is_junction(conflicts, classes)
    assert not manoeuvres.is_junction(conflicts, classes[:39])
    assert not manoeuvres.is_junction(junction(41, n_crossing=2).conflicts, classes)
    assert not manoeuvres.is_junction(conflicts, classes.assign(manoeuvre=7))


def test_the_methods_that_align_find_planted_manoeuvres_and_raw_coefficients_do_not(monkeypatch):
    monkeypatch.setattr(manoeuvres, "N_SEEDS", 1)
    monkeypatch.setattr(manoeuvres, "FEWEST_CLASSED", 20)
    trial = junction(24)
    found = manoeuvres.agreement_of(trial._replace(classes=trial.classes[3:], swap=True), 2, 0)[0]
    found = found["manoeuvre"]
    assert found[manoeuvres.BY_SHAPE + manoeuvres.BY_RULE].tolist() == pytest.approx([1] * 8)
    assert found["coefficients"] < 0.2


@pytest.fixture
def scored(monkeypatch):
    """Score each fit by its k and its number, and list the conflicts that each number had."""
    rows_of = {}

    def score(trial, rows, number):
        rows_of[number] = set(rows)
        scores = {"routes": trial.design.k, "manoeuvre": 10 * trial.design.k + number}
        return pd.DataFrame(scores, manoeuvres.METHODS)

    monkeypatch.setattr(manoeuvres, "_score", score)
    monkeypatch.setattr(manoeuvres, "sweep", lambda task, grid: {n: task(n) for n in grid})
    return rows_of


def test_the_agreement_is_a_mean_of_seeds_and_the_halves_are_at_the_chosen_k(scored):
    table, halves = manoeuvres.agreement_of(junction(40), 7, 3)
    assert halves["dtw"].tolist() == [70, 71, 72, 73, 74, 75]
    assert table.loc["dtw"].to_dict() == {
        **{"routes": 2, "manoeuvre": 21, "routes_auto": 7, "manoeuvre_auto": 71},
        **{"manoeuvre_halves": 72.5, "manoeuvre_low": 70.25, "manoeuvre_high": 74.75},
    }
    for first in (0, 2, 4):
        assert len(scored[first]) == 20 and scored[first] ^ scored[first + 1] == set(range(40))
    assert scored[0] != scored[2]


@pytest.mark.parametrize(("largest", "size"), [(21, 20), (19, 10), (9, 7)])
def test_a_large_half_is_thinned(largest, size, scored, monkeypatch):
    monkeypatch.setattr(manoeuvres, "LARGEST_HALF", largest)
    manoeuvres.agreement_of(junction(40), 2, 1)
    assert len(scored[0]) == size


def test_a_site_that_is_no_junction_has_no_agreement(scored):
    table, halves = manoeuvres.agreement_of(junction(39), 2, 3)
    assert table.shape == (10, 7) and table.isna().all(axis=None) and halves.empty and not scored


def test_a_lead_is_the_methods_agreement_less_the_rivals_from_ten_halves_on():
    halves = pd.DataFrame(0.5, range(10), manoeuvres.METHODS).assign(mds=0.75)
    leads = manoeuvres.leads_of(halves)
    assert leads.loc[("mds", "dtw")].tolist() == [0.25, 0.25, 0.25, "ahead"]
    assert leads.loc[("kmeans", "dtw"), "verdict"] == "no clear lead"


def units_of(n_met):
    """Each pair that meets first waits far apart, whatever it then does from t = 5 on."""
    trial = junction(14)
    trial.conflicts.index.loc[13, ["track_1", "track_2"]] = ["1.2", "1.1"]  # A second conflict.
    trial = trial._replace(classes=trial.classes.drop(0))
    encounters = []
    for row in range(n_met + 1):
        waiting = np.tile([[[0.0, 0]], [[900, 0]]], (1, 5, 1))
        xy = np.concatenate([waiting, crossing(row % 2)], axis=1)
        encounters.append(Encounter(range(10), xy, scene="s", tracks=(f"{row}.2", f"{row}.1")))
    cutting = {"change_points": [[0, 5, 9]] * n_met, "n_points": 5}
    return manoeuvres.by_unit(trial, encounters, cutting)


def test_the_units_are_of_the_same_pairs_and_only_the_passing_segment_shows_the_manoeuvre():
    found = units_of(10)
    assert found["count"].to_dict() == {"conflicts": 10, "passing": 10, "segments": 20}
    assert found["ami"].tolist() == pytest.approx([1, 1, 0], abs=0.1)


def test_a_unit_needs_five_interactions_a_cluster():
    assert units_of(9).index.tolist() == ["segments"] and units_of(0).empty


def test_with_the_swap_the_three_methods_tie_on_planted_manoeuvres():
    trial = junction(24)
    found = manoeuvres.with_the_swap(trial._replace(classes=trial.classes[3:]), 2)
    assert found.shape == (6, 2) and found.to_numpy() == pytest.approx(1)
    assert manoeuvres.with_the_swap(trial, 0).empty


def crossroads(count=42):
    """Every 30 s a car drives east, and 2 or 9 s later one from the south crosses or joins it."""
    rng, along, tracks = np.random.default_rng(0), np.arange(-100.0, 101, 2), []
    paths = [1j * along, np.where(along < 0, 1j * along, along)]
    for pair in range(count):
        second = 30 * pair + (2, 9)[pair // 2 % 2], paths[pair % 2]
        for agent, (passes, z) in enumerate([(30 * pair, along + 0j), second]):
            z = z + complex(*rng.normal(0, 0.1, 2))
            track = {"track": f"{pair}.{agent}", "t": passes + along / 10, "x": z.real, "y": z.imag}
            tracks.append(pd.DataFrame(track))
    return pd.concat(tracks, ignore_index=True).assign(scene="s")


@pytest.fixture(scope="module")
def recorded():
    site = crossroads()
    conflicts = find_conflicts(site, n_points=11)
    classes = manoeuvres.classes_by_arms(site, conflicts.index)
    return manoeuvres.Trial(conflicts, classes, DESIGN, False), site


def test_a_shared_window_sees_the_delay_and_a_vehicles_own_sees_the_routes(recorded):
    found = timing.by_window(*recorded)["ami"]
    assert found[["own_seconds", "own_metres"]].tolist() == pytest.approx([1] * 4)
    assert (found["shared"] < 0.1).all()
    assert timing.by_window(junction(39), recorded[1])["ami"].isna().all()


def test_a_shift_moves_each_track_as_a_whole_by_a_time_of_its_own(recorded):
    site = recorded[1]
    moved = timing.shifted(site, np.random.default_rng(0))
    shifts = (moved["t"] - site["t"]).round(6).groupby(site["track"])
    assert (shifts.nunique() == 1).all() and shifts.first().is_unique
    assert moved.drop(columns="t").equals(site.drop(columns="t"))


def test_the_pairs_that_really_met_are_left_out(recorded, monkeypatch):
    monkeypatch.setattr(timing, "shifted", lambda site, rng: site)
    monkeypatch.setattr(timing, "sweep", lambda task, grid: {n: task(n) for n in grid})
    trial, site = recorded
    assert timing.with_shifts(trial, site, {}, 1)["count"].tolist() == [0]
    only_one = trial._replace(conflicts=trial.conflicts[:1])
    assert timing.with_shifts(only_one, site, {}, 1).loc[0].tolist() == pytest.approx([41, 1])
