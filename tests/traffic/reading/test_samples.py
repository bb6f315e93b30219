"""From a table's rows to samples: who each is, and which are dropped."""

import numpy as np
import pytest
from traffic.reading.cells import PLAIN, samples_of

from compendium import InputError

PAIR = {"pair": 1, "x1": 0, "y1": 0, "x2": 5, "y2": 0}
NGSIM = {"Vehicle_ID": 1, "Local_X": 0, "Local_Y": 0}


def test_rows_of_words_are_counted_apart_from_empty_ones():
    rows = [["a", "0", "0", "0"], ["", "", "", ""], ["Total", "", "", ""], ["id", "t", "x_1m", "y"]]
    cells = dict(zip(["id", "t", "x_1m", "y"], np.transpose([*rows, rows[0]]), strict=True))
    samples, report = samples_of(cells, columns="x=x_1m")
    assert list(samples.row) == [0, 4]
    assert "Empty rows skipped: 1 (such as DataFrame, row 1)" in report
    assert "neither a time nor a position: 2 (such as DataFrame, row 2)" in report


def test_a_sample_is_counted_for_the_first_thing_that_it_lacks():
    cells = {"scene": ["s", "s", "", "s", "s", "s"], "id": ["a", "", "a", "a", "a", "a"]}
    cells |= {"t": [0, np.nan, 0, np.nan, 0, 0], "x": ["0", "", "0", "", "", "0"]}
    samples, report = samples_of(cells | {"y": [0, 0, 0, 0, 0, np.nan]})
    assert list(samples.row) == [0]
    for what, count, row in [("an id", 2, 1), ("a time", 1, 3), ("a valid position", 2, 4)]:
        assert f"lack of {what}: {count} (such as DataFrame, row {row})" in report


def test_the_report_names_the_columns_that_are_used():
    cells = PLAIN | {"frame": [30], "lat": 0, "lon": 0, "tag": "red"}
    samples, report = samples_of(cells)
    assert "Columns: track = id, t = t, x = x, y = y." in report
    assert "decimal commas" not in report
    samples, report = samples_of(cells, frame_rate=10)
    assert "Columns: track = id, frame = frame, x = x, y = y." in report
    assert samples.t[0] == 3


def test_only_numbers_that_are_used_tell_the_decimal_mark():
    assert "decimal commas" not in samples_of(PLAIN | {"id": ["1,5"], "frame": "1,5"})[1]
    samples, report = samples_of(PLAIN | {"speed": ["1,5"]})
    assert (samples.speed[0], "decimal commas" in report) == (1.5, True)


@pytest.mark.parametrize(
    ("cells", "speeds"),
    [
        ({"speed": [-2, -1, -99, -999, -9999, 1]}, [4, *[np.nan] * 4, 2]),
        ({"speed_kmh": [36]}, [10]),
        ({"vx": [3, -1, -1], "vy": [-4, -1, 0]}, [10, np.nan, 2]),
    ],
)
def test_speeds_take_the_unit_of_their_header_or_else_of_the_positions(cells, speeds):
    samples, report = samples_of(PLAIN | cells, length_unit=2)
    np.testing.assert_allclose(samples.speed, speeds)
    assert ("unit of its header" in report) == ("speed_kmh" in cells)
    assert ("(such as DataFrame, row 1)" in report) == np.isnan(speeds).any()


def test_a_track_has_the_kind_with_the_highest_total_score():
    cells = {"scene": list("ppqr"), "timestamp": 0, "id": 1, "center_easting": 0}
    cells |= {"center_northing": 0, "classifications_car": [0.6, 0.1, 0.6, np.nan]}
    samples, _ = samples_of(cells | {"classifications_bus": [0.4, 0.9, 0.4, 0]})
    assert list(samples.kind) == ["bus", "bus", "car", "vehicle"]


def test_tracks_of_different_scenes_and_ids_are_never_confused():
    cells = {"scene": list("ppqq"), "id": list("abab"), "t": [0, 100, 200, 300], "x": 0, "y": 0}
    assert list(samples_of(cells)[0].t) == cells["t"]  # In one track, such steps are refused.


def test_a_layouts_codes_are_spelt_out():
    samples, _ = samples_of(NGSIM | {"Frame_ID": 0, "v_Class": ["1.0", "2", "7"]})
    assert list(samples.kind) == ["motorbike", "car", "7"]


@pytest.mark.parametrize(("second", "expected"), [([1, 2], [1, 2]), ([0, 2.1], [0, 1])])
def test_clocks_of_a_pair_that_part_by_over_a_second_become_the_firsts(second, expected):
    samples, report = samples_of(PAIR | {"t1": [0, 1], "t2": second})
    assert list(samples.t) == [0, 1, *expected]
    assert (list(samples.track), list(samples.x)) == (list("1122"), [0, 0, 5, 5])
    assert ("separate clocks" in report) == (second != expected)


def test_a_pair_may_share_the_first_agents_clock_but_not_its_speed():
    samples, _ = samples_of(PAIR | {"t1": [7], "speed1": 3})
    np.testing.assert_array_equal(samples[["t", "speed"]], [[7, 3], [7, np.nan]])


