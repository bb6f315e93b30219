"""SUMO's floating-car output in each of its forms, and XML of other kinds."""

import gzip

import pandas as pd
import pytest
from pyproj import Transformer

from compendium import InputError, read_tracks
from compendium.traffic.reading.kinds import select_kinds

ATTRIBUTES = ["id", "x", "y", "angle", "type", "speed", "pos", "lane", "edge", "slope"]


@pytest.fixture
def rows(scene):
    """Two vehicles, a person who shares the id of one, and a passenger in the other."""
    rows = scene.assign(tag="vehicle", id=scene.track, type="DEFAULT_VEHTYPE", lane="a_0")
    person = {"tag": "person", "type": "tourist", "lane": None, "edge": "a"}
    walker = rows[rows.track == "3"].assign(id="1", **person)
    passenger = rows[rows.track == "2"].assign(id="rider", **person)
    rows = pd.concat([rows[rows.track != "3"], walker, passenger], ignore_index=True)
    return rows.assign(angle=0, pos=0, slope=0).sort_values("t", kind="stable")


def xml(rows):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<!-- <configuration/> -->", "<fcd-export>"]
    for t, step in rows.groupby("t"):
        lines.append(f'<timestep time="{t:.2f}">')
        for row in step.to_dict("records"):
            attributes = (f'{name}="{row[name]}"' for name in ATTRIBUTES if pd.notna(row[name]))
            lines.append(f"<{row['tag']} {' '.join(attributes)}/>")
        lines.append("</timestep>")
    return "\n".join([*lines, '<timestep time="99.00"/>', "</fcd-export>"])


def table(rows):
    return rows[ATTRIBUTES].add_prefix("vehicle_").assign(timestep_time=rows.t)


def converted(rows):
    """The table of SUMO's xml2csv.py, in which persons have columns of their own."""
    parts = [part[ATTRIBUTES].add_prefix(f"{tag}_") for tag, part in rows.groupby("tag")]
    return pd.concat(parts).assign(timestep_time=rows.t)


def plain(rows, attributes):
    return rows.assign(time=rows.t)[["time", "id", *attributes.split()]]


def clock(t):
    """SUMO's -H time, five seconds before its second day."""
    return f"23:59:{55 + t:05.2f}" if t < 5 else f"1:00:00:{t - 5:05.2f}"


FORMS = {
    "xml": xml,
    "gzip": lambda rows: gzip.compress(xml(rows).encode()),
    "utf-16": lambda rows: xml(rows).replace("UTF-8", "UTF-16").encode("utf-16"),
    "csv": lambda rows: table(rows).to_csv(index=False, sep=";"),
    "plain csv": lambda rows: rows[ATTRIBUTES].assign(time=rows.t).to_csv(index=False, sep=";"),
    "few attributes": lambda rows: plain(rows, "x y speed lane edge"),
    "tagged": lambda rows: (
        table(rows).filter(regex="(id|x|y|speed|time)$").assign(vehicle_tag=rows.tag)
    ),
    "plain and tagged": lambda rows: plain(rows, "x y speed tag"),
    "days": lambda rows: table(rows).assign(timestep_time=rows.t.map(clock)),
    "converted": lambda rows: converted(rows).to_csv(index=False, sep=";"),
    "parquet": lambda rows: table(rows).to_parquet(index=False),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("geographic", [False, True])
def test_every_form(rows, read, assert_is_scene, monkeypatch, form, geographic):
    monkeypatch.setattr("compendium.traffic.reading.files.formats._PIECE", 5000)
    if geographic:
        plane = "+proj=tmerc +lat_0=52.5 +lon_0=13.4 +ellps=WGS84"
        to_degrees = Transformer.from_crs(plane, "EPSG:4326", always_xy=True)
        rows["x"], rows["y"] = to_degrees.transform(rows.x, rows.y)
    tracks = read(FORMS[form](rows))
    assert_is_scene(tracks)
    assert list(tracks.track.unique()) == ["1", "2", "person/1"]
    assert list(select_kinds(tracks).track.unique()) == ["1", "2"]
    assert set(tracks.tracked_point) == {"front"}
    assert "passengers and containers dropped: 141" in str(tracks.attrs["report"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_xml_that_an_editor_has_saved_still_declares_utf8(rows, read, monkeypatch, encoding):
    monkeypatch.setattr("compendium.traffic.reading.files.formats._PIECE", 499)
    rows = rows[rows.tag == "vehicle"].replace({"id": {"2": "Straße–2"}})
    tracks = read(xml(rows).replace("\n", "\r\n").encode(encoding))
    assert list(tracks.track.unique()) == ["1", "Straße–2"]


def test_plain_headers_are_sumos_only_with_a_sign_of_it(rows, read):
    rows = rows[rows.tag == "vehicle"]
    assert "tracked_point" in read(plain(rows, "x y angle speed"))
    assert "tracked_point" in read(plain(rows, "speed x y type"))
    assert "tracked_point" not in read(plain(rows, "x y speed"))
    assert "tracked_point" in read(plain(rows, "x y tag"))
    assert "tracked_point" not in read(plain(rows.assign(tag="red"), "x y lane tag"))
    assert "tracked_point" not in read(plain(rows, "x y tag")[["id", "time", "x", "y", "tag"]])


def test_a_rarer_default_type_is_sumos_only_in_sumos_order(rows, read):
    rows = plain(rows[rows.tag == "vehicle"].assign(type="DEFAULT_BIKETYPE"), "x y type")
    assert "tracked_point" in read(rows)
    assert "tracked_point" not in read(rows.iloc[:, ::-1])
    assert "tracked_point" in read(rows.iloc[:, ::-1].assign(type="DEFAULT_VEHTYPE"))
    assert "tracked_point" not in read(rows, layout="generic")


def test_containers_are_dropped_by_their_tag(rows, read):
    rows = plain(rows.assign(tag=rows.tag.replace("person", "container")), "x y tag")
    assert list(read(rows).track.unique()) == ["1", "2"]


def test_a_run_without_lanes(rows, read):
    rows = rows.assign(lane=None, edge="a", type=rows.type.replace("tourist", "DEFAULT_PEDTYPE"))
    assert list(read(table(rows)).track.unique()) == ["1", "2", "person/1"]


def test_a_folder_with_other_output(rows, tmp_path, assert_is_scene):
    (tmp_path / "fcd.xml").write_text(xml(rows))
    (tmp_path / "city.net.xml").write_text('<net version="1.20"><edge id="a"/></net>')
    assert_is_scene(read_tracks(tmp_path))
    converted(rows).to_csv(tmp_path / "fcd.csv", index=False)
    assert_is_scene(read_tracks(tmp_path))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE fcd-export [<!ENTITY a "b">]><fcd-export>&a;</fcd-export>', "entities"),
        ("<fcd-export>" + "<timestep>" * 100, "nested more than 8 deep"),
        ('<fcd-export><timestep time="0"><vehicle id="a" x', "cut short.*let the simulation"),
        ('<fcd-export><timestep time="0"/></fcd-export>', "no road user"),
        ('<?xml version="1.0"?><tripinfos/>', "<tripinfos>.*--fcd-output"),
        (
            '<fcd-export>\n<timestep time="0">\n<vehicle id="a" x="east" y="0"/>'
            "</timestep></fcd-export>",
            "row 3: 'east'",
        ),
    ],
)
def test_bad_xml(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
