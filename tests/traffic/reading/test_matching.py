"""Headers: their units, their roles, and the layout that they fit."""

import pytest

from compendium import InputError
from compendium.traffic.reading.layouts import LAYOUTS
from compendium.traffic.reading.matching import bare_headers, check_distinct, match_layout
from compendium.traffic.reading.options import ReaderOptions, parse_columns, parse_options
from compendium.traffic.reading.table import no_layout
from compendium.traffic.reading.units import METRES, METRES_PER_SECOND, SECONDS, split_unit


def match(headers, columns=None, layout=None):
    return match_layout(headers.split(), layout, parse_columns(columns))


def roles(headers, columns=None):
    return {role: headers.split()[at] for role, at in match(headers, columns).positions.items()}


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("x in feet", ("x", "feet")),
        ("TimeMs", ("time", "ms")),
        ("t_min", ("t", "min")),
        ("box_x_min", ("boxxmin", "")),
        ("x [cubits]", ("x", "cubits")),
        ("x_cubits", ("xcubits", "")),
    ],
)
def test_a_header_is_split_into_its_name_and_its_unit(header, parts):
    assert split_unit(header) == parts


def test_units_agree_with_their_definitions():
    from scipy import constants as c

    lengths = {"m": 1, "ft": c.foot, "cm": c.centi, "mm": c.milli, "km": c.kilo}
    times = {"ds": c.deci, "cs": c.centi, "ms": c.milli, "us": c.micro, "ns": c.nano}
    times |= {"s": 1, "min": c.minute, "h": c.hour, "d": c.day}
    speeds = {"ms": 1, "kmh": c.kmh, "mph": c.mph, "fts": c.foot, "cms": c.centi, "kn": c.knot}
    for sizes, expected in ((METRES, lengths), (SECONDS, times), (METRES_PER_SECOND, speeds)):
        assert {unit: sizes[unit] for unit in expected} == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("headers", "columns", "layout"),
    [
        ("time id x y angle", None, "sumo"),
        ("time id x y speed", None, "generic"),
        ("time id x y angle colour", None, "generic"),
        ("id time x y angle", None, "generic"),
        ("id t x1 y1 x2 y2", None, "paired"),
        ("id t left top right bottom", "x=left,y=top", "boxes"),
        ("id t left top", "x=left,y=top", "generic"),
        ("id t left top w h", "x=left,y=top,width=w,height=h", "generic"),
        ("id t a b right bottom", "x=a,y=b", "generic"),
    ],
)
def test_the_layout_is_told_from_the_headers(headers, columns, layout):
    found = match(headers, columns)
    assert (found.name, found.missing) == (layout, [])


@pytest.mark.parametrize(
    ("headers", "columns", "expected"),
    [
        ("id t x y vx vy", None, "x y vx vy"),
        ("id t x y vx vy speed", None, "x y speed"),
        ("id t x y vx vy speed", "vx=vx", "x y vx vy"),
        ("id t x y vx", None, "x y"),
        ("id t x lat lon", None, "latitude longitude"),
        ("id t x y lat", None, "x y"),
        ("id t x y lat lon", "lat=lat", "latitude longitude"),
        ("id t x y width", None, "x y"),
        ("id t x y width length", None, "x y vehicle_width vehicle_length"),
        ("id t x y width", "vehicle_width=width", "x y vehicle_width"),
        ("id t x y z Z", None, "x y"),
        ("id t x y speed", "speed=", "x y"),
        ("id t left top right bottom w h", None, "x y right bottom"),
        ("id t left top right w h", None, "x y width height"),
    ],
)
def test_of_two_ways_to_say_one_thing_the_better_is_kept(headers, columns, expected):
    assert roles(headers, columns).keys() == {"track", "t", *expected.split()}


def test_degrees_beside_x_and_y_are_kept_as_spares():
    assert roles("id t x y lat lon").keys() - {"track", "t", "x", "y"} == {
        "spare latitude",
        "spare longitude",
    }


def test_a_column_plays_one_role_and_the_best_synonym_wins():
    assert roles("id track date x y") == {"track": "track", "t": "date", "x": "x", "y": "y"}
    assert "t" not in roles("id t frame x y", "frame=frame")


@pytest.mark.parametrize(
    ("header", "found"),
    [
        ("a_b", "a_b"),
        ("AB", "A-B"),
        ("1", "A-B"),
        ("3", "_"),
        ("0", None),
        ("4", None),
        ("-", None),
    ],
)
def test_a_column_is_named_exactly_or_loosely_or_by_its_number(header, found):
    assert roles("A-B a_b _", {"speed": header}).get("speed") == found


