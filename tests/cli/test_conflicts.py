import base64
import io
import json
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from cli.page import Page
from helpers import AWKWARD, searched_distance
from matplotlib.image import imread
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, junction, pair, roundabout

from compendium import find_conflicts, read_tracks
from compendium.cli import study
from compendium.clustering import METHODS
from compendium.runs.output import file_digest

RELEASED = Path(__file__).parents[1] / "released/v0_1/clusters"


def test_conflicts_writes_what_it_says(run):
    with matplotlib.rc_context({"text.usetex": True, "savefig.facecolor": "black"}):
        text = run("conflicts junction.csv -k 2", drawn=True)
        assert matplotlib.rcParams["text.usetex"]
    assert imread("conflicts/map.png")[0, 0].tolist() == [1, 1, 1, 1]
    assert "Cluster 1 (60%): left turn across an oncoming vehicle (" in text
    table, expected = (
        pd.read_csv("conflicts/conflicts.csv"),
        find_conflicts(read_tracks("junction.csv")),
    )
    assert list(table) == ["interaction", *expected.index, "cluster", "distance"]
    assert list(table["cluster"]) == [1] * 6 + [2] * 4
    np.testing.assert_allclose(table["pet"], expected.index["pet"], atol=1e-6)
    points = pd.read_csv("conflicts/primitives.csv")[["x1", "y1", "x2", "y2"]].to_numpy()
    primitives = points.reshape(2, -1, 2, 2).swapaxes(1, 2)[table["cluster"] - 1]
    distances = list(map(searched_distance, expected.xy, primitives))
    np.testing.assert_allclose(table["distance"], distances, atol=1e-3)
    medians = pd.read_csv("conflicts/summary.csv")[["median_pet", "median_body_pet"]]
    expected = table.groupby("cluster")[["pet", "body_pet"]].median()
    np.testing.assert_allclose(medians, expected, atol=1e-4)
    digests = json.loads(Path("conflicts/run.json").read_text())["results_sha256"]
    assert len(digests) == 10
    assert digests == {name: file_digest(Path("conflicts", name)) for name in digests}
    page, closest = Page(), table.loc[table["body_pet"].idxmin()]
    pictures = [imread(io.BytesIO(base64.b64decode(png))) for png in page.pictures]
    assert len(pictures) == 2 + 1 + 2
    for picture in pictures:  # Nothing is cut through.
        edges = np.concatenate([picture[[0, -1]].ravel(), picture[:, [0, -1]].ravel()])
        assert picture.min() < 0.3 and (edges < 1).mean() < 0.01
    assert set(page.links) == {"conflicts.csv", "summary.csv", "primitives.csv", "#calls"}
    assert all(path.read_bytes().startswith(b"%PDF") for path in Path("conflicts").glob("*.pdf"))
    speeds = f"{closest.speed_1:.1f}, {closest.speed_2:.1f}"
    assert f"Second|1|{closest.body_pet:.2f}|{speeds}|{closest.interaction}|" in page.text
    assert f"Interaction {closest.interaction} in conflicts.csv" in page.text
    assert f"|{closest.body_time:.1f}|" in page.text and "its time is |body_time|" in page.text
    assert (
        "DLR" not in page.text
        and b"Each primitive" in Path("conflicts/primitives.png").read_bytes()
    )
    assert "20 vehicle at 4.6 by 1.85 m" in page.text and "neither clearly gives way" in page.text
    assert "overlap" not in text + page.text
    assert "one manoeuvre" not in text + page.text


