import itertools
import re
import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from helpers import seeds
from hypothesis import given
from hypothesis import strategies as st

from compendium import Encounter, InputError, extract_interactions, find_encounters, load_tracks
from compendium.encounters import count_encounters, why_no_encounters


def wandering(seed):
    rng, parts = np.random.default_rng(seed), []
    for scene, track in itertools.product("ab", "123456"):
        t = np.arange(rng.integers(20), rng.integers(30, 60)) / 2
        x, y = rng.normal(0, 2, (2, len(t))).cumsum(axis=1)
        parts.append(pd.DataFrame({"scene": scene, "track": track, "t": t, "x": x, "y": y}))
    return pd.concat(parts).sample(frac=1, random_state=seed)


def crowd(n_tracks, seconds=15):
    """Walkers who cross a square in straight lines at 1 m/s, all within 100 m of each other."""
    rng, t = np.random.default_rng(0), np.arange(10 * seconds + 1) / 10
    start, heading = rng.uniform(0, 30, (2, n_tracks, 1)), rng.uniform(0, 7, (n_tracks, 1))
    x, y = start + np.array([np.cos(heading), np.sin(heading)]) * t
    columns = {"track": np.repeat(np.arange(n_tracks), len(t)), "t": np.tile(t, n_tracks)}
    return pd.DataFrame(columns | {"x": x.ravel(), "y": y.ravel()})


def by_every_group(tracks, n_agents):
    for scene, table in tracks.groupby("scene"):
        wide = table.pivot(index="t", columns="track", values=["x", "y"]).reindex(np.arange(60) / 2)
        # At 2 Hz, a hole of up to two samples is bridged.
        hole = wide.apply(lambda x: x.isna().groupby(x.notna().cumsum()).transform("sum"))
        wide = wide.fillna(wide.interpolate(limit_area="inside").where(hole <= 2))
        z = wide["x"] + 1j * wide["y"]
        for group in itertools.combinations(z.columns, n_agents):
            paths = z[list(group)].to_numpy()
            close = (np.abs(paths[:, None] - paths[:, :, None]) < 15).all(axis=(1, 2))
            for is_close, rows in itertools.groupby(range(60), close.__getitem__):
                first, *_, last = 2 * list(rows)
                if is_close and last - first >= 6 and np.abs(paths[last] - paths[first]).max() >= 5:
                    yield scene, group, first / 2, last / 2


@pytest.mark.filterwarnings("ignore:Gaps of over")
@given(seeds, st.integers(2, 4), st.sampled_from([1, 0.99, 0.75]))
def test_the_index_finds_what_every_group_does(seed, n_agents, share):
    tracks = wandering(seed).sample(frac=share, random_state=seed)
    found = find_encounters(tracks, radius=15, min_duration=3, min_movement=5, n_agents=n_agents)
    spans = [(e.scene, e.tracks, e.t[0], e.t[-1]) for e in found]
    assert sorted(spans) == sorted(by_every_group(tracks, n_agents))


@pytest.mark.parametrize(("name", "count"), [("urban", 3808), ("highway", 1656)])
def test_the_shipped_recordings(name, count):
    tracks = load_tracks(name)
    assert len(find_encounters(tracks[tracks.kind.isin(["car", "van", "truck"])])) == count


def test_missing_rows_are_bridged():
    whole = crowd(10)
    inner = whole[whole.t.between(0.1, 14.9)]
    found = find_encounters(whole.drop(inner.sample(frac=0.03, random_state=0).index))
    assert len(found) == 45
    paths = whole[["x", "y"]].to_numpy().reshape(10, -1, 2)
    for encounter in found:
        np.testing.assert_allclose(encounter.t, np.arange(151) / 10)
        np.testing.assert_allclose(encounter.xy, paths[list(map(int, encounter.tracks))])


@pytest.mark.parametrize("absent", [[0], [0, 1]])
def test_a_long_gap_ends_an_encounter_with_a_warning(absent):
    tracks = crowd(2, 30)
    lost = tracks.track.isin(absent) & tracks.t.between(14.05, 15.15)
    assert len(find_encounters(tracks[~lost | (tracks.t > 15.05)])) == 1
    with pytest.warns(UserWarning, match=f"over 1 s.*: {len(absent)}.*max_gap"):
        found = find_encounters(tracks[~lost])
    assert [(encounter.t[0], encounter.t[-1]) for encounter in found] == [(0, 14), (15.2, 30)]


