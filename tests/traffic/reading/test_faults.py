"""A tracker's faults, planted at several rates and speeds, make no conflict. Real moves stay."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compendium import InputError, find_conflicts, read_tracks

RATES, SPEEDS = (1, 2, 10, 30), (8, 14, 25)


def track(name, t, points, speed):
    return pd.DataFrame({"id": name, "t": t, "x": points.real, "y": points.imag, "speed": speed})


# Each takes the seconds from the event and a speed. It returns the positions and the speeds of the
# track that is tried, and the positions of another that its path meets.
def sideways(t, v):
    return v * t + np.where(t < 0, -7j, 8j), v, v * (t - 1) + 0j


def oncoming(t, v):
    return -v * abs(t) + np.where(t < 0, -1.6j, 1.6j), v, -v * (t - 3) + 1.6j


def teleport(t, v):
    return np.where(t < 0, -20, 20 + v * t) + 0j, v * (t >= 0), 1j * v * (t - 1)


def padded(t, v):
    seen = (t > -6) & (t < 0)
    return np.where(seen, v * t + 20j, -1 - 1j), v * seen, v * (t - 1) + 10j


def lane_change(t, v):
    return v * t + 3.2j * (t < 0), v, v * (t - 3) + 0j


def held_fix(t, v):
    return v * np.floor(t) + 0j, v, 1j * v * (t - 3)


def corner(t, v):
    return np.where(t < 0, 1j, 1) * v * t, v, v * (t - 3) + 0j


def u_turn(t, v):
    along = 4 * t  # At 4 m/s round a half circle of radius 4 m, whatever the other's speed.
    angle = np.clip(along / 4, -np.pi / 2, np.pi / 2)
    return 4 * np.exp(1j * angle) - abs(along - 4 * angle), 4, 4j - v * (t - 5)


def at_all_rates(move, noise):
    """One scene for each rate and speed, with and without the file's own speeds."""
    random, scenes = np.random.default_rng(0), []
    for scene, (rate, v, known) in enumerate(itertools.product(RATES, SPEEDS, (1, np.nan))):
        t = np.arange(-10 * rate, 10 * rate) / rate
        points, speed, other = move(t, v)
        points = points + noise * random.normal(size=(len(t), 2)) @ [1, 1j]
        pair = [track("a", t, points, speed * known), track("b", t, other, v * known)]
        scenes.append(pd.concat(pair).assign(scene=scene))
    return pd.concat(scenes)


def conflicts(table, **options):
    return find_conflicts(read_tracks(table, **options)).index


def report(table, **options):
    return str(read_tracks(table, **options).attrs["report"])


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("fault", [sideways, oncoming, teleport, padded])
def test_a_move_that_no_road_user_makes_is_no_conflict(fault, noise):
    table = at_all_rates(fault, noise)
    assert conflicts(table).empty
    assert len(conflicts(table, repair_faults=False)) >= 6
    assert ("placeholders dropped" if fault is padded else "jumps to another") in report(table)


@pytest.mark.parametrize(
    ("move", "noise"), [(held_fix, 0), *itertools.product([lane_change, corner, u_turn], [0, 0.2])]
)
def test_a_real_move_is_left_alone(move, noise):
    table = at_all_rates(move, noise)
    pd.testing.assert_frame_equal(read_tracks(table), read_tracks(table, repair_faults=False))


def crossing(rate, v):
    """Two cars that pass the origin 2 s apart."""
    t = np.arange(-8 * rate, 8 * rate) / rate
    return pd.concat([track("1", t, v * t + 0j, v), track("2", t, 1j * v * (t - 2), v)])