def test_auto_says_which_k_it_took(run):
    Path("p.yml").write_text("k: auto\ntolerance: 30\n")
    for how, k in [("", 2), ("-k auto", 2), ("-f p.yml", 1)]:
        assert f"k is {k}, the fewest" in run(f"conflicts junction.csv {how}")
        assert json.loads(Path("conflicts/run.json").read_text())["parameters"]["k"] == k
        assert "was chosen" in Page().text and len(Page().pictures) == 4
    junction(["SW NS"] * 30).to_csv("many.csv", index=False)
    assert "k is 20, the bound" in run("conflicts many.csv -k auto -p tolerance 1e-3 -p n_init 1")
    run("conflicts junction.csv -k 1")
    assert "was chosen" not in Page().text and not Path("conflicts/coverage.png").exists()
    assert "or auto" in run("conflicts junction.csv -k many", 2)
    assert "needs a number for k" in run("build -p k auto", 2)


def test_a_shipped_recording_is_credited(run, monkeypatch):
    monkeypatch.setattr(study, "everyone_in", lambda *_, **__: read_tracks("junction.csv"))
    run("conflicts urban --out before")
    run("conflicts junction.csv --primitives before/primitives.csv")
    for text in (Page("before").text, Page().text):
        assert "German Aerospace Center (DLR)" in text and "CC BY-NC-SA 4.0" in text
        assert "Urban Traffic" in text and "Highway" not in text


def test_bodies_that_overlap_are_listed_apart(run):
    pair(FROM_WEST, FROM_SOUTH, 1.0).to_csv("close.csv", index=False)
    closest = run("conflicts close.csv").split("Closest call:")[1].split()[0]
    assert float(closest) == pytest.approx(1 - (4.6 + 1.85) / 8, abs=0.02)
    text = run("conflicts close.csv -p body_sizes vehicle=12x2.5")
    assert "Bodies that overlap" in text and "Closest call" not in text
    calls, overlaps = Page().text.split("Bodies that overlap")
    assert "12 by 2.5 m" in calls and "Crossing 1" not in calls and "Overlap 1" in overlaps


def test_each_sort_of_call_has_its_list(run):
    tracks = junction(["SW NS"] * 8 + ["SE WE"] * 2 + ["SN WE"]).assign(kind="car")
    queue = pair("SN", "SN").assign(kind="car")
    tracks = pd.concat([tracks, queue.assign(t=queue["t"] + 700)], ignore_index=True)
    tracks.loc[tracks["track"] == "SN.10", "kind"] = "bicycle"
    tracks.to_csv("mixed.csv", index=False)
    run("conflicts mixed.csv -k 2 -p kinds all -p relations crossing,merging,following")
    table, text = pd.read_csv("conflicts/conflicts.csv"), Page().text
    headings = ["With a pedestrian or a cyclist", "Crossings", "Merges", "Following"]
    for heading, count in zip(headings, ["1 of 1", "6 of 8", "2 of 2", "1 of 1"], strict=True):
        assert f"|{heading}|The closest {count}." in text
    crossings = table["body_pet"][:8].sort_values()[:6]
    assert all(f"Crossing {n}: {time:.2f} s" in text for n, time in enumerate(crossings, 1))
    assert len(table) == 12 and "Rear-end risk is not assessed" in text
    assert "Partings" not in text and "kinds all" not in text
    run("conflicts mixed.csv -k 2")
    assert "left out. To include them" in Page().text and "There are none" not in Page().text
    run("conflicts junction.csv -k 2")
    assert "cyclist|There are none." in Page().text


def test_a_roundabout_is_announced(run):
    roundabout(16).to_csv("ring.csv", index=False)
    text = run("conflicts ring.csv -k 1")
    for said in ("Found a roundabout", "entering vehicle merging with a circulating vehicle"):
        assert said in text and said in Page().text