def test_memory_follows_the_result(monkeypatch):
    monkeypatch.setattr("compendium.encounters._BYTES_BETWEEN_CHECKS", 10**5)
    tracks = crowd(40, 30)
    tracemalloc.start()
    found = find_encounters(tracks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 40 * 39 / 2
    assert peak < 1.3 * sum(e.t.nbytes + e.xy.nbytes + e.speed.nbytes for e in found)


def test_a_crowd_is_refused_before_it_fills_the_memory(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1.5e8))
    with pytest.raises(InputError, match=r"Holding \d,\d+ or more encounters.*Lower radius"):
        find_encounters(crowd(300, 60))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
def test_a_crowd_is_refused_under_a_cap_on_memory():
    import resource

    tracks, before = crowd(300, 60), resource.getrlimit(resource.RLIMIT_AS)
    cap = psutil.Process().memory_info().vms + 3 * 10**8
    resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    try:
        with pytest.raises(InputError, match=r"more than this process may take.*Lower radius"):
            find_encounters(tracks)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def test_too_many_groups_are_refused(monkeypatch):
    with pytest.raises(InputError, match=r"Over 2,000,000 groups of 2.*Lower radius"):
        find_encounters(crowd(2100, 1))
    monkeypatch.setattr("compendium.encounters.stretches._MOST_GROUPS", 120)
    assert len(find_encounters(crowd(10), n_agents=3)) == 120
    with pytest.raises(InputError, match="Over 120 groups of 4"):
        find_encounters(crowd(10), n_agents=4)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda pair: pair[:0], "no track is of a chosen kind"),
        (lambda pair: pair.assign(scene=pair.track), "separate scenes.*one_recording"),
        (lambda pair: pair.assign(t=pair.t + 20 * pair.track), "no two tracks.*overlap"),
        (lambda pair: pair.assign(t=pair.t + 8 * pair.track), "overlap for 7 s"),
        (lambda pair: pair.assign(x=pair.x / 9, y=pair.y / 9), "none moves 10 m"),
        (lambda pair: pair.assign(x=pair.x + 500 * pair.track), "within 100 m"),
    ],
)
def test_why_there_are_no_encounters(change, reason):
    rule = {"radius": 100, "min_duration": 10, "min_movement": 10}
    assert re.search(reason, why_no_encounters(change(crowd(2)), **rule))


def test_an_encounter_prints_as_one_line():
    assert repr(find_encounters(crowd(2).assign(scene="square"))) == (
        "[<Encounter of '0', '1' in scene 'square': 15.0 s from t = 0.0, 151 samples>]"
    )


def test_interactions_lead_back_to_their_tracks():
    tracks = wandering(0)
    encounters = find_encounters(tracks, radius=15, min_duration=3, min_movement=5)
    interactions = extract_interactions(encounters, n_points=7)
    positions = tracks.set_index(["scene", "track", "t"])
    assert len(interactions) > len(encounters)
    for xy, row in zip(interactions.xy, interactions.index.itertuples(), strict=True):
        for path, track in zip(xy, (row.track_1, row.track_2), strict=True):
            np.testing.assert_allclose(path[0], positions.loc[row.scene, track, row.start])
            np.testing.assert_allclose(path[-1], positions.loc[row.scene, track, row.end])


def test_resampling_is_linear_in_time():
    t = np.array([0, 1, 4.0])
    xy = np.stack([np.column_stack([3 * t, t]), np.zeros((3, 2))])
    found = extract_interactions([Encounter(t=t, xy=xy)], "none", n_points=5)
    np.testing.assert_allclose(found.xy[0, 0, :, 0], [0, 3, 6, 9, 12])
    np.testing.assert_allclose(found.speed[0, 0], np.sqrt(10))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_encounters(wandering(0).drop(columns="x")), "lacks"),
        (lambda: find_encounters(wandering(0).assign(y=np.nan)), "NaN"),
        (lambda: find_encounters(pd.concat([wandering(0)] * 2)), "two rows"),
        (lambda: find_encounters(wandering(0), radius=0), "radius"),
        (lambda: Encounter(t=[1, 0], xy=np.zeros((2, 2, 2))), "increasing"),
        (lambda: Encounter(t=[0, 1], xy=np.zeros((2, 3, 2))), "shape"),
        (lambda: extract_interactions([]), "empty"),
        (lambda: load_tracks("urbn"), "urban"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_counting_encounters_gives_the_number_that_are_found():
    tracks = load_tracks("highway").query("t < 40")
    rule = {"radius": 50, "min_duration": 5, "min_movement": 10}
    assert count_encounters(tracks, **rule) == len(find_encounters(tracks, **rule)) > 10
