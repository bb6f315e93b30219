"""The steps of the search, each on paths that are laid out by hand."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, pair

from compendium.traffic import conflicts
from compendium.traffic.conflicts import paths, rates, roundabouts
from compendium.traffic.conflicts.bodies import sweep
from compendium.traffic.conflicts.candidates import _visits_of, candidates
from compendium.traffic.conflicts.meetings import END, START, _runs, _stay, _Stretch
from compendium.traffic.conflicts.nearest import nearest
from compendium.traffic.conflicts.passages import Conflict, Passage, timed
from compendium.traffic.conflicts.paths import Path, paths_of
from compendium.traffic.conflicts.pieces import are_one_agent
from compendium.traffic.conflicts.sizes import Body, assumptions, bodies_of

CAR = Body("car", 4.0, 2.0, nose=2.0, assumed=False)


def line(origin=0, heading=1, length=100, start=0, speed=10, body=CAR, spacing=0.5):
    """A straight path at a steady speed."""
    along = np.arange(0, length + spacing / 2, spacing)
    points = origin + complex(heading) * along
    t, same = start + along / speed, np.ones(len(along))
    return Path("a", body, points, spacing, t, along, speed * same, np.nan * same)


def halting(heading, halts):
    """A path that passes the origin 50 m along. It halts so many m along, for so many s."""
    along, t = [0], [0]
    for metres, seconds in [*halts, (100, 0.1)]:
        t += [t[-1] + (metres - along[-1]) / 10, t[-1] + (metres - along[-1]) / 10 + seconds]
        along += [metres, metres]
    clock = np.arange(0, t[-1], 0.1)
    travelled = np.interp(clock, t, along)
    points = heading * (np.arange(101.0) - 50 + 0j)
    return Path(
        "a", CAR, points, 1.0, clock, travelled, np.gradient(travelled, 0.1), np.nan * clock
    )


def stretched(path, metres):
    factor = 1 + metres / path.length
    return dataclasses.replace(path, points=path.points * factor, spacing=path.spacing * factor)


def path_of(tracks, width=2):
    (path,) = paths_of(tracks, {"a": CAR}, width)
    return path


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (line(length=50, heading=1j, start=5), line()),
        (line(heading=1 + 0j, start=5, origin=70), line(heading=1j, origin=-300j)),
        (line(heading=1j, start=5), line(heading=-1)),
        (line(start=1), line(start=2, speed=50)),
        # A tenth of a millimetre parts a difference in length from rounding.
        (line(start=2), stretched(line(start=1), 1.2e-4)),
        (stretched(line(start=1), 0.8e-4), line(start=2)),
    ],
)
def test_paths_are_ordered_by_length_then_by_side_then_by_time(first, second):
    assert conflicts._by_shape(first, second)[0] is first
    assert conflicts._by_shape(second, first)[0] is first


def test_memory_is_asked_for_in_proportion_to_the_work(monkeypatch):
    asked = []
    for module in (conflicts, paths):
        monkeypatch.setattr(module, "check_memory", lambda *arguments: asked.append(arguments))
    found = conflicts.find_conflicts(pair([-500, 500], [-500j, 500j], speed=10, rate=1), width=4)
    (following, work, _), (cutting, _, _) = asked
    assert "Following 2 km" in work and 50 < following / (2000 / 4) < 500
    assert cutting == found.xy.nbytes + found.speed.nbytes


def test_memory_grows_with_the_number_of_conflicts(monkeypatch):
    asked = []
    monkeypatch.setattr(conflicts, "check_memory", lambda n_bytes, *_: asked.append(n_bytes))
    passage = Passage(line(), 50, 5)
    z, speed = conflicts._cut_out([Conflict("following", passage, passage)] * 3, 10, 5)
    assert asked == [z.nbytes + speed.nbytes]


def test_the_speeds_run_along_each_path():
    tracks = pair(FROM_WEST, FROM_SOUTH, rate=2)
    found = conflicts.find_conflicts(tracks.assign(speed=100 + tracks["x"]), n_points=3)
    assert found.speed[0, 0] == pytest.approx([75, 100, 125])


@pytest.mark.parametrize(("max_pet", "patience"), [(5, 60), (20, 120)])
def test_the_search_for_a_cause_waits_six_times_as_long_and_a_minute_at_least(max_pet, patience):
    tracks = pair(FROM_WEST, FROM_SOUTH, 200, rate=1)
    why = conflicts.why_no_conflicts(tracks, max_pet=max_pet, width=2, relations=["crossing"])
    assert f"within 2 m and {patience} s" in why


def test_the_least_time_apart_is_given_as_the_cause():
    tracks = pd.concat(
        [pair(FROM_WEST, FROM_SOUTH, 20, rate=1), drive("c", FROM_SOUTH, 40, rate=1)]
    )
    why = conflicts.why_no_conflicts(tracks, max_pet=10, width=2, relations=["crossing"])
    assert "at least 20.0 s apart" in why


def test_one_scene_with_two_that_move_is_enough():
    both, alone = pair(FROM_WEST, FROM_SOUTH, rate=1), drive("c", FROM_WEST, rate=1)
    tracks = pd.concat([both.assign(scene="a"), alone.assign(scene="b")])
    assert conflicts.why_none_can_meet(tracks, 2) == ""
    assert "move 140 m" in conflicts.why_none_can_meet(tracks, 70)


def test_a_conflict_on_a_bridge_is_counted_as_left_out():
    tracks = pd.concat([pair(FROM_WEST, FROM_SOUTH, rate=1), drive("c", FROM_SOUTH, -3, rate=1)])
    found = conflicts.find_conflicts(tracks.assign(z=5.0 * (tracks["track"] == "c")))
    assert len(found) == 1 and found.index.attrs["report"][-1].endswith("the other: 1.")


@pytest.mark.parametrize(
    ("along", "body", "ends"),
    [
        (50, CAR, (25, 75)),
        (10, CAR, (0, 35)),
        (90, CAR, (65, 100)),
        (50, CAR._replace(length=50, nose=20), (20, 90)),
    ],
)
def test_a_sweep_covers_25_m_either_side_and_more_for_a_long_body(along, body, ends):
    centres, headings, times, half = sweep(line(heading=1j, body=body), along)
    tracked = centres.imag + (body.tail - body.nose) / 2
    assert tracked[[0, -1]] == pytest.approx(ends) and headings == pytest.approx(1j)
    assert np.diff(tracked) == pytest.approx(0.05, rel=0.002) and np.diff(tracked).max() <= 0.05
    # Each pose lasts for half a step on either side, as far as the track goes.
    expected = np.append(tracked - 0.025, tracked[-1] + 0.025).clip(0, 100) / 10
    assert times == pytest.approx(expected, abs=1e-4) and half == complex(body.length / 2, 1)


def test_a_stay_at_a_cell_covers_the_body_on_either_side():
    # The cells are 6 m wide, and a point within 1.6 m of one visits it. The car's tail may be in
    # the way for 6 m, and a point stands for two steps more.
    visits = _visits_of(line(origin=3j), 7, width=2)
    (visit,) = visits[visits[:, 0] == 5]
    assert visit == pytest.approx([5, 0, (28.5 - 7) / 10, (37.5 + 7) / 10, 7])
    wide = _visits_of(line(origin=15j), 7, width=10)  # Here 1.5 widths are more than the tail.
    (visit,) = wide[wide[:, 0] == 1]
    assert visit[2:4] == pytest.approx([(22 - 16) / 10, (67.5 + 16) / 10], abs=0.051)


def test_only_paths_that_share_a_cell_at_about_one_time_are_candidates():
    across = {"origin": 50 - 50j, "heading": 1j}
    four = [line(), line(origin=200j), line(**across, start=9), line(**across, start=40)]
    assert candidates(four, 2, 10).tolist() == [[0, 2]]


@pytest.mark.parametrize("spacing", [0.5, 2.0])
def test_every_point_within_the_limit_finds_its_foot(spacing):
    path = line(40 - 50j, 1j, spacing=spacing)
    offsets, feet = nearest(path, line(spacing=4.0), limit=10.2)
    within = np.abs(path.points.imag) < 10.2
    assert offsets[within] == pytest.approx(path.points.imag[within])
    assert feet[within] == pytest.approx(40) and np.isinf(offsets[~within]).all()


def test_runs_may_touch_either_end():
    assert _runs(np.array([1, 1, 0, 0, 1, 0, 1], bool)).tolist() == [[0, 2], [4, 5], [6, 7]]


@pytest.mark.parametrize(("width", "margin"), [(2, 8), (7, 14)])
def test_a_body_is_in_the_way_for_its_overhang_and_a_width(width, margin):
    assert _stay(line(), 40, 60, width) == pytest.approx(((40 - margin) / 10, (60 + margin) / 10))


def stretch(offsets, degrees=0):
    """A stretch with a point every half metre and a width of 2 m, 20 m along the other path."""
    offsets = np.array(offsets, float)
    path = line(heading=np.exp(1j * np.radians(degrees)), length=(len(offsets) - 1) / 2)
    return _Stretch(path, line(), 2, offsets, 20 + np.arange(len(offsets)) / 2, 0, len(offsets))


@pytest.mark.parametrize(
    ("degrees", "widths", "head_on"), [(146, 16, True), (144, 16, False), (180, 14, False)]
)
def test_head_on_is_a_long_way_in_opposite_directions(degrees, widths, head_on):
    assert stretch(np.zeros(90), degrees).is_head_on(10, 10 + 4 * widths) == head_on


@pytest.mark.parametrize(
    ("offsets", "degrees", "crosses"),
    [
        (np.zeros(80), 36, True),
        (np.zeros(80), 34, False),
        (np.zeros(20), 0, True),  # Just under five widths.
        (np.zeros(22), 0, False),
        (np.linspace(-1, 1, 60), 0, True),  # Just under fifteen.
        (np.linspace(-1, 1, 62), 0, False),
    ],
)
def test_a_crossing_is_steep_or_brief(offsets, degrees, crosses):
    assert stretch(offsets, degrees).is_crossing(0, len(offsets) - 1) == crosses


@pytest.mark.parametrize(
    ("offsets", "cuts"),
    [([-1, -0.26, 0, 0.26, 1], True), ([-1, -0.24, 0, 0.24, 1], False), ([1, -1, 0, 1, 1], False)],
)
def test_a_cut_changes_sides_and_keeps_drifting_midway(offsets, cuts):
    assert stretch([0] * 6 + offsets + [0]).cuts(6, 10) == cuts


@pytest.mark.parametrize(
    ("offsets", "point"),
    [([0.9, 0.1, -0.3], 1.25), ([0.3, -0.1, -0.9], 0.75), ([0.5, 0.1, 0.5], 1), ([0.5, 0.1], 1)],
)
def test_a_crossing_lies_where_the_path_changes_sides(offsets, point):
    assert stretch(offsets).crossing(1)[1:] == pytest.approx((point / 2, 20 + point / 2))


@pytest.mark.parametrize(("degrees", "slant"), [(0, 0), (60, 3**-0.5), (120, 1)])
@pytest.mark.parametrize(("inside", "outwards", "point"), [(2, -1, 1.75), (3, 1, 3.5), (5, 1, 5)])
def test_an_edge_lies_where_the_paths_are_a_width_apart(degrees, slant, inside, outwards, point):
    _, *places = stretch([2, 1.3, 0.9, -0.8, -1.2, 0.5], degrees).edge("merging", inside, outwards)
    assert places == pytest.approx(
        [point / 2 - outwards * slant, 20 + point / 2 + outwards * slant]
    )


def test_a_stretch_runs_out_at_the_end_of_either_track():
    own = stretch(np.zeros(9))
    assert [own.runs_out(point, START) for point in (0, 1, 8)] == [True, False, False]
    assert [own.runs_out(point, END) for point in (0, 7, 8)] == [False, False, True]
    others = own._replace(feet=np.array([0, 0.4, 0.6, 50, 50, 50, 99.4, 99.6, 100]))
    assert [others.runs_out(point, START) for point in (1, 2)] == [True, False]
    assert [others.runs_out(point, END) for point in (6, 7)] == [False, True]


def test_one_follows_another_at_the_middle_of_their_stretch():
    assert list(stretch([1.1, 1.1, 0, 0, 0, 0, 0]).meetings()) == [("following", 2, 22)]


def test_a_conflict_is_measured_from_the_earlier_start_to_the_later_end():
    first = Passage(line(-10 + 5j), 12, 1.2)  # It lacks 13 m before the place.
    second = Passage(line(4 - 75j, 1j, start=3, speed=5), 82, 19.4)  # It lacks 7 m after.
    row = Conflict("crossing", first, second).measures(25)
    expected = {"start": 0, "end": 23, "x": 3, "y": 6, "continued": 0.2, "pet": 18.2}
    # The first's tail leaves x = 5, and the second's nose reaches y = 4.
    expected |= {"body_time": 1.7, "body_pet": 18.4 - 1.7, "speed_1": 10, "speed_2": 5}
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("halt", "seconds"), [(24, 0), (26, 5), (49, 5), (55, 0)])
def test_a_halt_counts_within_reach_before_the_place(halt, seconds):
    path = halting(1, [(halt, 5)])
    passage = Passage(path, 50, path.time_at(50))
    assert passage.wait(25) == pytest.approx(seconds, abs=0.15)
    assert passage.slowest(25) == pytest.approx(0 if seconds else 10)


def test_a_wait_on_the_place_counts_until_it_is_left():
    assert Passage(halting(1, [(51, 5)]), 50, 10.2).wait(25) == pytest.approx(5, abs=0.15)


@pytest.mark.parametrize(
    ("relation", "halts", "leaves"),
    [
        ("crossing", [(51, 5)], 10.12),
        ("crossing", [(52.5, 5)], 10.27),  # Only its tail is in the way.
        ("crossing", [(53.5, 5)], 5),
        ("crossing", [(50.5, 2), (52.5, 3)], 10.27),
        ("crossing", [(50.4, 50)], 20),  # The other passes meanwhile.
        ("crossing", [(50.6, 50)], 5),
        ("crossing", [(51, 5), (52.5, 50)], 10.12),
        ("merging", [(50.4, 50)], 5),
        ("merging", [(52.5, 5)], 10.27),
    ],
)
def test_the_first_leaves_after_its_last_halt_in_the_way(relation, halts, leaves):
    places = [(line(-50j, 1j, start=15), 50), (halting(1, halts), 50)]
    assert timed(relation, places, 2).first.time == pytest.approx(leaves, abs=0.03)


@pytest.mark.parametrize(
    ("relation", "halt", "start", "reaches"),
    [
        ("crossing", 47.5, -3, 4.73),
        ("crossing", 46.5, -3, 15),  # Its nose is clear.
        ("crossing", 47.5, 3, 15),  # It stood there while the first went by.
        ("merging", 47.5, -3, 15),
    ],
)
def test_the_second_arrives_as_it_halts_in_the_way(relation, halt, start, reaches):
    places = [(line(-50j, 1j, start=start), 50), (halting(1, [(halt, 10)]), 50)]
    assert timed(relation, places, 2).second.time == pytest.approx(reaches, abs=0.03)


def test_a_path_knows_its_times_and_its_progress():
    path = line(start=3, speed=4)
    assert path.times == pytest.approx(path.t) and path.progress == pytest.approx(4)
    assert path.overhang == 6


@pytest.mark.parametrize(("metres", "middle"), [(-5, 1), (0, 1), (4, 4), (10, 9), (50, 9)])
def test_a_direction_is_that_of_a_short_chord_that_stays_on_the_path(metres, middle):
    straight = line(length=10)
    bent = Path(**vars(straight) | {"points": 20 * np.exp(1j * straight.travelled / 20)})
    assert bent.direction_at(metres) == pytest.approx(1j * np.exp(1j * middle / 20))
    assert line(heading=1j, length=1).direction_at(metres) == pytest.approx(1j)


@pytest.mark.parametrize("distances", [[-3, 5], [5, 13], [-3, 13]])
def test_a_path_runs_straight_on_beyond_its_ends(distances):
    points = np.concatenate([np.arange(5.0), 5 + 1j * np.arange(6)])
    corner = Path(**vars(line(length=10, spacing=1)) | {"points": points})
    expected = [{-3: -3, 5: 5, 13: 5 + 8j}[metres] for metres in distances]
    assert corner.position_at(np.array(distances)) == pytest.approx(expected)


@pytest.mark.parametrize("width", [1, 4])
def test_a_path_has_an_even_clock_and_points_under_half_a_width_apart(width):
    path = path_of(drive("a", [100j, 40 + 100j], start=50).drop([7, 8]), width)
    assert path.t == pytest.approx(50 + np.arange(51) / 10) and path.speed == pytest.approx(8)
    assert path.points[[0, -1]] == pytest.approx([100j, 40 + 100j])
    assert 0.47 * width < path.spacing < 0.5 * width


@pytest.mark.parametrize(("rate", "window"), [(2, None), (4, 5), (10, 11), (25, 25)])
def test_a_track_is_smoothed_over_a_second_if_that_has_five_samples(rate, window, monkeypatch):
    windows = []
    monkeypatch.setattr(paths, "_smoothed", lambda z, window: windows.append(window) or z)
    path_of(drive("a", FROM_WEST, rate=rate))
    assert windows == ([window] if window else [])


@pytest.mark.parametrize(
    ("width", "jitter", "stride"), [(1, 0, 0.5), (1.5, 0, 0.75), (4, 0, 1), (4, 0.5, 2)]
)
def test_a_stride_is_half_a_width_up_to_a_metre_or_more_for_jitter(
    width, jitter, stride, monkeypatch
):
    strides, walk = [], paths._walk
    monkeypatch.setattr(paths, "_smoothed", lambda z, _: z + jitter)
    monkeypatch.setattr(paths, "_walk", lambda z, stride: strides.append(stride) or walk(z, stride))
    path_of(drive("a", FROM_WEST), width)
    assert strides == [pytest.approx(stride, rel=0.005)]


@pytest.mark.parametrize(("start", "same"), [(10, True), (9, False), (-9, False), (-10, True)])
def test_one_agent_is_never_in_two_places_at_once(start, same):
    assert are_one_agent(line(), line(start=start), {"a": "a"}) == same


def test_a_size_is_assumed_if_either_side_is():
    sides = {"length": [4, 4, np.nan], "width": [2, np.nan, 2]}
    bodies = bodies_of(pd.DataFrame({"scene": "s", "track": [*"abc"], **sides}), {})
    assert [body.assumed for body in bodies["s"].values()] == [False, True, True]
    assert assumptions(bodies, 1).startswith("Sizes assumed for 2 of 3 tracks")


@pytest.mark.parametrize(("seconds", "is_enough"), [(359, False), (360, True)])
def test_a_recording_needs_six_minutes(seconds, is_enough):
    assert rates.is_long_enough(pd.DataFrame({"hour": [seconds / 3600 / 4] * 4})) == is_enough


@pytest.mark.parametrize(
    ("start", "blocks"), [(-5000, [1, 3, 0, 0]), (0, [0, 2, 3, 3]), (5000, [0, 2, 3, 3])]
)
def test_scenes_follow_one_another_in_the_order_of_their_starts(start, blocks):
    tracks = pd.DataFrame({"scene": [*"aabb"], "track": 1, "t": [0, 300, start, start + 100]})
    clock = rates.Clock(tracks)
    in_line = clock.in_line(tracks["scene"], tracks["t"] + [1, -1, 1, -1])
    assert clock.duration == 400 and list(clock.blocks_of(in_line, 4)) == blocks


def test_a_pair_counts_when_its_later_road_user_is_midway():
    tracks = pd.DataFrame({"scene": "s", "track": [*"aabbcc"], "t": [0, 400, 85, 95, 100, 120]})
    none = pd.DataFrame({"scene": "s", "time": [0], "body_pet": 1, "cluster": 1})
    assert list(rates.count_in_blocks(tracks, tracks, none, 1)["pair"]) == [0, 1, 0, 0]


def test_the_densest_spots_come_first_and_hide_their_neighbours():
    centres = np.array([100, 101, 0, 1, 2, 5.9, 200], complex)
    assert list(roundabouts._densest_spots(centres)) == pytest.approx([1, 100.5, 200])
    many = np.append(np.zeros(3000), np.arange(1, 2000) * 10j)
    assert len(list(roundabouts._densest_spots(many[1500:]))) == 12


@pytest.mark.parametrize(("degrees", "widest"), [([-100, 0, 100], 160), ([-170, 10, 170], 180)])
def test_a_break_in_a_ring_may_lie_across_any_bearing(degrees, widest):
    points = np.exp(1j * np.radians(degrees))
    assert np.degrees(roundabouts._widest_break(points)) == pytest.approx(widest)


@pytest.mark.parametrize(("count", "tried"), [(400, 400), (401, 201)])
def test_at_most_400_paths_are_tried_for_a_ring(count, tried, monkeypatch):
    counts, arcs = [], roundabouts._arcs
    monkeypatch.setattr(
        roundabouts, "_arcs", lambda some: counts.append(len(some)) or arcs(some[:1])
    )
    assert roundabouts.find_roundabouts([line()] * count) == [] and counts == [tried]
