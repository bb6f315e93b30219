"""With ``scale``, a recording of any size gives the results of the full one, in its own metres."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from traffic.conflicts.planted import junction

import compendium as c
from compendium.runs.settings import Settings

LENGTH = r"[\d.]+(?= m\b| and [\d.]+ m/s)"


def for_any_scale(test):
    quick = settings(max_examples=2, suppress_health_check=[HealthCheck.function_scoped_fixture])
    scales = st.floats(-4, 2).map(lambda power: float(f"{10**power:.2g}"))
    return given(seed=st.integers(0, 999), scale=scales)(example(seed=0, scale=0.02)(quick(test)))


def recording(seed, scale=1.0):
    """Return noisy traffic with a stray fix, a gap, and a change of id, for the repairs to mend."""
    rng = np.random.default_rng(seed)
    table = junction(["SW NS"] * 4 + ["SE WE"] * 3)[["track", "t", "x", "y"]].reset_index(drop=True)
    table[["x", "y"]] += rng.normal(0, 0.02, (len(table), 2))
    table.loc[20, "x"] += 300
    ids = table["track"].unique()
    table.loc[table.index[table["track"] == ids[2]][50:], "track"] = "new"
    table = table.drop(table.index[table["track"] == ids[4]][30:38])
    table["length"] = np.where(table["track"] == ids[0], 4.2, np.nan)
    table[["x", "y", "length"]] *= scale
    return table


def assert_scaled(small, full, lengths, scale):
    small = small.drop(columns="agent_scale", errors="ignore")
    small = small.assign(**{name: small[name] / scale for name in lengths})
    pd.testing.assert_frame_equal(small, full, atol=2e-3, check_dtype=False)


def assert_same_words(small, full, scale):
    for ours, theirs in zip(small, full, strict=True):
        assert re.sub(LENGTH, "", ours) == re.sub(LENGTH, "", theirs)
        found, expected = (np.array(re.findall(LENGTH, words), float) for words in (ours, theirs))
        assert found / scale == pytest.approx(expected, abs=1)


@for_any_scale
def test_the_library_gives_the_same_at_any_scale(seed, scale):
    full, small = c.read_tracks(recording(seed)), c.read_tracks(recording(seed, scale), scale=scale)
    assert "far off their track" in str(full.attrs["report"]) and "new" not in set(full["track"])
    assert_scaled(small, full, ["x", "y", "speed", "length"], scale)

    def sets(tracks):
        encounters = c.find_encounters(tracks, min_duration=3)
        yield c.extract_interactions(encounters, n_points=11)
        yield c.extract_interactions(encounters[:2], "hdphmm", n_points=11, n_sweeps=6)
        yield c.find_conflicts(tracks, n_points=11)

    for ours, theirs in zip(sets(small), sets(full), strict=True):
        assert ours.xy / scale == pytest.approx(theirs.xy, abs=1e-4)
        assert ours.speed / scale == pytest.approx(theirs.speed, abs=1e-4)
        lengths = theirs.index.filter(regex="^(x|y|speed_.|slowest_.)$")
        assert_scaled(ours.index, theirs.index, lengths, scale)
        model = c.InteractionClustering("auto", "kmeans", n_init=1)
        labels = model.fit_predict(theirs)
        assert model.fit_predict(ours).tolist() == labels.tolist()
        said, expected = (c.describe(X, labels) for X in (ours, theirs))
        assert_same_words(said.pop("words"), expected.pop("words"), scale)
        pd.testing.assert_frame_equal(said, expected, atol=1e-4)


@pytest.mark.parametrize("command", ["conflicts", "cluster -k 3 -p min_duration 3"])
@for_any_scale
def test_the_commands_give_the_same_at_any_scale(run, command, seed, scale):
    # One start: of two that find the same clusters, rounding picks, and the agents may be swapped.
    for name, size in (("full", 1), ("small", scale)):
        recording(seed, size).to_csv(f"{name}.csv", index=False)
        run(f"{command} {name}.csv -p scale {size} -p n_points 11 -p n_init 1 --out {name}")
    cases = "conflicts" if command == "conflicts" else "interactions"
    for name in (cases, "primitives", "summary"):
        small, full = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("small", "full"))
        if name == "summary":
            assert_same_words(small.pop("words"), full.pop("words"), scale)
        lengths = full.filter(regex=r"^([xy]\d?|speed_.|slowest_.|distance|limit|reach)$")
        small, full = (table.drop(columns="scene", errors="ignore") for table in (small, full))
        assert_scaled(small, full, lengths, scale)


def test_a_later_run_inherits_the_scale(run):
    recording(0, 0.02).to_csv("small.csv", index=False)
    run("conflicts small.csv -p scale 0.02 -p reach 0.4")
    said = run("conflicts small.csv --primitives conflicts/primitives.csv --out later")
    assert "scale 0.02" in said and "fit none: 0 of" in said and "different rules" not in said
    used = json.loads(Path("later/run.json").read_text())["parameters"]
    assert (used["reach"], used["width"], used["tolerance"]) == (0.4, 0.04, 0.06)


def test_settings_are_scaled_once():
    first = Settings.from_values({"data": "a.csv", "scale": "0.02", "radius": 3})
    assert (first.radius, first.min_movement) == (3, 0.2)
    assert Settings.from_values(first.as_dict()) == first


@pytest.mark.parametrize("command", ["inspect", "conflicts", "cluster", "build -p data"])
def test_a_small_recording_is_refused_with_a_value_to_try(run, command):
    recording(0, 0.02).to_csv("small.csv", index=False)
    assert re.search(r"try -p scale 0\.0[12]\.", run(f"{command} small.csv", 2))


def test_walkers_and_a_quiet_car_park_are_not_refused(run):
    t, rng = np.arange(600) / 2, np.random.default_rng(0)

    def agent(number, way):
        x, y = rng.normal(0, 0.03, (2, len(t)))
        return pd.DataFrame({"track": number, "t": t, "x": x + way, "y": y + 3 * number})

    parked = [agent(number, 0) for number in range(2, 40)]
    pd.concat([agent(0, 3 * t.clip(max=10)), *parked]).to_csv("park.csv", index=False)
    pd.concat([agent(0, 1.2 * t), agent(1, 0.9 * t)]).to_csv("walk.csv", index=False)
    assert "Encounters" in run("inspect park.csv") and "Encounters" in run("inspect walk.csv")


def test_what_cannot_take_a_scale_says_so(run):
    assert "Leave out scale" in run("cluster urban -p scale 0.02", 2)
    assert "-p length_unit 50" in run("build -p data junction.csv -p scale 0.02", 2)
    assert "scale must be" in run("cluster junction.csv -p scale 0", 2)
    small = c.read_tracks(recording(0, 0.02), scale=0.02)
    with pytest.raises(c.InputError, match="mixes the scales"):
        c.find_encounters(pd.concat([small, c.read_tracks(recording(0)).assign(scene="full")]))


def test_a_table_keeps_its_scale_when_it_is_read_again():
    small = c.read_tracks(recording(0, 0.02), scale=0.02)
    assert set(c.read_tracks(small, resample_rate=5)["agent_scale"]) == {0.02}
