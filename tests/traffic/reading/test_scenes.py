"""Which files are one recording, and what their scenes and ids are called."""

import pandas as pd
import pytest
from traffic.reading.cells import said

from compendium import InputError
from compendium.traffic.reading.columns.scenes import Source, join_sources
from compendium.traffic.reading.report import Report


def source(name, layout="generic", t=(0, 1), scene=None, folder="here"):
    labels = {"scene": scene or name, "track": "7", "kind": "car"}
    columns = {key: pd.Categorical([label] * 2) for key, label in labels.items()}
    frame = pd.DataFrame(columns | {"t": t, "degrees": False})
    return Source(name, folder, layout, scene is not None, False, [frame])


def joined(*sources, one_recording=False):
    """The scene and the id that each source is given, and the report."""
    samples = join_sources(list(sources), one_recording, report := Report())[::2]
    assert list(samples.file) == list(range(len(sources)))
    return list(samples.scene), list(samples.track), said(report)


def test_one_file_is_named_by_its_stem_and_keeps_its_ids():
    assert joined(source("a.csv"), one_recording=True) == (["a"], ["7"], "")


def test_suffixes_stay_where_only_they_tell_files_apart():
    scenes, _, report = joined(source("a.csv"), source("a.txt"), source("b.csv"))
    assert scenes == ["a.csv", "a.txt", "b"]
    assert report == "Taken as 3 separate recordings, whose tracks never meet."


def test_files_on_one_clock_are_one_recording_across_a_pause_of_a_minute():
    spans = {"c": (160, 170), "a": (0, 100), "b": (10, 20), "d": (231, 240), "e": (250, 260)}
    sources = [source(name, "dlr", t) for name, t in spans.items()]
    scenes, _, report = joined(
        *sources, source("f", "wsu", (250, 255)), source("g", "wsu", (316, 320))
    )
    assert scenes == list("aaaddfg")
    assert "one recording, on one clock: c, a, b." in report


def test_files_of_vehicles_and_of_walkers_are_one_recording_within_a_folder():
    names = ["vehicle_tracks_0", "pedestrian_tracks_0", "vehicle_tracks_1", "tracks_0"]
    sources = [source(name, "interaction") for name in names]
    far = source("ped_tracks_0", "interaction", folder="there")
    assert joined(*sources, far)[0] == [names[0], names[0], *names[2:], "ped_tracks_0"]


def test_scenes_gain_the_name_of_their_file_only_if_they_clash():
    assert joined(source("a", scene="1"), source("b", scene="2"))[0] == ["1", "2"]
    assert joined(source("a", scene="b"), source("b"))[0] == ["a/b", "b"]


def test_one_recording_is_named_after_its_scene_or_its_first_file():
    assert joined(source("b"), source("a"), one_recording=True)[:2] == (["a"] * 2, ["b/7", "a/7"])
    assert joined(source("a"), source("b", scene="z"), one_recording=True)[0] == ["z", "z"]
    with pytest.raises(InputError, match="2 scenes the tracks of c belong"):
        joined(source("a", scene="1"), source("b", scene="2"), source("c"), one_recording=True)


def test_in_one_recording_files_on_one_clock_keep_their_shared_ids():
    sources = [source("a", "dlr"), source("b", "dlr", (2, 3))]
    sources += [source(f"{kind}_tracks", "interaction") for kind in ("veh", "ped")]
    assert joined(*sources, one_recording=True)[1] == ["a/7", "a/7", "veh_tracks/7", "ped_tracks/7"]
