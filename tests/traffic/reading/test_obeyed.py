"""What a file says about its clock, its map and its road users is obeyed, or named in a refusal."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from traffic.reading.traffic import ticks, track

from compendium import InputError, find_conflicts, read_tracks

MAY_13 = datetime.datetime(2024, 5, 13, tzinfo=datetime.UTC).timestamp()


def east(name, at, rate=10, **columns):
    """A car that passes the origin at the time ``at``."""
    t = ticks(-6, 6, rate)
    return track(name, (at + t).round(3), 8 * t, **columns)


def north(name, at, rate=10, **columns):
    return east(name, at, rate, **columns).rename(columns={"x": "y", "y": "x"})


def pets(tracks):
    return list(find_conflicts(tracks).index["pet"].round(1))


def said(tracks):
    return str(tracks.attrs["report"])


def on_the_clock(t, spelling):
    return pd.to_datetime((1000 * t).round(), unit="ms").dt.strftime(spelling)


@pytest.fixture(params=["text", "parquet", "frame"])
def any_form(request, read):
    """Read a table as a text file, as Parquet and from memory."""
    return {
        "text": read,
        "parquet": lambda table, **options: read(table.to_parquet(index=False), **options),
        "frame": read_tracks,
    }[request.param]


CLOCKS = {
    "seconds": lambda t: t,
    "text": lambda t: on_the_clock(t, "%H:%M:%S.%f"),
    "time": lambda t: pd.to_datetime((1000 * t).round(), unit="ms").dt.time,
    "duration": lambda t: pd.to_timedelta(t, unit="s"),
    "1900": lambda t: pd.Timestamp("1900-01-01") + pd.to_timedelta(t, unit="s"),
    "hhmmss": lambda t: on_the_clock(t, "%H%M%S.%f").astype(float),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_date_is_used_beside_any_time(any_form, clock):
    cars = [east(1, 36_000, date="2024-05-13"), north(2, 36_002, date="2024-05-14")]
    tracks = any_form(pd.concat(cars).assign(t=lambda table: CLOCKS[clock](table.t)))
    starts = tracks.groupby("track").t.min() - MAY_13
    np.testing.assert_allclose(starts, [35_994, 86_400 + 35_996], atol=1e-3)


@pytest.mark.parametrize(
    ("header", "days"),
    [
        ("Datum", ["13.05.2024", "14.05.2024"]),
        ("recorded on", [datetime.date(2024, 5, 13), datetime.date(2024, 5, 14)]),
        ("when", [pd.Timestamp("2024-05-13"), pd.Timestamp("2024-05-14")]),
        ("date", [20240513, 20240514]),
        ("date", [130524, 140524]),
        ("date", [45425, 45426]),
        ("date", ["01/02/2024", "02/02/2024"]),
        ("day", ["Monday", "Tuesday"]),
        ("period_id", [1, 2]),
        ("Session", ["am", "pm"]),
    ],
)
def test_days_and_periods_are_never_laid_over_each_other(any_form, header, days):
    first, second = ({header: day} for day in days)
    cars = [east(1, 10, **first), north(2, 13, **first), north(3, 8, **second)]
    assert pets(any_form(pd.concat(cars))) == [3]


def test_what_only_looks_like_a_date_or_a_period_parts_nothing():
    cars = pd.concat([east(1, 10), north(2, 13)])
    is_first = cars.id == 1
    for header, values in {
        "born": np.where(is_first, "1990-05-13", "2001-01-20"),
        "period": np.where(cars.t < 11, 1, 2),
        "Period": np.where(is_first, 0.1, 0.099),
        "file": np.where(is_first, "1.csv", "2.csv"),
        "lane_id": cars.id,
    }.items():
        tracks = read_tracks(cars.assign(**{header: values}))
        assert (pets(tracks), f"Columns not used: {header}." in said(tracks)) == ([3], True)
    assert pets(read_tracks(cars.assign(period=cars.id), columns="period=")) == [3]
    assert pets(read_tracks(cars.assign(t=cars.t + MAY_13, session=cars.id))) == [3]
    # This clock counts on through midnight.
    dates = np.where(cars.t < 11, "2024-05-13", "2024-05-14")
    assert pets(read_tracks(cars.assign(date=dates))) == [3]


def test_a_spreadsheets_count_of_days_is_a_date():
    assert read_tracks(east(1, 6, date=45425)).t[0] == MAY_13


def test_periods_divide_each_scene_and_may_share_ids():
    cars = pd.concat([east(1, 10, half=1), east(1, 12, half=2)])
    tracks = read_tracks(pd.concat([cars.assign(scene="a"), cars.assign(scene="b")]))
    assert list(tracks.scene.unique()) == ["a/half 1", "a/half 2", "b/half 1", "b/half 2"]


def two_hours(rate):
    """Only e3 and n3 meet, as the hour turns. The others pass an hour apart."""
    times = {"e1": 30, "e2": 1900, "e3": 3598, "n3": 3601, "n1": 3632, "n2": 5502}
    return pd.concat([(east if n < "n" else north)(n, at, rate) for n, at in times.items()])


@pytest.mark.parametrize("spell", [lambda t: on_the_clock(t, "%M:%S.%f"), lambda t: t % 3600])
def test_a_clock_without_hours_runs_on_if_its_rows_show_each_turn(read, spell):
    cars = two_hours(25)
    others = [east(str(at), at, 25) for at in range(200, 5400, 250)]
    busy = pd.concat([cars, *others]).sort_values("t")
    assert pets(read(busy.assign(t=spell(busy.t)))) == [3]
    one_pause = pd.concat([east(1, 30), east(2, 400), east(3, 3598), north(4, 3632)])
    for rows in (cars, busy.sample(frac=1, random_state=0), one_pause):
        with pytest.raises(InputError, match="clock runs back"):
            read(rows.assign(t=spell(rows.t)))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t: t % 60,
        lambda t: np.where(t < 3599, t, t - 3000),
        lambda t: MAY_13 + np.where(t < 3599, t, t - 3600),  # Summer time ends.
    ],
)
def test_any_other_clock_that_runs_back_is_refused(spoil):
    with pytest.raises(InputError, match="clock runs back"):
        read_tracks(two_hours(10).assign(t=lambda table: spoil(table.t)))


def test_a_recording_that_starts_again_under_the_same_ids_is_refused_until_it_is_told_apart():
    cars = pd.concat([east(1, 50, go=1), east(2, 10, go=1), north(1, 12, go=2)])
    with pytest.raises(InputError, match=r"row 242: the clock runs back by 50 s.*'scene=Run'"):
        read_tracks(cars)
    assert pets(read_tracks(cars, columns="scene=go")) == []
    assert pets(read_tracks(cars.sort_values("t"))) == [2]
    assert pets(read_tracks(cars.assign(t=cars.t + MAY_13))) == [2]


@settings(max_examples=15, derandomize=True, database=None, deadline=None)
@given(st.permutations(range(6)), st.sampled_from(["t", "id"]))
def test_parts_of_a_file_may_come_in_any_order(order, key):
    cars = pd.concat([east(1, 6), north(2, 9)]).sort_values(key, kind="stable")
    parts = [cars[cars.t // 3 == part] for part in order]
    pd.testing.assert_frame_equal(read_tracks(pd.concat(parts)), read_tracks(cars))


@pytest.mark.parametrize("rate", [1, 25])
@pytest.mark.parametrize("at", [59, 36_059, 39_599, 86_399])
def test_hhmmss(read, rate, at):
    cars = pd.concat([east(1, at, rate), north(2, at + 2, rate)])
    digits = on_the_clock(cars.t, "%H%M%S.%f").str[:-3]
    assert pets(read(cars.assign(t=digits))) == [2]
    assert pets(read(cars.assign(t=digits.str.replace(".", "")), time_unit="ms")) == [2]
    dated = on_the_clock(cars.t + MAY_13, "%Y%m%d%H%M%S.%f").str[:-3]
    for t in (dated, dated.str.replace(".", "").astype(int)):
        assert read(cars.assign(t=t)).t[0] == MAY_13 + at - 6


def test_without_a_track_that_shows_hhmmss_it_takes_a_header():
    cars = pd.concat([east(1, 50), north(2, 110)])
    assert read_tracks(cars).t.max() == 116
    assert read_tracks(cars.rename(columns={"t": "time_hhmmss"})).t.max() == 76


def on_earth(scene, latitude, longitude):
    plane = f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +ellps=WGS84"
    lon, lat = Transformer.from_crs(plane, 4326, always_xy=True).transform(scene.x, scene.y)
    return scene[["track", "t"]].assign(lat=lat, lon=lon)


def with_letters(table, north="N/S", east="E/W"):
    letters = {north: np.where(table.lat < 0, "S", "N"), east: np.where(table.lon < 0, "W", "E")}
    return table.assign(lat=table.lat.abs(), lon=table.lon.abs(), **letters)


def in_minutes(table):
    return table.assign(**{c: 100 * (table[c] // 1) + 60 * (table[c] % 1) for c in ("lat", "lon")})


def in_the_cells(table):
    cells = {"lat": table.lat.map("{:.10f}° ".format), "lon": table.lon.map("{:.10f}".format)}
    return table[["track", "t"]].assign(
        lat=cells["lat"] + table["N/S"], lon=table["E/W"] + cells["lon"]
    )


@pytest.mark.parametrize("place", [(41.9, -87.6), (-33.9, 151.2), (51.5, 0)])
@pytest.mark.parametrize(
    "write",
    [
        with_letters,
        lambda table: with_letters(table, "a", "b").iloc[:, ::-1],
        lambda table: in_minutes(with_letters(table)),
        lambda table: in_the_cells(with_letters(table)),
    ],
)
def test_hemispheres_and_minutes(scene, read, assert_is_scene, place, write):
    assert_is_scene(read(write(on_earth(scene, *place))))


def test_one_hemisphere_needs_a_header_that_says_so(scene, any_form, assert_is_scene):
    west, table = on_earth(scene, 41.9, -87.6), on_earth(scene, 52, 10)
    assert_is_scene(any_form(west.assign(lon=-west.lon, lon_ref="West")))
    assert_is_scene(any_form(west.assign(lon=-west.lon).rename(columns={"lon": "lon (°W)"})))
    assert_is_scene(any_form(table.assign(direction="W")))
    ways = {"from": np.where(table.t < 5, "N", "S"), "to": np.where(table.t < 5, "W", "E")}
    assert_is_scene(any_form(table.assign(**ways)))


def test_degrees_under_the_names_x_and_y(scene, any_form, assert_is_scene):
    chicago, berlin = on_earth(scene, 41.9, -87.6), on_earth(scene, 52.5, 13.4)
    assert_is_scene(any_form(chicago.rename(columns={"lon": "x", "lat": "y"})))
    assert_is_scene(any_form(chicago.rename(columns={"lon": "y_deg", "lat": "x_deg"})))
    assert_is_scene(any_form(berlin.assign(x=berlin.lat, y=berlin.lon)))
    with pytest.raises(InputError, match=r"are degrees.*'longitude=x,latitude=y'"):
        any_form(berlin.rename(columns={"lon": "x", "lat": "y"}))


def test_slow_things_in_a_small_arena_are_not_in_degrees(scene):
    tiny = scene[["track", "t"]].assign(x=scene.x / 1e4 + 0.5, y=scene.y / 1e4 + 0.5)
    np.testing.assert_allclose(read_tracks(tiny, repair_faults=False).x, tiny.x)


def test_advice_on_numbers_that_are_no_degrees_can_work(scene, assert_is_scene):
    table = on_earth(scene, 41.9, -87.6)
    with pytest.raises(InputError, match=r"in degrees\. Convert the positions to decimal degrees"):
        read_tracks(table.assign(lat=1e7 * table.lat, lon=1e7 * table.lon))
    metres = table.assign(lat=scene.y + 4130, lon=scene.x + 8750)
    with pytest.raises(InputError, match="read them as x and y"):
        read_tracks(metres)
    assert_is_scene(read_tracks(metres, columns="x=lon,y=lat"))


@pytest.mark.parametrize("header", ["?_px", "? [pixels]", "pixel_?", "image_?"])
def test_pixels_point_down(scene, read, assert_is_scene, header):
    pixels = {header.replace("?", "x"): 20 * scene.x, header.replace("?", "y"): -20 * scene.y}
    table = scene[["track", "t"]].assign(**pixels)
    assert_is_scene(read(table, length_unit=0.05))
    np.testing.assert_allclose(read(table, length_unit=0.05, y_down=False).y, -scene.y)
    assert_is_scene(read(table.assign(x_m=scene.x, y_m=scene.y)))


@pytest.mark.parametrize(
    "others", [{}, {"class": 2}, {"leader": "bus", "mode": "auto", "type": "measured"}]
)
def test_a_column_of_kinds_is_known_by_its_values(scene, any_form, others):
    table = scene.drop(columns="kind").assign(**others, cls=scene.kind.replace("truck", "Person"))
    assert list(any_form(table).groupby("track").kind.first()) == ["car", "pedestrian", "car"]
    assert set(any_form(table, columns="kind=").kind) == {"vehicle"}


def test_kinds_are_known_in_a_table_of_arrow(scene):
    table = pa.table(scene.rename(columns={"kind": "was"}).astype({"was": "category"}))
    assert list(read_tracks(table).kind) == list(scene.kind)


@pytest.mark.parametrize("rate", [1, 25])
@pytest.mark.parametrize("kind", ["person", "truck"])
def test_an_id_that_two_kinds_share_is_two_tracks(rate, kind):
    cars = pd.concat([east(1, 10, rate, kind="car"), north(1, 13, rate, kind=kind)])
    for rows in (cars, cars.sort_values("t"), cars.sample(frac=1, random_state=0)):
        tracks = read_tracks(rows)
        assert (pets(tracks), tracks.track.nunique(), tracks.track[0]) == ([3], 2, "car/1")


def test_a_walker_does_not_carry_on_a_car_but_a_label_may_waver():
    cars = pd.concat([east(1, 10, kind="car"), north(1, 25, kind="person")])
    assert list(read_tracks(cars).track.unique()) == ["car/1", "pedestrian/1"]
    labels = np.random.default_rng(0).choice(["car", "truck", "bicycle", ""], 121)
    assert list(read_tracks(east(1, 10, kind=labels)).track.unique()) == ["1"]


@pytest.mark.parametrize("header", ["player", "Individual", "player_id"])
def test_players_and_animals_have_ids(scene, assert_is_scene, header):
    assert_is_scene(read_tracks(scene.rename(columns={"track": header})))


def test_the_report_names_the_columns_that_are_not_used(scene, any_form):
    assert "not used" not in said(any_form(scene))
    table = scene.assign(yaw=0, frame=1, vx=0, t=scene.t + MAY_13, date="2024-05-13")
    assert "Columns not used: yaw, vx, frame, date." in said(any_form(table))
