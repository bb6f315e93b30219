"""The whole reading: its table, its report, the shipped recordings, and the check of a table."""

import hashlib

import numpy as np
import pandas as pd
import pytest
from traffic.reading.traffic import ticks, track

from compendium import InputError, load_tracks, read_tracks
from compendium.tracks.check import check_tracks
from compendium.traffic.reading import shipped
from compendium.traffic.reading.kinds import broad_kind, plain_kind, select_kinds
from compendium.traffic.reading.report import Report, some

GOOD = "id,t,x,y\n1,0,0,0\n1,1,1,0\n"


def test_later_pieces_of_a_track_get_ids_that_no_other_has():
    t = ticks(0, 0.2)
    pieces = [track("a", t + start, 1j * start) for start in (20, 0, 10)]
    tracks = read_tracks(pd.concat([*pieces, track("a#2", t, 99)]), repair_faults=False)
    assert tracks.groupby("track").t.min().to_dict() == {"a": 0, "a##2": 10, "a##3": 20, "a#2": 0}
    assert "taken as vehicles: 4." in str(tracks.attrs["report"])


def test_side_files_fill_in_only_what_is_lacking(tmp_path):
    (tmp_path / "1_recordingMeta.csv").write_text("frameRate\n2\n")
    (tmp_path / "1_tracksMeta.csv").write_text("id,class\n1,Bus\n")
    (file := tmp_path / "1_tracks.csv").write_text(GOOD.replace("t,", "frame,"))
    assert read_tracks(file)[["t", "kind"]].to_numpy().tolist() == [[0, "bus"], [0.5, "bus"]]
    assert list(read_tracks(file, frame_rate=4).t) == [0, 0.25]
    file.write_text("id,t,x,y,kind\n1,0,0,0,car\n1,1,1,0,car\n")
    assert "Meta" not in str(read_tracks(file).attrs["report"])


def test_a_file_of_no_tracks_is_refused_if_it_is_named(tmp_path):
    (tmp_path / "a.csv").write_text(GOOD)
    (tmp_path / "b.csv").write_text("t,rain\n0,1\n")
    with pytest.raises(InputError, match=r"^b\.csv lacks an id"):
        read_tracks(sorted(tmp_path.iterdir()))


def test_the_report_names_files_only_for_what_does_not_hold_of_all():
    report = Report()
    report.files = ["a", "b"]
    for line, file in [("All", "a"), ("All", "b"), ("One", "b"), ("One", "b"), ("None", "")]:
        report.note(line, file)
    report.count("Nothing", 0, "nowhere")
    report.count("Bare", 1200)
    samples = pd.DataFrame({"file": [0, 1, 1], "row": [5, 6, 7]})
    for which in ([False] * 3, [False, True, True], [True, False, False]):
        report.count_samples("Bad", samples, np.array(which))
    assert report.lines() == [
        "All.",
        "One (b).",
        "None.",
        "Bare: 1,200.",
        "Bad: 3 (such as b, row 6).",
    ]


def test_a_long_list_of_names_is_cut_short():
    assert [some("abcde"[:n]) for n in (3, 5)] == ["a, b, c", "a, b, c and 2 more"]


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A recording of three samples, in the place of the shipped one."""
    cells = {"track": 7, "tick": [0, 1, 2], "x_mm": [0, 500, 1000], "y_mm": 1500, "kind": "car"}
    cells |= {"speed_mm_s": 5000, "length_mm": 4500, "width_mm": 1800}
    (tmp_path / "data").mkdir()
    pd.DataFrame(cells).to_parquet(file := tmp_path / "data" / "urban.parquet")
    checksum = hashlib.sha256(file.read_bytes()).hexdigest()
    file.with_name("SHA256SUMS").write_text(f"{checksum}  urban.parquet\n")
    monkeypatch.setattr(shipped, "SOURCES", tmp_path)
    return file


def test_a_recording_comes_in_metres_and_seconds(stored):
    last = ["urban", "7", 0.2, 1, 1.5, 5, "car", 4.5, 1.8]
    assert load_tracks().to_numpy().tolist()[2:] == [last]
    halved = load_tracks(resample_rate=5)
    assert halved.to_numpy().tolist()[1:] == [last]
    assert halved.attrs["report"][0] == "Read urban."


def test_a_changed_recording_is_refused(stored):
    stored.write_bytes(stored.read_bytes() + b" ")
    with pytest.raises(InputError, match="does not match its checksum"):
        load_tracks()


def test_a_misspelt_recording_is_suggested_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="Did you mean 'urban'"):
        load_tracks("Urbn")
    with pytest.raises(InputError, match=r"no file or folder xyz\.$"):
        load_tracks("xyz")
    (tmp_path / "Urbn").write_text(GOOD)
    assert len(load_tracks("Urbn")) == 2


TABLE = pd.DataFrame({"track": ["a", "a"], "t": [0, 1], "x": 0, "y": 0})


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ("a.csv", "not str"),
        (TABLE[["track", "x"]], "lacks the columns t, y"),
        (TABLE[:0], "is empty"),
        (TABLE.assign(speed=[1, np.nan]), "column speed holds NaN"),
        (TABLE.assign(scene=["s", None]), "scene has missing values"),
    ],
)
def test_what_is_no_table_of_tracks_is_refused(tracks, message):
    with pytest.raises(InputError, match=message):
        check_tracks(tracks)


def test_a_table_gains_a_scene_only_if_it_has_none():
    assert list(check_tracks(TABLE).scene) == ["", ""]
    assert list(check_tracks(TABLE.assign(scene="s")).scene) == ["s", "s"]


def test_the_choice_of_kinds_counts_tracks_and_not_samples():
    tracks = pd.concat([TABLE.assign(kind="car"), TABLE[:1].assign(track="b", kind="tram")])
    assert select_kinds(tracks, "car").attrs["report"] == [
        "Samples: 3. Scenes: 1.",
        "Tracks: 2 (1 car, 1 tram).",
        "Left out by the parameter kinds: 1 tram.",
    ]
    with pytest.raises(InputError, match="kinds must be names"):
        select_kinds(tracks, "car, ")


@pytest.mark.parametrize(
    ("label", "plain", "broad"),
    [
        ("object.vehicle", "vehicle", "vehicle"),
        ("car/bus", "car/bus", "bus"),
        ("Ped or bike", "ped or bike", "bicycle"),
        ("ped_cyclist", "pedestrian/bicycle", "bicycle"),
        ("non-motor bike", "non-motor bike", "bicycle"),
        ("motor coach", "motor coach", "bus"),
    ],
)
def test_a_label_of_several_words_is_a_kind_only_if_they_agree(label, plain, broad):
    assert (plain_kind(label), broad_kind(label)) == (plain, broad)
