"""Encounters on either side of each limit: of their rule, of the clock, and of the memory."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

from compendium import Encounter, InputError, find_encounters, sample_encounters
from compendium.encounters import _bytes_of, why_no_encounters
from compendium.encounters.runs import on_clock
from compendium.encounters.stretches import find_stretches

T = np.arange(21) / 2


def abreast(*times, apart=3.0, **columns):
    """Tracks side by side at 1 m/s."""
    parts = [
        pd.DataFrame({"track": name, "t": t, "x": t, "y": apart * n, **columns})
        for n, (name, t) in enumerate(zip("abcdef", times, strict=False))
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    ("rule", "count"),
    [
        ({}, 1),
        ({"radius": 3.01}, 1),
        ({"radius": 3}, 0),
        ({"min_duration": 10.0001}, 1),
        ({"min_duration": 10.01}, 0),
        ({"min_duration": 0}, 1),
        ({"min_movement": 10.01}, 0),
    ],
    ids=str,
)
def test_each_part_of_the_rule_has_its_limit(rule, count):
    assert len(find_encounters(abreast(T + 3, T + 3), **rule)) == count


def test_one_agent_that_moves_is_enough():
    pair = abreast(T, T)
    assert len(find_encounters(pair.assign(x=pair["x"] * (pair["track"] == "a")))) == 1


def test_encounters_come_in_order_with_their_speeds_and_kinds():
    tracks = abreast(T + 1, T[:15], T[:15], speed=7.0)
    tracks["kind"] = tracks["track"].map({"a": "car", "b": "bus", "c": "van"})
    found = find_encounters(tracks, min_duration=5, min_movement=0)
    assert [(e.t[0], e.t[-1], *e.kinds) for e in found] == [
        (0, 7, "bus", "van"),
        (1, 7, "car", "bus"),
        (1, 7, "car", "van"),
    ]
    assert set(found[0].speed.ravel()) == {7}
    (plain,) = find_encounters(abreast(T, T))
    assert plain.kinds == ("vehicle", "vehicle") and set(plain.speed.ravel()) == {1}


@pytest.mark.parametrize(
    ("late", "is_refused"), [(0.09, False), (0.11, True), (0.39, True), (0.41, False)]
)
def test_tracks_tick_together_to_within_a_fifth_of_a_step(late, is_refused):
    tracks = abreast(T, T + late)
    if is_refused:
        with pytest.raises(InputError, match=r"do not tick together every 0\.5 s"):
            on_clock("s", tracks)
    else:
        assert on_clock("s", tracks).tick[len(T)] == round(2 * late)


def test_two_rows_of_a_track_at_one_tick_are_refused():
    with pytest.raises(InputError, match="do not tick together"):
        on_clock("s", abreast(T, np.append(T, 10.05)))


def test_the_step_is_the_mean_of_the_intervals_that_miss_no_sample():
    t = np.cumsum([0, 0.48, 0.48, 0.54, 1])
    assert on_clock("s", abreast(t, t)).step == pytest.approx(0.5)


@pytest.mark.parametrize("step", [0.1, 0.10001, 0.5])
def test_a_second_of_missing_rows_is_bridged_and_no_more(step):
    missing = round(1 / step)
    ticks = np.cumsum([0, 1, 1, missing + 1, 1, 1, missing + 2, 1, 10**6, 1])
    scene = on_clock("s", abreast(ticks * step, np.arange(3) * step))
    assert scene.tracks == ["a", "a", "a", "b"]
    assert np.diff(scene.bounds).tolist() == [missing + 6, 2, 2, 3]
    assert scene.tick.max() == 3 * missing + 11  # A long pause counts as the shortest such.
    np.testing.assert_allclose(scene.xy[: missing + 6, 0], np.arange(missing + 6) * step)


@pytest.mark.parametrize("tracks", [abreast(T), abreast(T[:1], T[:1])])
def test_one_track_or_lone_samples_meet_nothing(tracks):
    assert find_encounters(tracks) == []


def test_bridging_is_refused_if_it_would_fill_the_memory(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8))
    t = np.cumsum(np.resize([1e-4, 1e-4, 1], 600))
    with pytest.raises(InputError, match="Bridging the gaps of scene 's'"):
        on_clock("s", abreast(t, t))


def test_the_memory_of_an_encounter_is_foreseen():
    t = np.arange(2000) / 10
    tracks = abreast(t, t, t)
    (stretch,) = find_stretches(on_clock("s", tracks), 100, 10, 10, 3)
    (found,) = find_encounters(tracks, n_agents=3)
    assert 0 < _bytes_of(stretch) - found.t.nbytes - found.xy.nbytes - found.speed.nbytes < 2000


@pytest.mark.parametrize(("most", "is_refused"), [(5, False), (4, True)])
def test_only_pairs_that_are_close_count_towards_the_limit(monkeypatch, most, is_refused):
    monkeypatch.setattr("compendium.encounters.stretches._MOST_GROUPS", most)
    monkeypatch.setattr("compendium.encounters.stretches._ROWS_AT_ONCE", 4)
    tracks = abreast(*[T] * 6)
    if is_refused:
        with pytest.raises(InputError, match="Over 4 groups of 2 tracks come within 4 m"):
            find_encounters(tracks, radius=4)
    else:
        assert len(find_encounters(tracks, radius=4)) == 5


def test_a_sample_keeps_the_order_and_follows_its_seed():
    drawn = sample_encounters(range(100), 10)
    assert drawn == sorted(set(drawn)) and len(drawn) == 10
    assert drawn == sample_encounters(range(100), 10) != sample_encounters(range(100), 10, 1)
    assert sample_encounters(range(3), 10) == sample_encounters(range(3), "all") == [0, 1, 2]
    with pytest.raises(InputError, match="count"):
        sample_encounters(range(3), 0)


def test_the_longest_overlap_need_not_be_of_neighbours():
    tracks = abreast(T, T[2:4], T[6:], T + 9)
    reason = why_no_encounters(tracks, radius=100, min_duration=10, min_movement=10)
    assert "overlap for 7 s" in reason and "one_recording" not in reason


def test_tracks_may_meet_in_only_one_of_the_scenes():
    tracks = pd.concat([abreast(T, T, scene="r"), abreast(T, T, apart=500, scene="s")])
    reason = why_no_encounters(tracks, radius=100, min_duration=10, min_movement=99)
    assert "none moves 99 m" in reason


def test_an_encounter_numbers_its_agents_unless_they_are_named():
    encounter = Encounter([2, 3.5], np.zeros((3, 2, 2)))
    assert repr(encounter) == "<Encounter of '1', '2', '3': 1.5 s from t = 2.0, 2 samples>"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": [0]}, "at least two times"),
        ({"t": [[0, 1], [2, 3]]}, "at least two times"),
        ({"t": [0, 1, 1]}, "increasing"),
        ({"xy": np.zeros((1, 2, 2))}, "at least two agents"),
        ({"speed": np.zeros((2, 3))}, r"speed must have shape \(2, 2\)"),
        ({"tracks": ("a",)}, "name 2 agents, not 1"),
    ],
)
def test_a_malformed_encounter_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Encounter(**{"t": [0, 1], "xy": np.zeros((2, 2, 2))} | change)


def test_the_long_gaps_of_all_scenes_are_counted():
    broken = np.append(T, T + 20)
    tracks = pd.concat([abreast(broken, T, scene="r"), abreast(broken, broken, scene="s")])
    with pytest.warns(UserWarning, match=r"no encounter spans: 3\."):
        assert len(find_encounters(tracks)) == 3
