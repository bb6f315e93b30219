import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from compendium.publish import cluster
from compendium.publish.files import MANIFEST
from helpers import pairs_in_degrees

from compendium import distance, extract_interactions, find_encounters, read_tracks
from compendium.cli import main


@pytest.fixture(autouse=True)
def in_a_folder_with_tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs_in_degrees(8).to_csv("tracks.csv", index=False)


def run(line, status=0):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def test_inspect():
    text = run("inspect tracks.csv")
    assert all(
        part in text
        for part in ("generic", "lat", "10 samples per second", "Tracks: 16", "Encounters: 8.")
    )
    assert [path.name for path in Path().iterdir()] == ["tracks.csv"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-p kinds bicycle", "kinds"),
        ("-p min_duration 20", "15 s at most"),
        ("-p min_movement 500", "none moves"),
        ("-p radius 1", "raise radius"),
    ],
)
def test_no_encounters_are_explained(options, cause):
    assert cause in run(f"inspect tracks.csv {options}")
    assert cause in run(f"cluster tracks.csv {options}", 2)


def test_cluster_writes_what_it_says(monkeypatch):
    monkeypatch.setattr(cluster, "QUALITY_SAMPLE", 10)
    assert "a random sample of 10" in run("cluster tracks.csv -k 3 --out out")
    table, points = pd.read_csv("out/interactions.csv"), pd.read_csv("out/primitives.csv")
    expected = extract_interactions(find_encounters(read_tracks("tracks.csv")))
    np.testing.assert_allclose(table["start"], expected.index["start"])
    primitives = points[["x1", "y1", "x2", "y2"]].to_numpy().reshape(3, -1, 2, 2).swapaxes(1, 2)
    for xy, row in zip(expected.xy, table.itertuples(), strict=True):
        assert distance(xy, primitives[row.cluster - 1]) == pytest.approx(row.distance, abs=2e-3)
    assert Path("out/primitives.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(Path("out/run.json").read_text())["format_version"] == 1


def test_ids_do_not_become_formulas():
    pairs_in_degrees(3).replace({"v0a": "=1+1", "v1a": "-7"}).to_csv("tracks.csv", index=False)
    run("cluster tracks.csv -k 2")
    assert {"'=1+1", "-7"} < set(pd.read_csv("clusters/interactions.csv")["track_1"])


def test_files_of_others_are_left_alone():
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


def test_a_manifest_cannot_point_outside_its_folder():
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
        ("verify", "compendium build"),
    ],
)
def test_bad_input_exits_2_with_one_message(line, message):
    text = run(line, 2)
    assert message in text and text.count("Error") == 1
