"""Sizes, heights and tracked points: kept where a file has them, and never invented."""

import numpy as np
import pandas as pd
import pytest
from traffic.reading.traffic import ticks, track

from compendium import find_conflicts, load_tracks, read_tracks
from compendium.traffic.reading.kinds import select_kinds

PLAIN = ["scene", "track", "t", "x", "y", "speed", "kind"]


def sizes(tracks):
    assert (tracks.groupby("track")[["length", "width"]].nunique(dropna=False) == 1).all(axis=None)
    return tracks.groupby("track")[["length", "width"]].first().to_numpy()


def test_a_track_has_the_median_of_its_sizes_in_metres(scene, read):
    scene["Length (cm)"] = scene["track"].map({"1": 450, "2": 1200})
    scene["Width"] = 1.8
    scene.loc[:20, "Width"] = 3
    np.testing.assert_allclose(sizes(read(scene)), [[4.5, 1.8], [12, 1.8], [np.nan, 1.8]])


@pytest.mark.parametrize("bad", [0, -1, "long", "1,234", 4500, ""])
def test_a_bad_size_or_height_refuses_no_file(scene, read, assert_is_scene, bad):
    length = [bad if track == "2" else 4 for track in scene["track"]]
    tracks = read(scene.assign(length=length, width=2, z="high"))
    assert_is_scene(tracks)
    np.testing.assert_allclose(sizes(tracks), [[4, 2], [np.nan, 2], [4, 2]])
    assert "z" not in tracks
    assert "no usable length: 141" in str(tracks.attrs["report"])


def test_what_is_no_size_is_left_out(scene, read):
    twice = scene.assign(length=4, Length=5)
    for frame in (scene, scene.assign(width=2, height=3), scene.assign(length_px=40), twice):
        assert list(read(frame)) == PLAIN
    assert list(read_tracks(scene.assign(length=[[4]] * len(scene)))) == PLAIN
    boxes = scene.rename(columns={"x": "left", "y": "top"}).assign(width=2, height=2, length=3)
    assert list(read(boxes, length_unit=1)) == PLAIN


def test_a_box_of_highd_is_the_body(scene, read):
    frame = scene[["x", "y"]].assign(id=scene["track"], frame=(scene["t"] * 10).round())
    frame = frame.assign(width=4.5, height=1.8, xVelocity=scene["speed"], yVelocity=0)
    tracks = read(frame, frame_rate=10)
    np.testing.assert_allclose(sizes(tracks), [[4.5, 1.8]] * 3)
    assert "tracked_point" not in tracks


def test_ngsim_tracks_the_front_of_a_body_in_feet_and_a_second_reading_keeps_it(scene, read):
    frame = scene[[]].assign(Vehicle_ID=scene["track"], Frame_ID=(scene["t"] * 10).round())
    tracks = read(frame.assign(Local_X=scene["x"], Local_Y=scene["y"], v_Length=15, v_Width=6))
    for table in (tracks, read_tracks(tracks)):
        np.testing.assert_allclose(sizes(table), [[4.572, 1.8288]] * 3)
        assert set(table["tracked_point"]) == {"front"}


def test_heights_are_interpolated_like_positions(scene, read):
    tracks = read(scene.assign(z=300 + scene["x"] / 10), resample_rate=7)
    np.testing.assert_allclose(tracks["z"], 300 + tracks["x"] / 10)


def test_the_shipped_trucks_are_longer_than_the_cars():
    lengths = load_tracks("urban").groupby("kind")["length"].median()
    assert 3 < lengths["car"] < 5 < lengths["truck"] < 19


def test_heights_that_cannot_tell_roads_apart_are_left_out(scene, read):
    noise = np.random.default_rng(0).normal(size=len(scene))
    assert "z" in read(scene.assign(z=noise / 4))
    assert "z" not in read(scene.assign(z=2 * noise))
    assert "z" not in read(scene.assign(z=7), repair_faults=False)
    gps = scene[["track", "t"]].assign(lat=42 + scene["y"] / 1e5, lon=scene["x"] / 1e5, z=7)
    assert "z" not in read(gps)
    assert "z" in read(gps, columns="z=z")


def vissim(scene, table="VEHICLE", **columns):
    rows = scene[[]].assign(SIMSEC=scene["t"], NO=scene["track"], **columns)
    return f"$VISION\n${table}:" + rows.to_csv(index=False, sep=";")


def test_a_length_is_the_way_from_the_front_to_the_rear(scene, read):
    x, y, plain = scene["x"], scene["y"], scene[["track", "t"]]
    rear = {"rear_x": x - 18, "y_rear": y + 24}

    def cells(x, y):
        return x.astype(str) + " " + y.astype(str) + " 0"

    for content, is_front in [
        (vissim(scene, COORDFRONT=cells(x, y), COORDREAR=cells(x - 18, y + 24), WIDTH=2), True),
        (vissim(scene, COORDREARX=x - 30, COORDREARY=y, COORDFRONT=cells(x, y), WIDTH=2), True),
        (vissim(scene, COORDREARX=x - 15, COORDREARY=y, COORDCENT=cells(x, y), WIDTH=2), False),
        (plain.assign(front_x=x, front_y=y, width=2, **rear), True),
        (plain.assign(x=x - 9, y=y + 12, front_x=x, front_y=y, width=2, **rear), False),
    ]:
        tracks = read(content)
        np.testing.assert_allclose(sizes(tracks), [[30, 2]] * 3)
        assert ("tracked_point" in tracks) == is_front
    assert "length" not in read(scene.assign(**rear))
    assert set(read(plain.assign(front_x=x, front_y=y, length=7, **rear))["length"]) == {7}


def test_positions_that_are_named_as_centres_are_not_fronts(scene, read):
    walkers = read(vissim(scene, "PEDESTRIAN", COORDCENTX=scene["x"], COORDCENTY=scene["y"]))
    assert ("tracked_point" in walkers, set(walkers["kind"])) == (False, {"pedestrian"})
    table = scene.assign(kind="DEFAULT_VEHTYPE")
    assert "tracked_point" in read(table)
    assert "tracked_point" not in read(table.rename(columns={"x": "x_center", "y": "y_center"}))


@pytest.mark.parametrize(
    ("kind", "point", "length"),
    [
        ("Tram", "centre", 30),
        ("tram_tram", "front", 22),
        ("coach", "centre", 14),
        ("motor coach", "front", 14),
        ("trailer", "front", 16.5),
        ("bus", "front", 12),
    ],
)
def test_long_vehicles_have_their_own_sizes(kind, point, length):
    t = ticks(-6, 6)
    long = track(1, t, 10 * t, kind=kind, tracked_point=point)
    car = track(2, t, 10j * (t - 4), kind="car", tracked_point="front")
    found = find_conflicts(read_tracks(pd.concat([long, car]))).index
    tail = length if point == "front" else length / 2
    # The tail must clear half a car's width, and the car's front reach half of the long one's.
    assert found["body_pet"].item() == pytest.approx(4 - (tail + 0.9 + 1.25) / 10, abs=0.02)


def test_a_coach_is_still_among_the_buses(scene):
    tracks = read_tracks(scene.assign(kind=scene["kind"].replace("truck", "Coach")))
    assert set(select_kinds(tracks, "bus")["kind"]) == {"coach"}
