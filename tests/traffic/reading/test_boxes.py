"""The corners of boxes, Stanford's annotations and Vissim's records, in the forms they come in."""

import numpy as np
import pandas as pd
import pytest

from compendium import InputError, read_tracks

CAMERA = {"frame_rate": 10, "length_unit": 0.05}
CORNERS = ["x1", "y1", "x2", "y2"]


@pytest.fixture
def boxes(scene):
    """Boxes in pixels of 5 cm with y down, which grow as they near the camera."""
    frame = (scene.t * 10).round().astype(int)
    x, y, width, height = 1200 + 20 * scene.x, 900 - 20 * scene.y, 20 + frame / 2, 45 + frame / 4
    sides = dict(zip(CORNERS, [x - width, y - height, x + width, y + height], strict=True))
    return pd.DataFrame({"id": scene.track, **sides, "frame": frame})


@pytest.mark.parametrize(
    "headers",
    [
        "tracker_id x_min y_min x_max y_max frame_index",
        "id xMin yMin xMax yMax frame",
        "id bbox_x_min bbox_y_min bbox_x_max bbox_y_max frame",
        "id left top right bottom frame",
        "track_id x1 y1 x2 y2 frame",
        "id x1 y1 x2 y2 frame",
    ],
)
@pytest.mark.parametrize("extra", [{}, {"run": 1, "width": 1920, "height": 1080}])
def test_corners_give_centres_with_y_upwards(boxes, read, assert_is_scene, headers, extra):
    table = boxes.set_axis(headers.split(), axis=1).assign(**extra)
    tracks = read(table.to_csv(index=False, sep=";", decimal=","), **CAMERA)
    assert_is_scene(tracks)
    assert "Layout: boxes." in tracks.attrs["report"]
    with pytest.raises(InputError, match=r"'px'.*length_unit"):
        read(table, frame_rate=10)


def test_corners_that_the_user_names(boxes, read, assert_is_scene):
    table = boxes.set_axis(["id", "x_min", "y_min", "x_max", "y_max", "frame"], axis=1)
    assert_is_scene(read(table, columns="x=x_min,y=y_min", **CAMERA))
    table = boxes.set_axis(["id", "a", "b", "c", "d", "frame"], axis=1)
    assert_is_scene(read(table, columns="x=a,y=b,right=c,bottom=d", y_down=True, **CAMERA))
    upwards = boxes.assign(y1=-boxes.y1, y2=-boxes.y2)
    assert_is_scene(read(upwards, layout="boxes", y_down=False, **CAMERA))


@pytest.mark.parametrize(
    ("change", "layout"),
    [
        (lambda t: t, "boxes"),
        (lambda t: t.assign(x2=t.x2.mask(t.index == 7, 0)), "boxes"),
        (lambda t: t.assign(x2=t.x2.mask(t.index < 7, 0)), "paired"),
        (lambda t: t.assign(y1=t.y2, y2=t.y1), "paired"),
        (lambda t: t.assign(x2=9000, y2=9000), "paired"),
        (lambda t: t.assign(kind1="car", kind2="car"), "paired"),
        (lambda t: t.rename(columns={"id": "encounter"}), "paired"),
    ],
)
def test_two_points_are_a_box_only_if_they_behave_like_one(boxes, read, change, layout):
    assert f"Layout: {layout}." in read(change(boxes), **CAMERA).attrs["report"]


def test_two_agents_are_read_by_following_the_advice(boxes, read):
    convoy = boxes.assign(**(boxes[CORNERS] / 20)).rename(columns={"frame": "t"})
    with pytest.raises(InputError, match="set layout to paired"):
        read(convoy)
    assert read(convoy, layout="paired").groupby("scene").track.nunique().tolist() == [2, 2, 2]
    crossing = convoy.assign(x2=convoy.x2[::-1].to_numpy()).rename(columns={"id": "car_id"})
    with pytest.raises(InputError, match=r"not the sides of a box.*paired.*'scene=car_id'"):
        read(crossing, length_unit="m")
    assert read(crossing, layout="paired", columns="scene=car_id").scene.nunique() == 3


@pytest.mark.parametrize(("sep", "header"), [(" ", False), (",", False), ("\t", True)])
def test_stanfords_lost_rows_are_no_positions(boxes, scene, read, assert_is_scene, sep, header):
    seen = boxes.assign(lost=0, occluded=1, generated=1, label='"Car"')
    seen.loc[scene.track == "3", "label"] = '"Biker"'
    table = pd.concat([seen, seen[:20].assign(frame=200 + seen.frame, lost=1)])
    text = table.to_csv(index=False, sep=sep, header=header, quoting=3)
    tracks = read(text, layout="stanford", **CAMERA)
    assert_is_scene(tracks)
    assert list(tracks.groupby("track").kind.first()) == ["car", "car", "bicycle"]
    assert "marked as lost: 20 " in str(tracks.attrs["report"])
    if header:
        assert_is_scene(read(text, **CAMERA))
    else:
        with pytest.raises(InputError, match="set layout to mot or stanford"):
            read(text, **CAMERA)


