"""Positions and bodies: their units, boxes, degrees, and the projection."""

import numpy as np
import pandas as pd
import pytest
from traffic.reading.cells import PLAIN, said, samples_of, table_of

from compendium import InputError
from compendium.traffic.reading.columns.boxes import recognise_boxes
from compendium.traffic.reading.columns.positions import is_unit_assumed
from compendium.traffic.reading.columns.projection import project
from compendium.traffic.reading.columns.scale import _pairs_along_tracks
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report

WHO = {"id": "a", "t": 0}
EQUATOR = 6_378_137 * np.pi / 180  # Metres in a degree of longitude there.


@pytest.mark.parametrize(
    ("x", "y", "options", "point", "words"),
    [
        ("x", "y", {}, (2, 3), "assumed to be in m"),
        ("x_km", "y", {}, (2000, 3000), "in km"),
        ("x", "y_km", {}, (2000, 3000), "in km"),
        ("x_km", "y_cm", {}, (2000, 0.03), "in cm"),
        ("x_km", "y", {"length_unit": 5}, (10, 15), "in units of 5 m"),
        ("x", "y", {"layout": "ind", "y_down": True}, (2, -3), "y taken to point down"),
        ("x_km", "y", {"layout": "ind"}, (2000, 3000), "in km"),
    ],
)
def test_the_unit_is_the_users_or_a_headers_or_the_layouts(x, y, options, point, words):
    cells = WHO | {x: [2], y: 3}
    samples, report = samples_of(cells, **options)
    assert (samples.x[0], samples.y[0]) == point
    assert words in report
    assumed = is_unit_assumed(table_of(cells, **options), ReaderOptions(**options))
    assert assumed == ("assumed" in words)


def test_no_unit_is_assumed_of_degrees_and_y_down_is_not_used_on_them():
    cells = {"id": "a", "t_s": 0, "lat": [50], "lon": 10}
    assert not is_unit_assumed(table_of(cells), ReaderOptions())
    assert "not used on degrees" not in samples_of(cells)[1]
    samples, report = samples_of(cells, y_down=True)
    assert (samples.x[0], samples.y[0], samples.degrees[0]) == (10, 50, True)
    assert "not used on degrees" in report


@pytest.mark.parametrize(
    ("x", "y", "options", "is_in_degrees"),
    [
        ([180, 180, 180, 179.991], 90 - 1e-9, {}, True),
        ([10, 10, 10, 10.011], 50, {}, False),
        ([180, 180, 180, 180.001], 50, {}, False),
        (10, [90, 90, 90, 90.001], {}, False),
        ([10, 10, 10, 10.001], 50, {"length_unit": "m"}, False),
    ],
)
def test_sumos_positions_are_degrees_if_they_are_small_and_slow(x, y, options, is_in_degrees):
    cells = {"id": "a", "t": [0, 2, 4, 6], "x": x, "y": y}
    assert samples_of(cells, layout="sumo", **options)[0].degrees.all() == is_in_degrees


@pytest.mark.parametrize(
    ("lat", "lon", "kept"),
    [
        ([0, 50, 0, 50], [0, 10, 10, 0], [1, 2, 3]),
        ([0, 0.09, 0.11], 0, [1, 2]),
        ([0, 0.09, 0.08], 0, [0, 1, 2]),
        ([-90, 89.9, 50, 50], [10, 10, 360, 359], [1, 3]),
    ],
)
def test_a_receivers_codes_for_no_fix_are_dropped(lat, lon, kept):
    assert list(samples_of(WHO | {"lat": lat, "lon": lon})[0].row) == kept


@pytest.mark.parametrize("header", ["lat", "lon"])
def test_over_a_quarter_of_impossible_degrees_is_refused(header):
    with pytest.raises(InputError, match=f"row 1: '400' in the column '{header}'"):
        samples_of(WHO | {"lat": 50, "lon": 10} | {header: [1, 400, 1]})


def test_vehicles_too_short_for_feet_are_refused():
    def read(length, **options):
        return samples_of(PLAIN | {"v_Length": [length]}, layout="ngsim", columns="t=t", **options)

    with pytest.raises(InputError, match=r"7\.9 long"):
        read(7.9)
    assert read(8)[0].length[0] == pytest.approx(2.4384)
    assert read(7.9, length_unit="m")[0].length[0] == 7.9
    assert "length" not in read(0)[0]


