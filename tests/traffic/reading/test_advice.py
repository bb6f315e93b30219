"""Units that cannot be right are refused, and the advice of a refusal works when it is followed."""

import io

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer
from traffic.reading.traffic import ids, report, ticks, track

from compendium import InputError


def on_the_globe(scene, latitude=52.3, stretch=None):
    """Give degrees, and beside them x and y in Web Mercator or else with some ``stretch``."""
    plane = f"+proj=tmerc +lat_0={latitude} +lon_0=10 +ellps=WGS84"
    lon, lat = Transformer.from_crs(plane, 4326, always_xy=True).transform(scene.x, scene.y)
    x, y = Transformer.from_crs(plane, 3857, always_xy=True).transform(scene.x, scene.y)
    if stretch:
        x, y = stretch * scene.x, stretch * scene.y
    return scene[["track", "t"]].assign(x=x, y=y, lat=lat, lon=lon)


def in_pixels(scene, size=20):
    return scene[["track", "t"]].assign(x=size * scene.x, y=-size * scene.y)


def in_frames(scene, header="frame", rate=10):
    return scene.rename(columns={"t": header}).assign(**{header: (rate * scene.t).round(6)})


def dated(scene):
    return scene.assign(t=[f"01/02/2024 10:00:{t:04.1f}" for t in scene.t])


PIXELS = {"length_unit": 0.05, "y_down": True}
# How the scene is spoilt, what the refusal advises, and the options that follow that advice.
ADVICE = [
    (in_pixels, "too fast.*length_unit.*y_down to true", PIXELS),
    (lambda s: in_pixels(s, 100), "length_unit.*y_down", PIXELS | {"length_unit": 0.01}),
    (lambda s: in_pixels(s).rename(columns={"x": "x_px"}), "length_unit", {"length_unit": 0.05}),
    (
        on_the_globe,
        "1.63 times.*Web Mercator.*'latitude=lat,longitude=lon'",
        {"columns": "latitude=lat,longitude=lon"},
    ),
    (lambda s: on_the_globe(s, stretch=4), "length_unit to 0.25,", {"length_unit": 0.25}),
    (lambda s: in_frames(s, rate=1), "advances by 0.1.*'t=frame'", {"columns": "t=frame"}),
    (lambda s: in_frames(s, "step", 1), "'t=step'", {"columns": "t=step", "frame_rate": 10}),
    (lambda s: in_frames(s, rate=5), "'frame=frame'", {"columns": "frame=frame", "frame_rate": 5}),
    (lambda s: in_frames(s, rate=25), "nothing gives their rate", {"frame_rate": 25}),
    (lambda s: in_frames(s, "t", 1000), "option time_unit", {"time_unit": "ms"}),
    (lambda s: in_frames(s, "t", 100), "'frame=t'", {"columns": "frame=t", "frame_rate": 100}),
    (lambda s: in_frames(s, "t"), "option frame_rate", {"frame_rate": 10}),
    (lambda s: s.assign(speed=10 * s.speed), "'speed='", {"columns": "speed="}),
    (lambda s: s.rename(columns={"x": "E"}), "by header or by number", {"columns": "x=3"}),
    (lambda s: s.assign(X=0), "such as 'x=3'", {"columns": "x=3"}),
    (dated, "day_first", {"day_first": True}),
    (lambda s: pd.concat([s, s[:1].assign(x=9)]), "duplicates to first", {"duplicates": "first"}),
    (
        lambda s: (
            on_the_globe(s)
            .drop(columns=["x", "y"])
            .assign(lon=lambda t: t.lon + 100)
            .rename(columns={"lat": "lon", "lon": "lat"})
        ),
        "exchange latitude and longitude",
        {"columns": "latitude=lon,longitude=lat"},
    ),
    (
        lambda s: (
            on_the_globe(s)
            .drop(columns=["x", "y"])
            .assign(speed=s.speed)
            .rename(columns={"lat": "y", "lon": "x"})
        ),
        "Name them as longitude and latitude",
        {"columns": "longitude=x,latitude=y"},
    ),
]