def test_a_column_lost_that_is_no_flag(boxes, read, assert_is_scene):
    table = boxes.rename(columns={"id": "track_id"}).assign(lost=0.7)
    with pytest.raises(InputError, match=r"neither 0 nor 1.*'lost='"):
        read(table, **CAMERA)
    assert_is_scene(read(table, columns="lost=", **CAMERA))


LEGEND = """$VISION
* Date: 6/25/2017 5:35:38 PM
* PTV Vissim: 7.00 [13]
*
* SPEED: Speed, Speed [mph]
* LENGTH: Length, Length [ft]
* SimRun; SimSec; No; CoordFront; VehType; Speed; Length
*
$VEHICLE:"""


@pytest.fixture
def vissim(scene):
    point = scene.x.astype(str) + " " + scene.y.astype(str) + " 4.000"
    columns = {"SIMRUN": 7, "SIMSEC": scene.t, "NO": scene.track, "COORDFRONT": point}
    columns |= {"VEHTYPE": scene.kind.map({"car": 100, "truck": 200})}
    return pd.DataFrame(columns | {"SPEED": scene.speed / 0.44704, "LENGTH": 15})


@pytest.mark.parametrize(("first", "sep"), [("SIMRUN", ";"), ("NO", ","), ("COORDFRONT", "\t")])
def test_vissim(vissim, scene, tmp_path, assert_is_scene, first, sep):
    table = vissim[[first, *vissim.columns.drop(first)]]
    (tmp_path / "run.fzp").write_text(LEGEND + table.to_csv(index=False, sep=sep))
    tracks = read_tracks(tmp_path)
    assert_is_scene(tracks)
    assert list(tracks.kind) == list(scene.kind)
    whole = tracks[["scene", "tracked_point", "z", "length"]].drop_duplicates()
    assert whole.to_numpy().tolist() == [["7", "front", 4, pytest.approx(4.572)]]
    assert "z" not in read_tracks(tmp_path, columns="z=")


def test_vissim_with_other_attributes(vissim, scene, read, assert_is_scene):
    vissim = vissim.drop(columns="LENGTH")
    without = vissim.drop(columns="COORDFRONT")
    assert_is_scene(read(without.assign(COORDFRONTX=scene.x, COORDFRONTY=scene.y)))
    commas = vissim.assign(COORDFRONT=vissim.COORDFRONT.str.replace(".", ","))
    assert_is_scene(read(commas.to_csv(index=False, sep=";", decimal=",")))
    with pytest.raises(InputError, match=r"lacks x and y.*CoordFront"):
        read(without)
    with pytest.raises(InputError, match=r"row 9: '3\.5'.*not x, y and z"):
        read(vissim.assign(COORDFRONT=np.where(scene.index == 7, "3.5", vissim.COORDFRONT)))


def test_whole_pixels_with_a_point_between_thousands(boxes, scene, read):
    whole = boxes.assign(**boxes[CORNERS].round().astype(int)).rename(columns={"id": "car_id"})
    for table in (
        whole,
        whole.assign(**(whole[CORNERS] + 1000)),
        whole.rename(columns={"x1": "x", "y1": "y"}),
    ):
        pointed = table.map(lambda n: f"{int(n):,}".replace(",", "."))
        with pytest.raises(InputError, match=r"point between thousands.*decimal to ','"):
            read(pointed, **CAMERA)
        pd.testing.assert_frame_equal(read(pointed, decimal=",", **CAMERA), read(table, **CAMERA))
    assert read("id,t,x,y\n1,0,1.250,0\n1,1,2.125,0\n").x.tolist() == [1.25, 2.125]


@pytest.mark.parametrize(("unit", "aside"), [("", 0), (" [m]", 3.5)])
def test_a_car_that_follows_another_is_no_box(read, unit, aside):
    t = np.arange(50) / 5
    points = {"x1": 8 * t, "y1": 0, "x2": 8 * t + 20, "y2": aside}
    pair = pd.DataFrame({"id": 1, "t": t} | {name + unit: at for name, at in points.items()})
    assert read(pair).groupby("track")[["x", "y"]].first().values.tolist() == [[0, 0], [20, aside]]


@pytest.mark.parametrize("header", ["id", "track_id"])
def test_positions_beside_a_box_are_the_better(scene, read, assert_is_scene, header):
    left, top = 20 * scene["x"], -20 * scene["y"]
    both = scene.assign(x1=left, y1=top, x2=left + 90, y2=top + 40)
    assert_is_scene(read(both.rename(columns={"track": header})))