def test_a_cell_of_three_coordinates_yields_to_a_column_and_may_be_empty():
    cells = {"NO": 1, "SIMSEC": 0, "COORDFRONT": ["1 2 3", ""], "COORDFRONTZ": 9}
    assert samples_of(cells)[0][["x", "y", "z"]].to_numpy().tolist() == [[1, 2, 9]]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("length", [0.09, 0.1, 60, 61]),
        ("width", [0.09, 0.1, 6, 6.1]),
        ("trailer_end", [0.09, 0.1, 60, 61]),
        ("z", [-9001, -9000, 9000, 9001]),
    ],
)
def test_what_no_body_can_measure_is_left_out(name, cells):
    samples, report = samples_of(PLAIN | {"length": 4} | {name: cells})
    np.testing.assert_array_equal(samples[name], [np.nan, *cells[1:3], np.nan])
    counted = f"no usable {name}: 2 (such as DataFrame, row 0)" in report
    assert counted == (name != "trailer_end")


def test_each_row_can_say_whether_it_tracks_the_front():
    samples, _ = samples_of(PLAIN | {"tracked_point": ["centre", "Front"]})
    np.testing.assert_array_equal(samples.front, [np.nan, 1])
    assert "front" not in samples_of(PLAIN | {"tracked_point": [1]})[0]


def test_heights_beside_degrees_are_kept_only_from_a_simulation():
    cells = {"id": "a", "t": [0, 1], "x": [10, 10.0001], "y": 50, "z": 7}
    assert list(samples_of(cells, layout="sumo")[0].z) == [7, 7]
    samples, report = samples_of(cells | {"length": 4}, columns="lon=x,lat=y")
    assert ("z" in samples, samples.length[0], "z is not used" in report) == (False, 4, True)


def layout_of(middle, size, axis="x"):
    """What two points are taken for, if they lie ``size`` apart about ``middle`` on ``axis``."""
    middle, size, other = np.array(middle), np.array(size), "xy".replace(axis, "")
    points = {f"{axis}1": middle - size / 2, f"{axis}2": middle + size / 2}
    table = table_of(WHO | points | {f"{other}1": 0, f"{other}2": 1, "lost": 0})
    recognise_boxes(table, ReaderOptions(), Report())
    assert ("lost" in table.columns) == (table.match.name == "boxes")
    return table.match.name


@pytest.mark.parametrize("axis", "xy")
def test_a_box_moves_more_than_it_grows_and_mostly_has_an_area(axis):
    assert layout_of([0, 10], [20, 29], axis) == "boxes"
    assert layout_of([0, 10], [20, 31], axis) == "paired"
    assert layout_of([0, 10, 20, 30], [0, 0, 1, 1], axis) == "boxes"
    assert layout_of([0, 10, 20, 30, 40], [0, 0, 0, 1, 1], axis) == "paired"


def test_one_box_in_a_hundred_may_be_inside_out():
    assert layout_of(range(101), [1] * 99 + [-1, np.nan]) == "boxes"
    assert layout_of(range(90), [1] * 89 + [-1]) == "paired"


def test_the_far_side_of_a_box_may_lie_upwards_but_not_to_the_left():
    cells = WHO | {"left": 2, "top": 10, "right": [6, 6], "bottom": 4}
    samples, _ = samples_of(cells, length_unit=2)
    assert (samples.x[0], samples.y[0]) == (8, -14)
    for wrong, message in [
        ({"right": [1, 1]}, "row 0: 'right' is less than 'left'"),
        ({"bottom": [14, 4]}, "row 1: 'bottom' is less than 'top'"),
    ]:
        with pytest.raises(InputError, match=message):
            samples_of(cells | wrong, length_unit=2)


def eastwards(metres, x, seconds=1.0):
    """Tracks of two samples, which go ``metres`` along the equator while x grows by ``x``."""
    metres, x = np.broadcast_arrays(np.atleast_1d(metres), x)
    ends = {"x": x, "lon": metres / EQUATOR, "t": np.full(len(x), seconds)}
    cells = {name: 10 + np.column_stack([0 * end, end]).ravel() for name, end in ends.items()}
    return cells | {"id": np.arange(len(x)).repeat(2), "y": 5, "lat": 0.0}


