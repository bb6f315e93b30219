"""The same scene in every layout gives the same tracks, encounters and distances."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from pyproj import Transformer

from compendium import InputError, find_encounters, read_tracks
from compendium.traffic.reading.read import list_files

FOOT = 0.3048


def degrees(scene, latitude=42.28, longitude=-83.74):
    """Place the scene on the globe with another projection than the reader's."""
    plane = f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +ellps=WGS84"
    lon, lat = Transformer.from_crs(plane, "EPSG:4326", always_xy=True).transform(scene.x, scene.y)
    return {"Latitude": lat, "Longitude": lon}


def frames(scene):
    return (scene.t * 10).round().astype(int)


def dlr(scene):
    start = pd.Timestamp("2023-09-24 12:00:00.016482+00:00")
    columns = {
        "timestamp": start + pd.to_timedelta(frames(scene) * 100, unit="ms"),
        "id": "169555671269296600" + scene.track,
        "center_easting": scene.x + 604_755,
        "center_northing": scene.y + 5_792_823,
        "velocity_magnitude": scene.speed,
        "classifications_car": np.where(scene.kind == "car", 0.6, 0.3),
        "classifications_truck": 0.4,
    }
    return pd.DataFrame(columns)


def bsm(scene):
    columns = {"RxDevice": 9, "FileId": 1, "TxDevice": scene.track}
    columns |= {"Gentime": 291_864_241_884_364 + frames(scene) * 100_000}
    columns |= {"TxRandom": -1, "MsgCount": 2, "DSecond": 3, **degrees(scene), "Elevation": 269}
    rest = ["Heading", "Ax", "Ay", "Az", "Yawrate", "PathCount", "RadiusOfCurve", "Confidence"]
    return pd.DataFrame(columns | {"Speed": scene.speed} | dict.fromkeys(rest, 0))


def wsu(scene):
    columns = {"Device": scene.track, "Trip": 4}
    columns |= {"Time": 5000 + 10 * scene.groupby("track").cumcount(), "GpsValidWsu": 1}
    columns |= {"GpsTimeWsu": 1_365_600_000_000 + frames(scene) * 100}
    columns |= {f"{name}Wsu": values for name, values in degrees(scene).items()}
    columns |= {"AltitudeWsu": 269, "GpsHeadingWsu": 0, "GpsSpeedWsu": scene.speed}
    return pd.DataFrame(columns | {f"Other{number}": 0 for number in range(17)})


def ngsim(scene):
    columns = {"Vehicle_ID": scene.track, "Frame_ID": frames(scene), "Total_Frames": 141}
    columns |= {"Global_Time": 1_118_846_980_200 + frames(scene) * 100}
    columns |= {"Local_X": scene.x / FOOT, "Local_Y": scene.y / FOOT, "Global_X": 0, "Global_Y": 0}
    columns |= {"v_Length": 15, "v_Width": 6, "v_Class": scene.kind.map({"car": 2, "truck": 3})}
    rest = ["v_Acc", "Lane_ID", "Preceding", "Following", "Space_Headway", "Time_Headway"]
    return pd.DataFrame(columns | {"v_Vel": scene.speed / FOOT} | dict.fromkeys(rest, 0))


def interaction(scene):
    columns = {"track_id": scene.track, "frame_id": frames(scene)}
    columns |= {"timestamp_ms": frames(scene) * 100, "agent_type": scene.kind}
    return pd.DataFrame(columns | {"x": scene.x, "y": scene.y} | velocity(scene, "vx", "vy"))


def ind(scene):
    columns = {"recordingId": 7, "trackId": scene.track, "frame": frames(scene)}
    columns |= {"xCenter": scene.x, "yCenter": scene.y}
    return pd.DataFrame(columns | velocity(scene, "xVelocity", "yVelocity"))


def highd(scene):
    width, height = np.where(scene.kind == "car", [[4.5], [1.8]], [[16.0], [2.5]])
    columns = {"frame": frames(scene), "id": scene.track}
    columns |= {"x": scene.x - width / 2, "y": -scene.y - height / 2}
    columns |= {"width": width, "height": height}
    return pd.DataFrame(columns | velocity(scene, "xVelocity", "yVelocity"))


def boxes(scene):
    """Boxes in pixels of 5 cm, which grow as they near the camera."""
    width, height = 40 + frames(scene), 90 + frames(scene) / 2
    columns = {"frame": frames(scene), "id": scene.track}
    columns |= {"bb_left": 1200 + 20 * scene.x - width / 2}
    columns |= {"bb_top": 900 - 20 * scene.y - height / 2}
    return pd.DataFrame(columns | {"bb_width": width, "bb_height": height, "conf": 1})


