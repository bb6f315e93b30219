"""Two ids that ride on one another are one track, and so are a vehicle and its trailer."""

import numpy as np
import pandas as pd
import pytest
from traffic.reading.traffic import conflicts, ids, points_of, report, ticks, track

from compendium import read_tracks

ONE, TWO = ["a"], ["a", "b"]


def twins(offset=0.3j, kinds=("car", "car"), v=8, span=(2, 7)):
    t, shorter = ticks(0, 10), ticks(*span)
    return track("a", t, v * t, kind=kinds[0]), track(
        "b", shorter, v * shorter + offset, kind=kinds[1]
    )


@pytest.mark.parametrize(
    ("case", "expected", "is_named"),
    [
        ({"offset": 0.9j}, ONE, False),
        ({"offset": 1.1j}, TWO, True),
        ({"offset": 1.9j}, TWO, True),
        ({"offset": 2.1j}, TWO, False),
        ({"offset": 1.1j, "span": (2, 4)}, TWO, True),
        ({"offset": 1.1j, "span": (2, 3.9)}, TWO, False),
        ({"offset": 1.1j, "v": 0.9}, TWO, False),
        ({"offset": 0.9j, "kinds": ("school_bus", "")}, ONE, False),
        ({"offset": 0.4j, "kinds": ("", "")}, ONE, False),
        ({"offset": 0.6j, "kinds": ("", "")}, TWO, True),
        ({"offset": 0.4j, "kinds": ("bike", "bike")}, ONE, False),
        ({"offset": 0.6j, "kinds": ("bike", "bike")}, TWO, True),
        ({"kinds": ("car", "bike")}, TWO, True),
        ({"kinds": ("", ""), "v": 3.1}, ONE, False),
        ({"kinds": ("", ""), "v": 2.9}, TWO, True),
        ({"kinds": ("ped", "ped"), "v": 1.4}, TWO, False),
        ({"v": 0}, ONE, False),
        ({"span": (2.2, 2.7)}, ONE, False),  # A ghost between two whole seconds.
        ({"span": (0, 1)}, TWO, True),
        ({"span": (0, 2)}, ONE, False),
    ],
    ids=str,
)
def test_when_two_ids_are_one(case, expected, is_named):
    tracks = read_tracks(pd.concat(twins(**case)))
    assert list(tracks["track"].unique()) == expected
    assert ("both kept: 1 (such as a and b " in str(tracks.attrs["report"])) == is_named


@pytest.mark.parametrize(("parts_at", "expected"), [(6, ONE), (5.4, TWO)])
def test_twins_keep_together_for_most_of_their_time(parts_at, expected):
    a, b = twins()
    assert ids(a, b.assign(y=b["y"] + 6 * (b["t"] - parts_at).clip(0))) == expected


def test_other_scenes_and_other_levels_stay_apart():
    a, b = twins()
    assert ids(a.assign(scene=1), b.assign(scene=2)) == TWO
    assert ids(a.assign(z=0), b.assign(z=3.1)) == TWO
    assert ids(a.assign(z=0), b.assign(z=2.9)) == ONE
    assert ids(a, b, repair_faults=False) == TWO


@pytest.mark.parametrize("angle", [0, 0.8, np.arctan2(1, -0.38), np.pi])
def test_twins_are_found_in_a_column_of_traffic_whatever_the_bearing(angle):
    t, heading = ticks(0, 6), np.exp(1j * angle)
    cars = [track(f"a{n}", t, heading * (8 * t + 9 * n), kind="car") for n in range(8)]
    doubles = [car[5:].assign(id=f"b{n}", x=car["x"] + 0.4) for n, car in enumerate(cars)]
    assert ids(*cars, *doubles) == [f"a{n}" for n in range(8)]


@pytest.mark.parametrize(("rate", "v"), [(1, 14), (10, 8), (25, 4)])
def test_an_id_that_is_handed_over_covers_the_time_of_both(rate, v):
    early, late, t = ticks(-6, 6, rate), ticks(3, 20, rate), ticks(-6, 6, rate)
    parts = [track("a", early, v * early, kind="van", length=6), track("b", late, v * late + 0.3)]
    parts += [track("c", t, 1j * v * (t - 2))]
    assert conflicts(*parts)[["track_1", "track_2"]].to_numpy().tolist() == [["b", "c"]]
    joined = read_tracks(pd.concat(parts)).query("track == 'b'")
    np.testing.assert_allclose(joined["t"], ticks(-6, 20, rate), atol=1e-9)
    np.testing.assert_allclose(joined["x"], v * joined["t"] + 0.3 * (joined["t"] >= 3), atol=1e-9)
    assert (set(joined["kind"]), set(joined["length"])) == ({"van"}, {6})