@pytest.mark.parametrize(("spoil", "advice", "options"), ADVICE, ids=[case[1] for case in ADVICE])
def test_advice_works(scene, read, assert_is_scene, spoil, advice, options):
    with pytest.raises(InputError, match=advice):
        read(spoil(scene))
    assert_is_scene(read(spoil(scene), **options))


def test_a_frame_rate_does_not_make_frames_of_seconds(scene, read):
    with pytest.raises(InputError, match="as if it held seconds"):
        read(in_frames(scene, rate=1), frame_rate=10)


@pytest.mark.parametrize("rate", [1, 25])
@pytest.mark.parametrize(
    ("kind", "has_speeds", "limit"),
    [("car", False, 75), ("car", True, 120), ("ped", False, 15), ("bike", False, 30)],
)
def test_how_fast_traffic_can_be(rate, kind, has_speeds, limit):
    t = ticks(0, 10, rate)

    def traffic(v):
        parked = [track(n, t, 9j * n + 0.3 * np.sin(9 * t), kind=kind) for n in range(1, 9)]
        return [track(0, t, v * t, kind=kind, speed=v if has_speeds else np.nan), *parked]

    assert "too fast" not in report(*traffic(0.98 * limit))
    with pytest.raises(InputError, match=r"too fast.*or to m if they are right"):
        ids(*traffic(1.02 * limit))
    assert "too fast for their kind: check" in report(*traffic(1.02 * limit), length_unit="m")


def test_a_few_wild_tracks_say_nothing_of_the_units():
    t = ticks(0, 10)
    cars = [track(n, t, 9j * n + 8 * t) for n in range(4)]
    assert len(ids(*cars, track(9, t, 90 * t - 9j))) == 5
    with pytest.raises(InputError, match="too fast"):
        ids(*cars[:2], track(9, t, 90 * t - 9j))


@pytest.mark.parametrize(
    ("change", "is_refused"),
    [
        (lambda s: on_the_globe(s, -15), True),
        (lambda s: on_the_globe(s, 8), False),
        (lambda s: on_the_globe(s, stretch=1.18), False),
        (lambda s: on_the_globe(s, stretch=1.22), True),
        (lambda s: on_the_globe(s, stretch=0.78), True),
        (lambda s: on_the_globe(s, stretch=1).assign(lat=52.3, lon=10), False),
        (lambda s: on_the_globe(s, stretch=1).assign(lat="n/a", lon="unknown"), False),
        (lambda s: on_the_globe(s, stretch=1).assign(lat=52 + s.t / 2e3), False),
    ],
)
def test_degrees_beside_x_and_y_refuse_only_a_steady_stretch(scene, read, change, is_refused):
    table = change(scene)
    if is_refused:
        with pytest.raises(InputError, match="times those in the latitude and longitude"):
            read(table)
    options = {"length_unit": "m"} if is_refused else {}
    np.testing.assert_allclose(read(table, **options).x, table.x)


@pytest.mark.parametrize(
    ("save", "cut", "what"),
    [
        (np.save, None, "a NumPy array"),
        (np.savez, None, "NumPy arrays"),
        (np.savez_compressed, 60, "NumPy arrays"),
    ],
)
def test_numpys_files_are_sent_to_their_chapter(read, save, cut, what):
    save(file := io.BytesIO(), np.zeros((3, 2, 5, 2)))
    with pytest.raises(InputError, match=rf"{what}.*Judge your own method.*pairs of notebooks/18"):
        read(file.getvalue()[:cut])


@pytest.mark.parametrize("metres", [0.05, 0.82])
@pytest.mark.parametrize("unit", ["m/s", "km/h", "that of x and y"])
def test_a_length_unit_leaves_true_speeds_true(scene, read, assert_is_scene, metres, unit):
    speed = scene["speed"] * {"m/s": 1, "km/h": 3.6, "that of x and y": 1 / metres}[unit]
    stretched = scene.assign(x=scene["x"] / metres, y=scene["y"] / metres, speed=speed)
    assert_is_scene(read(stretched, length_unit=metres))


def test_lateral_and_longitudinal_metres_are_no_degrees(scene, read, assert_is_scene):
    assert_is_scene(read(scene.assign(lat=scene["y"] / 10, long=scene["x"] / 10)))
