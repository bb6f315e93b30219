"""By default only what is known to have no motor is left out."""

import pandas as pd
import pytest
from traffic.reading.traffic import ticks, track

from compendium import InputError, find_encounters, read_tracks
from compendium.traffic.reading.kinds import broad_kind, select_kinds

KEPT = ["Car", "motorcycle", "motor bike", "DEFAULT_VEHTYPE", "AV", "pickup", "3", ""]
KEPT += ["vehicle.construction", "TYPE_VEHICLE", "animal carrier"]
LEFT_OUT = ["Pedestrian", "bike", "pedestrian/bicycle", "TYPE_CYCLIST", "human.pedestrian.adult"]
LEFT_OUT += ["DEFAULT_BIKETYPE", "riderless_bicycle", "construction", "static", "traffic_cone"]


@pytest.mark.parametrize("kind", KEPT + LEFT_OUT)
def test_the_default(scene, read, kind):
    tracks = select_kinds(read(scene.assign(kind=scene.kind.replace("truck", kind))))
    assert list(tracks.track.unique()) == (["1", "2", "3"] if kind in KEPT else ["1", "3"])


@pytest.fixture
def mixed(scene, read):
    return read(scene.assign(kind=scene.track.map({"1": "car", "2": "Pickup", "3": "ped"})))


def test_the_report_says_what_was_assumed(mixed):
    before = list(mixed.attrs["report"])
    tracks = select_kinds(mixed)
    assert [encounter.kinds for encounter in find_encounters(tracks)] == [("car", "pickup")]
    assert tracks.attrs["report"][-2:] == [
        "Left out for not being motor vehicles (kinds): 1 pedestrian.",
        "Unknown kinds, assumed to be motor vehicles (kinds): 1 pickup.",
    ]
    assert mixed.attrs["report"] == before


@pytest.mark.parametrize(
    ("kinds", "ids"),
    [(["car", "vehicle"], "1"), ("PICKUP, pedestrian", "23"), ("all", "123"), ("bus", "")],
)
def test_a_list_keeps_those_kinds_alone(mixed, kinds, ids):
    assert "".join(select_kinds(mixed, kinds).track.unique()) == ids


def test_a_table_without_kinds(scene):
    tracks = scene.drop(columns="kind")
    pd.testing.assert_frame_equal(select_kinds(tracks, "vehicle"), tracks)


@pytest.mark.parametrize("kinds", ["", [], [1], 3])
def test_bad_kinds(scene, kinds):
    with pytest.raises(InputError, match="kinds must be names"):
        select_kinds(scene, kinds)


@pytest.mark.parametrize(
    ("label", "kind", "broad"),
    [
        ("bus_bus", "bus", "bus"),
        ("bike_bicycle", "bicycle", "bicycle"),
        ("moto_motorcycle", "motorbike", "motorbike"),
        ("veh_passenger", "car", "car"),
        ("DEFAULT_BIKETYPE", "bicycle", "bicycle"),
        ("TYPE_PEDESTRIAN", "pedestrian", "pedestrian"),
        ("TYPE_VEHICLE", "vehicle", "vehicle"),
        ("vehicle.bus.bendy", "vehicle.bus.bendy", "bus"),
        ("Passenger_Van", "passenger_van", "van"),
        ("car_2", "car_2", "car"),
        ("motor-assisted bike", "motor-assisted bike", "motorbike"),
        ("car_trailer", "car_trailer", "trailer"),
        ("truck_trailer", "truck_trailer", "truck"),
        ("DEFAULT_VEHTYPE", "default_vehtype", "vehicle"),
        ("default", "default", "vehicle"),
    ],
)
def test_compound_kinds(label, kind, broad):
    tracks = read_tracks(track("a", ticks(0, 1), ticks(0, 1), classification=label))
    assert (set(tracks.kind), broad_kind(label)) == ({kind}, broad)
    assert len(select_kinds(tracks, label)) == len(tracks)


def test_a_spelling_selects_no_more_than_itself(scene):
    assert select_kinds(scene, "taxi").empty
    table = scene.assign(kind=scene.track.map({"1": "bus", "2": "bus_bus", "3": "school_bus"}))
    assert set(select_kinds(table, "bus_bus").track) == {"2"}


def test_walkers_are_told_from_cyclists_by_their_speed():
    t, label = ticks(0, 100), "pedestrian/bicycle"
    ways = {"1": 2.4 * t, "2": 2.6 * t, "3": 5 * t.clip(max=13), "4": 5 * t.clip(max=17)}
    table = pd.concat([track(n, t, 9j * int(n) + way, kind=label) for n, way in ways.items()])
    tracks = read_tracks(table)
    assert list(tracks.groupby("track").kind.first()) == ["pedestrian", "bicycle"] * 2
    assert "taken for a bicycle, by their speed: 2." in str(tracks.attrs["report"])
    assert len(select_kinds(tracks, label)) == len(tracks)