@pytest.mark.parametrize("overlap", [-0.4, 0, 0.4, 2, 6])
@pytest.mark.parametrize("rate", [10, 25])
def test_clips_that_overlap_give_the_tracks_of_the_whole(tmp_path, overlap, rate):
    t, late = ticks(-8, 8, rate), ticks(0, 8, rate)
    parts = [track(1, t, 8 * t), track(2, t, 8j * (t - 1.2)), track(3, t, 20 + 9j)]
    parts += [track(4, t, 30 + 1.4j * t, kind="ped"), track(5, late, 5j - 8 * late)]
    whole = pd.concat(parts)
    whole[whole["t"] <= overlap].to_csv(tmp_path / "a.csv", index=False)
    whole[whole["t"] >= 0].assign(id=lambda clip: 9 - clip["id"]).to_csv(tmp_path / "b.csv")
    tracks, expected = read_tracks(tmp_path, one_recording=True), read_tracks(whole)
    assert tracks["track"].nunique() == 5
    np.testing.assert_allclose(*(np.sort(points_of(t).round(6)) for t in (tracks, expected)))


@pytest.mark.parametrize(
    ("case", "count"),
    [
        ({"offset": 0.9j, "kinds": ("", "")}, 1),
        ({"offset": 0.6j, "kinds": ("bike", "bike")}, 2),
        ({"offset": 0.4j, "kinds": ("ped", "ped"), "v": 1.4}, 1),
        ({"offset": 0.6j, "kinds": ("", ""), "v": 1.4}, 2),
        ({"span": (0, 1)}, 1),
    ],
    ids=str,
)
def test_twins_in_two_files(tmp_path, case, count):
    for name, part in zip("ab", twins(**case), strict=True):
        part.to_csv(tmp_path / f"{name}.csv", index=False)
    assert read_tracks(tmp_path, one_recording=True)["track"].nunique() == count


def rig(hitch=5, kind="trailer", v=8, rate=10, radius=1e6, aside=0, drift=0):
    """A vehicle that drives straight to the origin and then bends left, with b behind it."""

    def path(along):
        return np.where(along < 0, along, 1j * radius * (1 - np.exp(1j * along / radius)))

    t = ticks(-5, 5, rate)
    behind = path(v * t - hitch - drift * t) + 1j * aside
    return track("a", t, path(v * t), kind="truck"), track("b", t, behind, kind=kind)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"kind": "vehicle.trailer", "v": 20, "rate": 25}, ONE),
        ({"hitch": 9, "radius": 15, "v": 4}, ONE),
        ({"hitch": 11.9}, ONE),
        ({"hitch": 12.1}, TWO),
        ({"hitch": -5}, TWO),
        ({"aside": 1.4}, ONE),
        ({"aside": 1.6}, TWO),
        ({"drift": 0.3}, ONE),
        ({"drift": 0.4}, TWO),
        ({"v": 0.9}, TWO),
        ({"kind": "car"}, TWO),
        ({"kind": "truck_trailer"}, TWO),
    ],
    ids=str,
)
def test_when_a_trailer_is_towed(case, expected):
    assert ids(*rig(**case)) == expected


def test_a_trailer_lengthens_its_vehicle_and_repeats_no_conflict():
    truck, trailer = rig()
    other = track("c", ticks(-3, 9), 8j * (ticks(-3, 9) - 3), kind="car")
    assert len(conflicts(truck, trailer, other, repair_faults=False)) == 2
    assert list(conflicts(truck, trailer, other)["track_1"]) == ["a"]
    assert "trailer that they tow: 1 (such as a and b " in report(truck, trailer, other)
    assert "nothing is seen to tow, kept: 1 (such as b " in report(trailer, other)
    tracks = read_tracks(pd.concat([truck, trailer.assign(length=6, width=2), other]))
    for table in (tracks, read_tracks(tracks)):
        ends = table.groupby("track")["trailer_end"].first()
        np.testing.assert_allclose(ends, [5 + 6 / 2, np.nan], atol=1e-4)
    assert tracks["length"].isna().all()
    for columns, end in (({}, 5 + 2.3), ({"tracked_point": "front"}, 5 + 4.6)):
        ends = read_tracks(pd.concat([truck, trailer]).assign(**columns))["trailer_end"]
        np.testing.assert_allclose(ends, end, atol=1e-4)


def test_a_trailer_stands_in_where_its_vehicle_is_not_seen():
    truck, trailer = (part.assign(x=0.6 * part["x"], y=0.8 * part["x"]) for part in rig())
    tracks = read_tracks(pd.concat([truck[30:60], trailer]))
    np.testing.assert_allclose(points_of(tracks), points_of(truck), atol=1e-4)
    assert (set(tracks["track"]), set(tracks["kind"])) == ({"a"}, {"truck"})
    assert ids(truck[30:39], trailer) == TWO


def test_the_nearest_vehicle_ahead_tows_a_trailer():
    truck, trailer = rig()
    ahead = truck.assign(id="0", x=truck["x"] + 6)
    ends = read_tracks(pd.concat([ahead, truck, trailer])).groupby("track")["trailer_end"].first()
    assert ends.isna().to_dict() == {"0": True, "a": False}
    assert ids(truck.assign(kind="bicycle"), trailer) == TWO


@pytest.mark.parametrize(("alone", "expected"), [(2.5, ONE), (1.5, TWO)])
def test_ids_of_no_kind_that_take_turns_are_a_car(alone, expected):
    before, after = ticks(-alone - 1, 2), ticks(0, 2 + alone)
    assert ids(track("a", before, 8 * before), track("b", after, 8 * after + 0.8j)) == expected