@pytest.mark.parametrize(
    ("cells", "stretch"),
    [
        (eastwards(5.1, 10.2), "2"),
        (eastwards(4.9, 9.8), None),
        (eastwards(1990, 3980, 2), "2"),
        (eastwards(2010, 4020, 2), None),
        (eastwards([10, 10, 1, 3000], [20, 20, 9, 6000]), "2"),
        (eastwards([10, 10, 3000, 3000, 3000], [20, 20, 6000, 6000, 6000]), None),
        (eastwards(10, [1, 39, 40, 42.9, 90]), "4"),
        (eastwards(10, [1, 39, 40, 43.1, 90]), None),
        (eastwards(10, 11.9), None),
        (eastwards(10, 12.1), "1.21"),
        (eastwards(10, [20, 20]) | {"lat": [0, 0, 91, np.nan]}, "2"),
        (eastwards(10, [20, 20]) | {"x": [0, 20, 0, np.nan]}, "2"),
        (eastwards(10, [20, 90]) | {"t": [0, 1, 0, np.nan]}, "2"),
    ],
)
def test_degrees_show_a_steady_stretch_on_ways_that_a_vehicle_can_make(cells, stretch):
    if stretch:
        with pytest.raises(InputError, match=f"are {stretch} times those in the .* longitude\\. "):
            samples_of(cells)
    else:
        assert not samples_of(cells)[0].degrees.any()


@pytest.mark.parametrize(("beyond", "is_refused"), [(1.004, True), (1.014, False)])
def test_a_small_stretch_is_refused_only_if_it_is_web_mercators(beyond, is_refused):
    cells = eastwards(100, 100 * beyond) | {"lat": 20}
    if is_refused:
        with pytest.raises(InputError, match="as in Web Mercator"):
            samples_of(cells)
    else:
        assert len(samples_of(cells)[0]) == 2


def test_rows_are_paired_half_a_track_apart_and_not_too_many():
    t, agents = np.array([3, 2, 1, 0, 0, 1]), np.array([0, 0, 0, 0, 1, 1])
    one, other = _pairs_along_tracks(np.arange(6), t, agents)
    assert (list(one), list(other)) == ([3, 2, 4, 5], [1, 0, 5, 5])
    rows = np.arange(9000)
    assert 1000 < len(_pairs_along_tracks(rows, rows, 0 * rows)[0]) <= 2000


def projected(scenes, longitude, latitude=0.0, degrees=True):
    cells = {"scene": pd.Categorical(list(scenes)), "x": longitude, "y": latitude}
    samples = pd.DataFrame(cells | {"degrees": degrees, "file": 0, "row": range(len(scenes))})
    report = Report()
    report.files = ["f"]
    return project(samples, report), said(report)


def test_the_origin_is_the_median_and_metres_are_left_alone():
    samples, report = projected("aaab", [9.0, 10, 12, 77], degrees=[True, True, True, False])
    np.testing.assert_allclose(samples.x, [-EQUATOR, 0, 2 * EQUATOR, 77], atol=1e-6)
    assert report.endswith("north of latitude 0.0000000, longitude 10.0000000.")


def test_scenes_within_100_km_of_the_middle_one_share_its_origin():
    samples, report = projected("abcde", 10 + np.array([99e3, -99e3, 101e3, 0, -5e3]) / EQUATOR)
    np.testing.assert_allclose(samples.x, [99e3, -99e3, 0, 0, -5e3], atol=1e-6)
    assert "about their own middle: 1." in report


def test_samples_so_far_that_lengths_are_a_percent_out_are_counted():
    # sin(a) / a is 0.99 at 14.06 degrees.
    assert "over 1% out: 1 (such as f, row 4)" in projected("aaaaa", [0, 0, 0, 13.9, 14.2])[1]


def test_the_height_in_a_cell_of_three_coordinates_can_be_declined():
    samples, _ = samples_of({"NO": 1, "SIMSEC": 0, "COORDFRONT": ["1 2 3"]}, columns="z=")
    assert (samples.x[0], samples.y[0], "z" in samples) == (1, 2, False)


def test_the_unit_that_is_advised_undoes_the_stretch():
    with pytest.raises(InputError, match=r"set length_unit to 0\.25,"):
        samples_of(eastwards(10, 40))