def argoverse2(scene):
    columns = {"scenario_id": "0a0a", "track_id": scene.track, "object_type": scene.kind}
    columns |= {"timestep": frames(scene), "position_x": scene.x, "position_y": scene.y}
    return pd.DataFrame(columns | velocity(scene, "velocity_x", "velocity_y"))


def velocity(scene, east, north):
    return {east: 0.6 * scene.speed, north: -0.8 * scene.speed}


def pairs(scene):
    both = scene.merge(scene, on="t", suffixes=("1", "2")).query("track1 < track2")
    return both.assign(encounter=both.track1 + both.track2)


@pytest.mark.parametrize("write", [dlr, bsm, wsu, ngsim, interaction, argoverse2])
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_known_layout(scene, read, assert_is_scene, write, form):
    tracks = read(write(scene) if form == "csv" else write(scene).to_parquet())
    assert_is_scene(tracks)
    assert f"Layout: {write.__name__}." in tracks.attrs["report"]
    assert (
        set(tracks.kind) == {"vehicle"} if write in (bsm, wsu) else tracks.kind.equals(scene.kind)
    )


@pytest.mark.parametrize(("write", "delimiter"), [(bsm, ","), (wsu, ","), (ngsim, "   ")])
def test_layout_without_header(scene, read, assert_is_scene, write, delimiter):
    assert_is_scene(read(write(scene).to_csv(index=False, header=False).replace(",", delimiter)))


@pytest.mark.parametrize("write", [ind, highd])
def test_drone_recording_with_side_files(scene, tmp_path, assert_is_scene, write):
    write(scene).to_csv(tmp_path / "07_tracks.csv", index=False)
    (tmp_path / "07_recordingMeta.csv").write_text("id,frameRate\n7,10\n")
    (tmp_path / "07_tracksMeta.csv").write_text("trackId,class\n1,Car\n2,truck_bus\n3,Car\n")
    files = sorted(tmp_path.iterdir())
    for path in (tmp_path, tmp_path / "07_tracks.csv", files):
        assert list_files(path) == files
        tracks = read_tracks(path)
        assert_is_scene(tracks)
        assert list(tracks.kind) == list(scene.kind)
    (tmp_path / "07_recordingMeta.csv").write_text("id\n7\n")
    with pytest.raises(InputError, match="does not give one frameRate"):
        read_tracks(tmp_path)
    (tmp_path / "07_tracksMeta.csv").write_text("trackId\n1\n")
    with pytest.raises(InputError, match="lacks a track id or a class"):
        read_tracks(tmp_path, frame_rate=10)


@pytest.mark.parametrize("place", [(42.28, -83.74), (-33.9, 151.2), (-16.8, 180), (0, 0), (70, 6)])
def test_degrees_anywhere(scene, read, assert_is_scene, place):
    assert_is_scene(read(scene[["track", "t"]].assign(**degrees(scene, *place))))


def test_distant_scenes_keep_their_shape(scene, read, assert_is_scene):
    here = scene[["track", "t"]].assign(scene="here", **degrees(scene))
    there = here.assign(scene="there", **degrees(scene, -33.9, 151.2))
    for _, tracks in read(pd.concat([here, there])).groupby("scene"):
        assert_is_scene(tracks.reset_index(drop=True))


@pytest.mark.parametrize("layout", ["paired", "trafficnet"])
def test_pairs_are_scenes(scene, read, layout):
    both = pairs(scene)
    table = both[["encounter", "t", "x1", "y1", "x2", "y2"]]
    if layout == "trafficnet":
        table = pd.DataFrame({"Vehicle_Encountering_ID": both.encounter})
        for agent, start in ((1, 0), (2, 84_210)):
            table[f"Time_{agent}"] = start + frames(both) * 10
            points = pd.DataFrame({"x": both[f"x{agent}"], "y": both[f"y{agent}"]})
            for name, values in degrees(points).items():
                table[f"{name}_{agent}"] = values
    tracks = read(table)
    assert f"Layout: {layout}." in tracks.attrs["report"]
    assert tracks.groupby("scene").track.nunique().to_dict() == {"12": 2, "13": 2, "23": 2}
    expected = sorted(find_encounters(read(scene)), key=lambda encounter: encounter.tracks)
    for found, wanted in zip(find_encounters(tracks), expected, strict=True):
        np.testing.assert_allclose(found.t, wanted.t)
        assert np.ptp(found.xy - wanted.xy, axis=(0, 1)).max() < 2e-3