@pytest.mark.parametrize("k", ["2", "auto"])
def test_trimmed_conflicts_are_listed(run, k):
    junction(["SW NS"] * 10 + ["SE WE"] * 9 + ["SN WE"]).to_csv("odd.csv", index=False)
    text = run(f"conflicts odd.csv -k {k} -p trim 0.05 --out a")
    table = pd.read_csv("a/conflicts.csv")
    assert list(table["trimmed"]) == [False] * 19 + [True]
    assert "primitives: 1 of 20.\n  interaction 19," in text and "more, which" not in text
    assert ("not trimmed" in text) == (k == "auto")
    assert "SN.19" in Page("a").text.split("Trimmed conflicts")[1].split("Who gives way")[0]
    assert pd.read_csv("a/primitives.csv")["limit"].max() == 1
    assert "no effect" in run("conflicts odd.csv --primitives a/primitives.csv -p trim 0.05")
    assert list(pd.read_csv("conflicts/conflicts.csv")["fits"]) == [True] * 19 + [False]
    assert "rimmed" not in run("conflicts odd.csv -k 2") + Page().text


def test_a_quiet_site_can_be_trimmed(run):
    junction(["SW NS", "SE WE", "SN WE", "SW ES"]).to_csv("few.csv", index=False)
    assert "1 of 4" in run("conflicts few.csv -p trim 0.25")
    assert len(pd.read_csv("conflicts/summary.csv")) == 3


@pytest.mark.parametrize("method", METHODS)
def test_every_method_on_few_conflicts(run, method):
    run(f"conflicts junction.csv --method {method}")
    assert set(pd.read_csv("conflicts/conflicts.csv")["cluster"]) >= {1, 2}


def test_primitives_that_are_alike_are_pointed_out(run):
    assert "one manoeuvre" in run("conflicts junction.csv -k 5") and "one manoeuvre" in Page().text


@pytest.mark.parametrize("method", ["kmeans", "mds"])
@pytest.mark.parametrize("routes", [["SW NS"], ["SW NS", "SE WE"]])
def test_one_or_two_conflicts_get_a_report(run, routes, method):
    junction(routes).to_csv("few.csv", index=False)
    run(f"conflicts few.csv --method {method}", drawn=(method, len(routes)) == ("kmeans", 1))
    assert list(pd.read_csv("conflicts/summary.csv")["size"]) == [1] * len(routes)
    assert "nan" not in Page().text.lower()
    assert "Cases that fit none: " in run(
        "conflicts junction.csv --primitives conflicts/primitives.csv --out after"
    )


def test_several_files_are_scenes_unless_they_are_one_recording(run):
    tracks = pd.read_csv("junction.csv")
    for name, part in tracks.groupby(tracks["track"].str.startswith("S")):
        part.to_csv(f"{name}.csv", index=False)
    assert "one_recording" in run("conflicts True.csv False.csv", 2)
    assert "Conflicts: 10 " in run("conflicts True.csv False.csv -k 2 -p one_recording true")
    shutil.copy("junction.csv", "later.csv")
    run("conflicts junction.csv later.csv -k 2")
    counts = pd.read_csv("conflicts/conflicts.csv")["scene"].value_counts()
    assert dict(counts) == {"junction": 10, "later": 10}


def test_a_users_text_stays_text(run):
    tracks = junction(["SW NS", "SE WE"]).assign(scene=AWKWARD, kind="<u>cart")
    tracks.replace({"SW.0": "=1+1", "NS.0": "<img src=x>"}).to_csv("a&amp;b.csv", index=False)
    run("conflicts a&amp;b.csv -k 2")
    page = Page()
    assert "u" not in page.tags and len(page.pictures) == 3
    assert all(part in page.text for part in (AWKWARD, "<img src=x> (<u>cart)", "a&amp;b.csv"))
    table = pd.read_csv("conflicts/conflicts.csv")
    assert "<b>$" not in Path("conflicts/report.html").read_text(encoding="utf-8")
    assert "'=1+1" in {*table["track_1"], *table["track_2"]} and set(table["scene"]) == {AWKWARD}


