import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import pairs_in_degrees

from compendium import distance, extract_interactions, find_encounters, read_tracks
from compendium.cli import study
from compendium.runs.output import CACHE, LOCK, MANIFEST

RELEASED = Path(__file__).parents[1] / "released/v0_1/clusters"


def test_inspect(run):
    text = run("inspect tracks.csv")
    assert all(
        part in text
        for part in ("generic", "lat", "10 samples per second", "Tracks: 16", "Encounters: 8.")
    )
    assert {path.name for path in Path().iterdir()} == {"tracks.csv", "junction.csv"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-p kinds bicycle", "kinds"),
        ("-p min_duration 20", "15 s at most"),
        ("-p min_movement 500", "none moves"),
        ("-p radius 1", "raise radius"),
    ],
)
def test_no_encounters_are_explained(run, options, cause):
    assert cause in run(f"inspect tracks.csv {options}")
    assert cause in run(f"cluster tracks.csv {options}", 2)


@pytest.mark.parametrize("command", ["inspect", "cluster"])
def test_a_penalty_that_is_not_the_papers_is_named(run, command):
    line = f"{command} tracks.csv -p n_encounters 2 -p k 1"
    assert "Penalty" not in run(line) + run(f"{line} -p penalty 3 -p segmentation none")
    assert "Penalty: 3 m² a cut, as set." in run(f"{line} -p penalty 3")
    assert "Penalty: about 2 m² a cut, to allow" in run(f"{line} -p resample_rate 20")