def test_named_columns_and_units(scene, read, assert_is_scene):
    table = pd.DataFrame({"Who": scene.track, "N": frames(scene), "E": scene.x * 20})
    table["Up"] = scene.y * 20
    options = {"frame_rate": 10, "length_unit": 0.05}
    assert_is_scene(read(table, columns="id=who, frame=N, x=E, y=Up", **options))
    bare = table.to_csv(index=False, header=False)
    assert_is_scene(read(bare, columns={"track": 1, "frame": 2, "x": 3, "y": 4}, **options))


def test_files_are_separate_scenes(scene, tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        scene.to_csv(tmp_path / folder / "run.csv", index=False)
    (tmp_path / "notes.txt").write_text("Recorded on Monday.")
    tracks = read_tracks([tmp_path, tmp_path / "a" / "run.csv"])
    assert list(tracks.scene.unique()) == ["a/run", "b/run"]
    assert len(find_encounters(tracks)) == 6
    report = "\n".join(tracks.attrs["report"])
    assert "2 separate recordings" in report
    assert "notes.txt" in report
    assert str(tmp_path) not in report


def test_scene_ids_that_repeat_across_files(scene, tmp_path):
    for name in "ab":
        interaction(scene).assign(case_id=1).to_csv(tmp_path / f"{name}.csv", index=False)
    assert list(read_tracks(tmp_path).scene.unique()) == ["a/1", "b/1"]


def test_sites_in_one_file(scene, read):
    sites = pd.concat([ngsim(scene).assign(Location=site) for site in ("us-101", "i-80")])
    assert list(read(sites).scene.unique()) == ["i-80", "us-101"]


def test_files_of_one_recording(scene, tmp_path, assert_is_scene):
    dlr(scene)[scene.t < 7].to_csv(tmp_path / "first.csv", index=False)
    dlr(scene)[scene.t >= 7].to_csv(tmp_path / "second.csv", index=False)
    assert_is_scene(read_tracks(tmp_path))
    parts = [tmp_path / f"{prefix}_smoothed_tracks.csv" for prefix in ("Veh", "Ped")]
    interaction(scene)[scene.track != "3"].to_csv(parts[0], index=False)
    interaction(scene)[scene.track == "3"].to_csv(parts[1], index=False)
    assert_is_scene(read_tracks(parts))


@pytest.mark.parametrize("same_ids", [False, True])
@pytest.mark.parametrize(
    "write",
    [
        lambda table: table.assign(Location="peachtree"),
        lambda table: table.sample(frac=1, random_state=0),
        lambda table: table.to_csv(index=False, header=False, sep=" "),
    ],
)
def test_ngsim_periods_that_overlap_in_time(scene, read, assert_is_scene, write, same_ids):
    first = ngsim(scene)
    ids = first.Vehicle_ID + ("" if same_ids else "0")
    second = first.assign(Vehicle_ID=ids, Frame_ID=first.Frame_ID + 400)
    tracks = read(write(pd.concat([first, second])))
    assert len(find_encounters(tracks)) == 6
    for _, period in tracks.groupby("scene"):
        assert_is_scene(period.reset_index(drop=True))


@pytest.mark.parametrize(
    "converted", [["v_Length", "v_Vel"], ["v_Length"], []], ids=["all", "not speed", "positions"]
)
def test_ngsim_converted_to_metres(scene, read, assert_is_scene, converted):
    table = ngsim(scene)
    table[["Local_X", "Local_Y", *converted]] *= FOOT
    with pytest.raises(InputError, match="length_unit"):
        read(table)
    assert_is_scene(read(table, length_unit="m"))


def test_ngsim_converted_to_seconds(scene, read, assert_is_scene):
    table = ngsim(scene)
    assert_is_scene(read(table.assign(Global_Time=table.Global_Time / 1000)))


def test_wsu_pairs_vehicles_by_the_time_of_day(scene, read):
    table = wsu(scene)
    # The first device's next trip is a day later, and only the third vehicle is there with it.
    again = table[table.Device == "1"].assign(Trip=5)
    for rows in (again, third := table[table.Device == "3"].copy()):
        rows["GpsTimeWsu"] += 86_400_000
    stale = table[:30].assign(GpsValidWsu=0, GpsTimeWsu=0)
    table = pd.concat([stale, table[table.Device != "3"], again, third])
    tracks = read(table)
    assert [found.tracks for found in find_encounters(tracks)] == [("1/4", "2/4"), ("1/5", "3/4")]
    assert "lack of GpsValidWsu: 30" in str(tracks.attrs["report"])
    with pytest.raises(InputError, match=r"start of each trip.*GpsTimeWsu"):
        read(table.drop(columns="GpsTimeWsu"))
    with pytest.raises(InputError, match=r"start of each trip.*GpsTimeWsu"):
        read(table, columns="t=Time", time_unit="cs")


@pytest.mark.parametrize("header", ["time", "t", "timestamp"])
@pytest.mark.parametrize("components", [False, True])
def test_frames_that_are_named_as_times(scene, read, assert_is_scene, header, components):
    table = scene[["track", "x", "y"]].assign(**{header: frames(scene)})
    table = table.assign(**(velocity(scene, "vx", "vy") if components else {"speed": scene.speed}))
    with pytest.raises(InputError, match=r"10 times.*frame_rate"):
        read(table)
    assert_is_scene(read(table, frame_rate=10))


def test_boxes_give_their_centres_with_y_upwards(scene, read, assert_is_scene):
    table, options = boxes(scene), {"frame_rate": 10, "length_unit": 0.05}
    mot = table.assign(x=-1, y=-1, z=-1)
    assert_is_scene(read(table, **options))
    assert_is_scene(read(mot, **options))
    assert_is_scene(read(mot.to_csv(index=False, header=False), layout="mot", **options))
    named = table.set_axis(["frame", "id", "x", "y", "across", "down", "conf"], axis=1)
    assert_is_scene(read(named, columns="width=across,height=down", y_down=True, **options))
    np.testing.assert_allclose(read(table, y_down=False, **options).y, 45 - scene.y)
    with pytest.raises(InputError, match=r"'px'.*length_unit"):
        read(table, frame_rate=10)
    with pytest.raises(InputError, match="lacks width and height"):
        read(named, columns="width=across", **options)


@pytest.mark.parametrize("walker", ["3", "1"])
def test_the_option_one_recording(scene, tmp_path, assert_is_scene, walker):
    scene[scene.track != "3"].to_csv(tmp_path / "vehicles.csv", index=False)
    scene[scene.track == "3"].assign(track=walker).to_parquet(tmp_path / "walkers.parquet")
    assert len(find_encounters(read_tracks(tmp_path))) == 1
    tracks = read_tracks(tmp_path, one_recording=True)
    assert_is_scene(tracks)
    assert list(tracks.track.unique()) == ["vehicles/1", "vehicles/2", f"walkers/{walker}"]


def test_one_recording_needs_one_map_and_the_same_scenes(scene, tmp_path):
    both = pd.concat([scene.assign(scene=name) for name in ("Monday", "Tuesday")])
    both[both.track != "3"].to_csv(tmp_path / "vehicles.csv", index=False)
    both[both.track == "3"].to_csv(tmp_path / "walkers.csv", index=False)
    assert len(find_encounters(read_tracks(tmp_path, one_recording=True))) == 6
    for walkers, message in [
        (scene, "which of the 2 scenes"),
        (scene[["track", "t"]].assign(**degrees(scene)), "share a map"),
    ]:
        walkers.to_csv(tmp_path / "walkers.csv", index=False)
        with pytest.raises(InputError, match=message):
            read_tracks(tmp_path, one_recording=True)


def test_nine_columns_of_mot_hold_a_flag_and_a_class(scene, read, assert_is_scene):
    table = boxes(scene).assign(conf=1, label=scene.track.map({"1": 3, "2": 3, "3": 1}), seen=0.5)
    text = pd.concat([table, table.assign(id=9, conf=0)]).to_csv(index=False, header=False)
    tracks = read(text, layout="mot", frame_rate=10, length_unit=0.05)
    assert_is_scene(tracks)
    assert list(tracks.groupby("track").kind.first()) == ["3", "3", "1"]


@pytest.mark.parametrize("names", [("tracker_id", "time"), ("uid", "tracked_at")])
def test_a_trackers_own_headers(scene, read, assert_is_scene, names):
    table = scene.assign(kind=scene.kind.replace("truck", "person"))
    tracks = read(table.set_axis([*names, "x", "y", "speed", "class_name"], axis=1))
    assert_is_scene(tracks)
    assert set(tracks.kind) == {"car", "pedestrian"}


def test_parquet_whose_text_is_string_view(scene, read, assert_is_scene):
    table, file = pa.table(scene.astype(str)), pa.BufferOutputStream()
    parquet.write_table(table.cast(pa.schema(dict.fromkeys(scene, pa.string_view()))), file)
    assert_is_scene(read(file.getvalue().to_pybytes()))