def test_scores_give_the_kind_unless_the_user_names_a_column():
    headers = "timestamp id center_easting center_northing classifications_car mine"
    assert roles(headers)["score of car"] == "classifications_car"
    assert "score of car" not in roles(headers, "kind=mine")
    assert not any(role.startswith("score") for role in roles("id t x y classifications_car"))


@pytest.mark.parametrize(
    ("headers", "columns", "layout", "missing"),
    [
        ("x y", None, "generic", ["an id", "a time or frame"]),
        ("id t1 x1 y1 lat2 lon2", None, "paired", []),
        ("id t x1 y1 x2", None, "paired", ["x2 and y2 (or latitude2 and longitude2)"]),
        ("id t left top", None, "boxes", ["width and height"]),
        ("id t left top", "width=", "boxes", []),
        ("id t x y h", "height=h", "generic", ["width and height"]),
    ],
)
def test_what_is_missing_is_named(headers, columns, layout, missing):
    assert match(headers, columns, layout).missing == missing


def test_two_columns_of_one_name_are_told_apart_by_number():
    headers = "id t x X y"
    with pytest.raises(InputError, match="'x=3'"):
        check_distinct("f", headers.split(), match(headers), {})
    check_distinct("f", headers.split(), match(headers, "x=4"), {"x": "4"})


@pytest.mark.parametrize(
    ("width", "at", "time", "first"),
    [
        (18, 3, "1000000000,5", "Vehicle_ID"),
        (24, 3, "2e12", "Vehicle_ID"),
        (18, 3, "9e8", "1"),
        (18, 3, "2.1e12", "1"),
        (18, 3, "noon", "1"),
        (17, 3, "1e12", "1"),
        (19, 3, "3e14", "RxDevice"),
        (19, 3, "9e12", "1"),
        (27, 4, "1.4e12", "Device"),
        (27, 4, "1.6e12", "1"),
    ],
)
def test_a_file_with_no_header_is_known_by_its_width_and_its_times(width, at, time, first):
    headers = bare_headers([time if n == at else "0" for n in range(width)], None)
    assert (headers[0], headers[-1], len(headers)) == (first, str(width), width)


def test_only_mots_rows_of_nine_cells_end_with_a_class():
    assert bare_headers(["1"] * 9, "mot")[6:] == ["flag", "class", "visibility"]
    assert bare_headers(["1"] * 9 + [""], "mot")[6:] == ["flag", "class", "visibility", "10"]
    assert bare_headers(["1"] * 10, "mot")[6:] == ["7", "8", "9", "10"]
    assert bare_headers(["1"] * 8, "mot")[6:] == ["7", "8"]
    assert bare_headers(["1"] * 9, "boxes")[6:] == ["7", "8", "9"]
    assert bare_headers(["1"] * 6, "mot")[0] == "frame"
    assert bare_headers(["1"] * 5, "mot")[0] == "1"


@pytest.mark.parametrize(
    ("headers", "is_advised"),
    [("1 2 3 4 5 6 7 8 9", True), ("1 2 3 4 5 6 7 8", False), ("1 2 3 4 5 6 7 8 a", False)],
)
def test_the_layouts_of_videos_are_advised_for_their_bare_widths(headers, is_advised):
    assert (
        "set layout to mot" in str(no_layout("f", headers.split(), match(headers)))
    ) == is_advised


def test_both_agents_of_a_pair_have_the_same_roles():
    found = roles("pair t pos_x_a y_a length1 width1 z1 x2 y2 length2 width2 z2")
    assert [role[:-1] for role in found if role[-1] == "1"] == [
        role[:-1] for role in found if role[-1] == "2"
    ]
    assert (found["x1"], len(found)) == ("pos_x_a", 12)
    assert LAYOUTS["trafficnet"].columns["x1"] == LAYOUTS["paired"].columns["x1"]


def test_options_are_tidied():
    assert ReaderOptions(columns=" ID = a=b ,Lat=3").columns == {"track": "a=b", "latitude": "3"}
    assert parse_options({"duplicates": "mean"}).duplicates == "mean"
    assert ReaderOptions(max_gap=0, length_unit="ft", encoding="cp1250").max_gap == 0


@pytest.mark.parametrize("columns", ["x=a,y", {"x": "a", "y": None}, ["x=a"]])
def test_every_role_needs_a_header(columns):
    with pytest.raises(InputError, match="a header for each role"):
        parse_columns(columns)