@pytest.mark.parametrize(("rate", "v"), list(zip(RATES, (8, 25, 14, 8), strict=True)))
class TestThingsThatAreNotOneVehicle:
    def test_a_stray_position(self, rate, v):
        table = crossing(rate, v).reset_index(drop=True)
        table.loc[8 * rate, "y"] = 12
        pd.testing.assert_frame_equal(read_tracks(table), read_tracks(crossing(rate, v)))

    def test_unmatched_detections(self, rate, v):
        random, table = np.random.default_rng(rate), crossing(rate, v)
        points = random.uniform(-20, 20, (40, 2)) @ [1, 1j]
        strays = track("-1", random.choice(table["t"], 40), points, np.nan)
        pd.testing.assert_frame_equal(read_tracks(pd.concat([table, strays])), read_tracks(table))
        assert "(id -1): 40" in report(pd.concat([table, strays]))
        assert list(conflicts(table.replace({"id": {"1": "-1"}}))["track_1"]) == ["-1"]
        with pytest.raises(InputError, match="Every id in DataFrame is -1"):
            read_tracks(strays)

    def test_a_second_id(self, rate, v):
        table = crossing(rate, v).assign(kind="car")
        twin = table.query("id == '1' and t > -6").assign(id="77", kind="truck")
        table = pd.concat([table, twin.assign(x=twin["x"] + 0.4)])
        assert list(conflicts(table)["track_1"]) == ["1"]
        assert "joined under the first: 1 (such as 1 and 77 " in report(table)
        assert len(conflicts(table, repair_faults=False)) == 2

    @pytest.mark.parametrize("known", [1, np.nan])
    def test_a_wandering_fix(self, rate, v, known):
        random, t = np.random.default_rng(0), np.arange(60 * rate) / rate
        wander = np.interp(t, np.arange(61), random.normal(0, 1.2, (61, 2)) @ [1, 1j])
        parked = track("99", t, 3j + wander, known * abs(random.normal(0, 0.1, len(t))))
        cars = [track(str(n), t, v * (t - 5 * n) + 0j, known * v) for n in range(1, 12)]
        table = pd.concat([parked, *cars])
        assert conflicts(table).empty
        assert "held in place: 1 (such as 99 " in report(table)
        assert np.ptp(read_tracks(table, repair_faults=False).query("track == '99'")["y"]) > 4

    def test_creeping_a_lane_change_and_a_speed_that_is_always_0_are_no_wander(self, rate, v):
        t = np.arange(60 * rate) / rate
        speed = np.select([t < 5, t < 25, t < 35], [v, 0, 0.4])
        queue = track("1", t, speed.cumsum() / rate - 3.2j * (t > 50), speed)
        table = pd.concat([queue, track("2", t, v * t + 9j, 0), track("3", t, v * t - 9j, v)])
        mended, raw = read_tracks(table), read_tracks(table, repair_faults=False)
        raw.loc[raw["track"] == "2", "speed"] = v
        pd.testing.assert_frame_equal(mended, raw)


@settings(max_examples=15, derandomize=True, database=None, deadline=None)
@given(
    seed=st.integers(0, 2**32 - 1),
    rate=st.sampled_from(RATES),
    v=st.floats(8, 20),
    noise=st.sampled_from([0, 0.1]),
)
def test_no_planted_fault_is_among_the_closest_calls(seed, rate, v, noise):
    random, t = np.random.default_rng(seed), np.arange(-10 * rate, 10 * rate) / rate
    clean, faults = [], []
    for n, fault in enumerate(random.permutation([sideways, oncoming, teleport, padded])):
        points, speed, other = fault(t, v)
        # The one real conflict of each minute: a car crosses the other's path 4 s behind it.
        place, heading = other[4 * rate], (other[1] - other[0]) * rate
        clean += [track(f"b{n}", t + 60 * n, other, v)]
        clean += [track(f"c{n}", t + 60 * n, place + (t + 2) * heading * 1j, v)[3 * rate :]]
        faults += [track(f"fault{n}", t + 60 * n, points, speed)]
    strays = random.uniform(-20, 20, (30, 2)) @ [1, 1j]
    faults += [track("-1", random.choice(t, 30, replace=len(t) < 30), strays, np.nan)]
    table = pd.concat(clean + faults)
    table[["x", "y"]] += random.normal(0, noise, (len(table), 2))
    found = conflicts(table)
    real = found[found["track_1"].str.startswith("b") & found["track_2"].str.startswith("c")]
    np.testing.assert_allclose(real["pet"], [4] * 4, atol=0.15)
    # Away from its fault, a faulty track is a real car, which may cross c. It never meets b.
    pairs = found["track_1"].str[0] + found["track_2"].str[0]
    assert set(pairs) <= {"bc", "fc", "cf"}