def test_cluster_writes_what_it_says(run, monkeypatch):
    monkeypatch.setattr(study, "QUALITY_SAMPLE", 10)
    assert "a random sample of 10" in run("cluster tracks.csv -k 3 --out out", drawn=True)
    table, points = pd.read_csv("out/interactions.csv"), pd.read_csv("out/primitives.csv")
    expected = extract_interactions(find_encounters(read_tracks("tracks.csv")))
    np.testing.assert_allclose(table["start"], expected.index["start"])
    primitives = points[["x1", "y1", "x2", "y2"]].to_numpy().reshape(3, -1, 2, 2).swapaxes(1, 2)
    for xy, row in zip(expected.xy, table.itertuples(), strict=True):
        assert distance(xy, primitives[row.cluster - 1]) == pytest.approx(row.distance, abs=2e-3)
    assert Path("out/primitives.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(Path("out/run.json").read_text())["format_version"] == 1


def test_trimmed_segments_are_listed(run):
    text = run("cluster tracks.csv -k 2 -p trim 0.4")
    table = pd.read_csv("clusters/interactions.csv")
    trimmed = table[table["trimmed"]].sort_values("distance")
    assert len(trimmed) == int(0.4 * len(table)) and text.count("m away") == 5
    assert f"and {len(trimmed) - 5} more, which the column trimmed" in text
    assert trimmed["distance"].min() >= table["distance"][~table["trimmed"]].max()
    assert f"{len(table)}.\n  interaction {trimmed.index[-1]}," in text


@pytest.mark.parametrize("line", ["cluster tracks.csv", "conflicts junction.csv"])
def test_a_folder_that_cannot_be_written_is_refused_before_the_work(run, monkeypatch, line):
    monkeypatch.setattr(study, "everyone_in", None)
    assert "Cannot write in" in run(f"{line} --out tracks.csv/below", 2)
    assert "not a folder" in run(f"{line} --out tracks.csv", 2)
    Path("summary.csv").write_text("mine")
    assert "left alone" in run(f"{line} --out .", 2)


def test_a_refused_run_leaves_no_folder(run):
    Path("empty").mkdir()
    run("cluster tracks.csv -k 900 --out empty/a/b", 2)
    assert not list(Path("empty").iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such a name.")
def test_a_name_that_is_not_utf8(run):
    name = os.fsdecode(b"stra\xdfe")
    shutil.copy("junction.csv", f"{name}.csv")
    assert "stra" in run(f"inspect {name}.csv") and "stra" in run(f"inspect {name}.txt", 2)
    assert "stra\ufffde" in run(f"conflicts {name}.csv -k 2 --out {name}", drawn=True)
    assert "stra?e.csv" in Path(name, "report.html").read_text(encoding="utf-8")
    assert "an hour" in run(f"conflicts {name}.csv --primitives {name}/primitives.csv")
    shutil.copy("tracks.csv", f"{name}.csv")
    run(f"cluster {name}.csv -k 2")


def test_ids_do_not_become_formulas(run):
    pairs_in_degrees(3).replace({"v0a": "=1+1", "v1a": "-7"}).to_csv("tracks.csv", index=False)
    run("cluster tracks.csv -k 2")
    assert {"'=1+1", "-7"} < set(pd.read_csv("clusters/interactions.csv")["track_1"])


def test_files_of_others_are_left_alone(run):
    run("cluster tracks.csv -k 2 --out .")
    run("cluster tracks.csv -k 3 --out .")
    assert pd.read_csv("interactions.csv")["cluster"].max() == 3 and Path("tracks.csv").exists()
    for name, command in [
        ("a/primitives.csv", "cluster tracks.csv --out a"),
        ("b/html/index.html", "build --out b"),
        ("c/results", "build --out c"),
        ("d/_toc.yml", "init d"),
    ]:
        Path(name).parent.mkdir(parents=True)
        Path(name).write_text("mine")
        assert name in run(command, 2) and Path(name).read_text() == "mine"
    assert not Path("d/book").exists()


def test_a_manifest_cannot_point_outside_its_folder(run):
    Path("out").mkdir()
    Path("out", MANIFEST).write_text(json.dumps({"files": {"cluster": ["../tracks.csv"]}}))
    assert "damaged" in run("cluster tracks.csv --out out", 2) and Path("tracks.csv").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("build -p kk 8", "Did you mean 'k'"),
        ("build -p k 8 -p k 9", "twice"),
        ("build -p data nowhere.csv", "nowhere.csv"),
        ("build -f nowhere.yml", "nowhere.yml"),
        ("build --only qualty", "Did you mean 'quality'"),
        ("build --out tracks.csv", "not a folder"),
        ("cluster tracks.csv -k 900", "more clusters"),
        ("cluster tracks.csv -k 3 -p k 4", "twice"),
        ("cluster tracks.csv -p n_points 1000000000", "memory"),
        ("cluster tracks.csv --method kmean", "Did you mean 'kmeans'"),
        ("cluster nowhere.csv --method mds -p trim 0.1", "trim"),
        ("conflicts junction.csv -p trim 0.6", "trim"),
        ("conflicts junction.csv -k 11", "more clusters"),
        ("conflicts junction.csv -p relations cross", "Did you mean 'crossing'"),
        ("conflicts junction.csv -p width 0", "width"),
        ("conflicts junction.csv -p max_pet 0.1", "Raise max_pet"),
        ("conflicts junction.csv -p kinds bicycle", "kinds"),
        ("conflicts junction.csv -p relations following", "other relations"),
        ("conflicts nowhere.csv", "nowhere.csv"),
        ("verify", "compendium build"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, line, message):
    assert message in run(line, 2)


def test_the_results_are_those_of_the_released_version(run):
    run("cluster tracks.csv -k 3 -p n_points 11")
    for name in ("interactions.csv", "primitives.csv"):
        old, new = pd.read_csv(RELEASED / name), pd.read_csv(Path("clusters", name))
        pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, atol=1.1e-3)
    old, new = (json.loads((f / "run.json").read_text()) for f in (RELEASED, Path("clusters")))
    assert old.keys() <= new.keys() and old["parameters"].keys() <= new["parameters"].keys()
    assert new["silhouette"] == pytest.approx(old["silhouette"])


@pytest.mark.parametrize("line", ["cluster tracks.csv -k 2", "conflicts junction.csv -k 2"])
def test_an_edited_result_is_kept_and_nothing_is_hidden(run, line):
    for number in (1, 2):
        assert "edited" not in run(f"{line} --out out")
        Path("out/summary.csv").write_text(f"notes {number}")
        assert f"summary.edited-{number}.csv" in run(f"{line} --out out")
    assert [Path(f"out/summary.edited-{n}.csv").read_text() for n in "12"] == ["notes 1", "notes 2"]
    assert len(pd.read_csv("out/summary.csv")) == 2
    assert {path.name for path in Path("out").glob(".*")} <= {MANIFEST, LOCK}


def test_a_released_folder_opens_and_loses_its_copy_of_the_tracks(run):
    shutil.copytree(RELEASED, "clusters")
    Path("clusters", CACHE).mkdir()
    Path("clusters", CACHE, "tracks-0").write_text("tracks")
    Path("clusters/primitives.csv").write_text("mine")
    assert run("cluster tracks.csv -k 2").count("was edited") == 1
    assert Path("clusters/primitives.edited-1.csv").read_text() == "mine"
    assert not Path("clusters", CACHE).exists()


def test_a_failed_run_leaves_the_last_results(run):
    run("cluster tracks.csv -k 2")
    before = {path: path.read_bytes() for path in Path("clusters").iterdir()}
    run("cluster tracks.csv -k 900", 2)
    assert before == {path: path.read_bytes() for path in Path("clusters").iterdir()}


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_parameter_files_in_any_encoding_and_with_quotes(run, encoding):
    text = '# Straße\r\nmin_duration: "20"\r\nswap: "false"\r\nconflicts: error\r\n'
    Path("p.yml").write_bytes(text.encode(encoding))
    assert "15 s at most" in run("inspect tracks.csv -f p.yml")
    assert "Encounters: 8." in run("inspect tracks.csv -f p.yml -p min_duration 5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("k: 2\nk: 3", "twice"),
        ("- k", "name: value"),
        ("k: [", "Cannot read"),
        ("k: two", "k must"),
    ],
)
def test_bad_parameter_files(run, text, cause):
    Path("p.yml").write_text(text)
    assert cause in run("inspect tracks.csv -f p.yml", 2)