def test_before_and_after(run):
    run("conflicts junction.csv -k 2 --out before")
    junction(["ES WE"] + ["NW EW"] * 3 + ["SW ES"], 1).to_csv("new.csv", index=False)
    text = run("conflicts new.csv --primitives before/primitives.csv -p n_points 51")
    table, summary = pd.read_csv("conflicts/conflicts.csv"), pd.read_csv("conflicts/summary.csv")
    assert list(table["cluster"][:4]) == [1, 2, 2, 2] and list(table["fits"]) == [True] * 4 + [
        False
    ]
    assert list(summary["share_before"]) == [0.6, 0.4] and summary["fit_none"].sum() == 1
    assert "fit none: 1 of 5" in text and "different rules" not in text
    assert "Before and after" in Page().text
    junction(["SE WE"]).to_csv("new.csv", index=False)
    text = run("conflicts new.csv --primitives before/primitives.csv -p max_pet 8")
    assert "(60% before, 0% after): no members now; before, left turn across an oncoming" in text
    assert "max_pet was 10, and is now 8" in text


@pytest.mark.parametrize("line", ["conflicts junction.csv", "cluster tracks.csv"])
@pytest.mark.parametrize("weight", [1, 0.3])
def test_a_recording_keeps_its_labels_under_its_own_primitives(run, line, weight):
    line += f" -p separation_weight {weight}"
    run(f"{line} -k 2 --out a")
    run(f"{line} --primitives a/primitives.csv --out b")
    name = "conflicts.csv" if "junction" in line else "interactions.csv"
    before, after = (pd.read_csv(Path(folder, name)) for folder in "ab")
    pd.testing.assert_frame_equal(before, after.drop(columns="fits"), atol=2e-3)
    assert Path("a/primitives.csv").read_text() == Path("b/primitives.csv").read_text()


@pytest.mark.parametrize("alone", [False, True])
def test_primitives_of_the_released_version(run, alone):
    shutil.copytree(RELEASED, "old")
    for name in ("run.json", "interactions.csv") * alone:
        Path("old", name).unlink()
    text = run("cluster tracks.csv --primitives old/primitives.csv -p n_points 11")
    before, after = (
        pd.read_csv(RELEASED / "interactions.csv"),
        pd.read_csv("clusters/interactions.csv"),
    )
    pd.testing.assert_frame_equal(before, after.drop(columns="fits"), atol=2e-3)
    assert "35% before, 35% after" in text and ("next primitive" in text) == alone
    assert "different rules" not in text and "read differently" not in text
    assert "'compendium cluster'" in run(
        "conflicts junction.csv --primitives old/primitives.csv", 2
    )


def test_primitives_that_do_not_compare_are_refused(run):
    run("conflicts junction.csv -k 2 --out a")
    for line, cause in [
        ("cluster tracks.csv", "written by 'compendium conflicts'"),
        ("conflicts junction.csv -p reach 10", "-p reach 25"),
        ("conflicts junction.csv -p separation_weight 2", "-p separation_weight 1"),
        ("conflicts junction.csv -k 3", "Leave out -k"),
        ("conflicts junction.csv --out a", "another --out"),
    ]:
        assert cause in run(f"{line} --primitives a/primitives.csv", 2)
    table = pd.read_csv("a/primitives.csv")
    for damaged, cause in [
        (table.drop(columns="x2"), "no column 'x2'"),
        (table.iloc[:-1], "lacks some"),
        (table[table["cluster"] == 1], "lacks some"),
        (table.iloc[:0], "empty"),
        (table.assign(x1="far"), "not a number"),
        (table.assign(limit=np.nan), "not a number"),
        (table.assign(command="other"), "'other' in its column 'command'"),
    ]:
        damaged.to_csv("damaged.csv", index=False)
        assert cause in run("conflicts junction.csv --primitives damaged.csv", 2)
    for name, cause in [("nowhere.csv", "Cannot read"), ("a", "Cannot read"), ("a/run.json", "")]:
        assert cause in run(f"conflicts junction.csv --primitives {name}", 2)
    assert not Path("conflicts").exists()
