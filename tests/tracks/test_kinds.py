"""By default only what is known to have no motor is left out."""

import pandas as pd
import pytest

from compendium import InputError, find_encounters
from compendium.tracks.kinds import select_kinds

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