def test_a_flag_of_zero_drops_a_box_only_beside_a_visibility():
    cells = {"id": 1, "t": 0, "left": 0, "top": 0, "w": 1, "h": 1, "conf": [0, 0.5, 1]}
    assert list(samples_of(cells, length_unit=1)[0].row) == [0, 1, 2]
    assert list(samples_of(cells | {"visibility": 1}, length_unit=1)[0].row) == [1, 2]
    samples, report = samples_of(cells | {"lost": ["no", "True", ""]}, length_unit=1)
    assert list(samples.row) == [0, 2]
    assert "marked as lost: 1 (such as DataFrame, row 1)" in report
    with pytest.raises(InputError, match=r"row 1: '2'.*neither 0 nor 1"):
        samples_of(cells | {"lost": [1, 2, 0]}, length_unit=1)
    with pytest.raises(InputError, match=r"no usable row.*lost: all 3"):
        samples_of(cells | {"lost": 1}, length_unit=1)


def test_a_trip_needs_both_its_device_and_its_number():
    cells = {"Device": ["1", "", "1"], "Trip": ["4", "4", ""], "GpsTimeWsu": 0, "lat": 5, "lon": 5}
    assert list(samples_of(cells)[0].track) == ["1/4"]


def test_a_trips_own_clock_serves_for_one_trip_or_within_scenes():
    cells = {"Device": [1, 2], "Time": 0, "LatitudeWsu": 5, "LongitudeWsu": 5}
    with pytest.raises(InputError, match="start of each trip"):
        samples_of(cells)
    assert len(samples_of(cells | {"Device": [1, 1]})[0]) == 2
    assert len(samples_of(cells | {"scene": 1})[0]) == 2


@pytest.mark.parametrize(
    ("cells", "is_sumos"),
    [
        ({"tag": ["vehicle", "person", ""]}, True),
        ({"tag": ["vehicle", "red"]}, False),
        ({"tag": ["person", "person"]}, False),
        ({"tag": [1, 2]}, False),
        ({"type": ["car", "DEFAULT_TAXITYPE"]}, True),
        ({"type": ["car", "DEFAULT_VEHTYPE"], "frame": 0}, True),
    ],
)
def test_values_can_show_a_table_to_be_sumos(cells, is_sumos):
    assert ("Layout: sumo" in samples_of({"t": 0} | PLAIN | cells)[1]) == is_sumos


def test_tags_show_sumo_only_with_the_time_first_and_the_id_second():
    for order in (["t", "x", "id", "y"], ["x", "id", "t", "y"]):
        assert "Layout: generic" in samples_of(dict.fromkeys(order, 0) | {"tag": ["vehicle"]})[1]


@pytest.mark.parametrize(
    "sign",
    [
        {"tag": ["vehicle", "person", "person", "person"]},
        {"type": ["car", *["DEFAULT_PEDTYPE"] * 3]},
        {"lane": ["e_0", "", "", ""], "edge": "e"},
        {"person_id": ["", "a", "b", "rider"]},
    ],
)
def test_persons_walk_apart_from_vehicles_or_ride_in_them(sign):
    cells = {"vehicle_id": ["a", "a", "b", "rider"], "t": [0, 0, 1, 0], "x": [0, 5, 0, 0], "y": 0}
    samples, _ = samples_of(cells | sign, layout="sumo")
    assert list(samples.track) == ["a", "person/a", "b"]
    assert list(samples.kind == "pedestrian") == [False, True, True]


def test_containers_are_dropped_but_not_the_trucks_that_carry_them():
    cells = {
        "vehicle_id": ["a", "b", "c", ""],
        "t": 0,
        "x": range(4),
        "y": 0,
        "person_id": ["", "b", "", ""],
    }
    cells |= {"type": ["container_truck", "Container", "", ""], "tag": ["", "", "container", ""]}
    samples, report = samples_of(cells, layout="sumo")
    assert list(samples.track) == ["a"]
    assert "containers dropped: 2 " in report
    assert "naming no road user: 1 " in report


def periods(zeros, **cells):
    """The scenes of rows whose frames count from the times ``zeros``."""
    frame = 100 * np.arange(len(zeros))
    clock = {"Frame_ID": frame, "Global_Time": 1e12 + 1000 * np.array(zeros) + 100 * frame}
    return list(samples_of(NGSIM | clock | cells, time_unit="ms")[0].scene)


def test_frames_that_count_from_over_a_second_later_are_another_period():
    assert periods([0, 0.9]) == ["DataFrame"] * 2
    assert periods([1.1, 0, 1.1]) == ["period 2", "period 1", "period 2"]
    assert periods([0, 9, 9], Frame_ID=[0, 100, np.nan]) == ["period 1", "period 2", "period 2"]


def test_only_a_site_with_several_periods_is_divided():
    sites = ["a", "a", "b", "", ""]
    assert periods([0, 9, 5, 0, 9], Location=sites) == ["a/period 1", "a/period 2", "b"]


def test_other_layouts_have_no_periods():
    cells = PLAIN | {"t": [0, 1], "frame": [0, 900]}
    assert set(samples_of(cells, layout="argoverse2")[0].scene) == {"DataFrame"}
