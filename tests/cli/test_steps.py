"""The steps of a command, each on its own: the arguments, the study, the files and the report."""

import base64
import io
import json
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import jinja2
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, junction, pair

from compendium import InputError, cli, find_conflicts
from compendium.cli import analysis, report, study
from compendium.cli.report import calls, replay
from compendium.cli.report.panels import panels_of
from compendium.errors import ChapterError
from compendium.runs import provenance
from compendium.runs.output import CACHE, MANIFEST, Output
from compendium.runs.settings import Settings


@pytest.fixture(autouse=True)
def in_a_folder_with_tracks(tmp_path, monkeypatch):
    """These tests need only the folder."""
    monkeypatch.chdir(tmp_path)


def invoke(line):
    return CliRunner().invoke(cli.main, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("conflicts a", ("conflicts", "a", 5, "kmeans", None)),
        ("cluster a b -k 2 --method mds", ("cluster", ("a", "b"), 2, "mds", None)),
        ("conflicts a -p k 3", ("conflicts", "a", 3, "kmeans", None)),
        ("conflicts a --primitives p", ("conflicts", "a", 5, "kmeans", Path("p"))),
    ],
)
def test_the_arguments_reach_the_analysis(line, expected, monkeypatch):
    monkeypatch.setattr(analysis, "run", run := Mock(return_value=["Done \udce9."]))
    assert invoke(line).output == "Done \ufffd.\n"
    command, settings, method, saved, _ = run.call_args.args
    assert (command, settings.data, settings.k, method, saved) == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--primitives p -k 2", "brings its own clusters"),
        ("--primitives p --method mds", "brings its own clusters"),
        ("--primitives p -p k 2", "brings its own clusters"),
        ("-k 2 -p k 2", "k is given twice"),
        ("-p data b", "data is given twice"),
        ("--primitives conflicts/primitives.csv", "would replace the earlier one"),
    ],
)
def test_arguments_that_clash_are_refused(options, cause):
    done = invoke(f"conflicts a {options}")
    assert done.exit_code == 2 and cause in done.output


@pytest.mark.parametrize(("error", "status"), [(ChapterError, 1), (OSError, 2), (MemoryError, 2)])
def test_a_failed_chapter_has_a_status_of_its_own(error, status, monkeypatch):
    monkeypatch.setattr(analysis, "run", Mock(side_effect=error))
    done = invoke("conflicts a")
    assert done.exit_code == status
    assert done.stderr.startswith("Error: ") and not done.stdout


@pytest.mark.parametrize(("flag", "values"), [("", {"k": 2}), ("--quick", {"k": 2, "quick": True})])
def test_a_build_gets_its_parameters(flag, values, monkeypatch):
    module = Mock()
    monkeypatch.setitem(sys.modules, "compendium_book.building.build", module)
    invoke(f"build -p k 2 {flag}")
    assert module.build.call_args.args[:2] == (values, Path("_build"))


@pytest.mark.parametrize(
    ("differences", "status", "said"), [([], 0, "Verified."), (["a"], 1, "FAILED.")]
)
def test_verify_fails_on_any_difference(differences, status, said, monkeypatch):
    module = Mock(verify=Mock(return_value=(differences, ["A remark."])))
    monkeypatch.setitem(sys.modules, "compendium_book.comparing.verify", module)
    done = invoke("verify")
    assert (done.exit_code, done.output.splitlines()) == (status, ["A remark.", *differences, said])
    module.verify.assert_called_with(Path("_build/results"), None)


def as_read(tracks):
    tracks = tracks.assign(kind="car").reset_index(drop=True)
    tracks["scene"] = tracks.get("scene", "s")
    tracks.attrs["report"] = ["One.", "Two.", "Three.", "Four."]
    return tracks


@pytest.fixture
def analyse(monkeypatch):
    """Run a command on a table of tracks, with no figures. Return its summary and its record."""
    monkeypatch.setattr(analysis, "plots", Mock())
    monkeypatch.setattr(analysis, "render", lambda *_, **__: b"figure")
    monkeypatch.setattr(analysis, "panels_of", Mock())
    monkeypatch.setattr(report, "page", lambda *_: "page")
    monkeypatch.setattr(provenance, "commit_of", lambda _: {})
    monkeypatch.setattr(provenance, "versions", dict)
    Path("a.csv").touch()

    def analyse(command, tracks, out, saved=None, **values):
        monkeypatch.setattr(study, "everyone_in", lambda *_, **__: as_read(tracks))
        settings = Settings.from_values({"data": "a.csv", "n_points": 11, "n_init": 1, **values})
        lines = analysis.run(command, settings, "kmeans", saved, Path(out))
        written = json.loads(Path(out, MANIFEST).read_text())["files"][command]
        promised = analysis._files_to_come(command, settings, saved)
        assert sorted(promised) == written
        return lines, json.loads(Path(out, "run.json").read_text())

    return analyse


def test_a_later_recording_is_labelled_by_the_earlier_ones_primitives(analyse):
    parked = drive("parked", [90j, 91j], wait=(0, 400), rate=1)
    before = pd.concat([junction(["SW NS", "SE WE", "SW NS"]), parked])
    Path("before", CACHE).mkdir(parents=True)
    lines, record = analyse("conflicts", before, "before", k="auto")
    assert lines[-1].endswith(f"Open {Path('before/report.html')}.")
    assert not Path("before", CACHE).exists()
    assert (record["method"], record["parameters"]["k"]) == ("kmeans", 2)
    assert not record["auto"]["bound_hit"] and record["silhouette_sample"] == 3
    assert list(pd.read_csv("before/conflicts.csv")["cluster"]) == [1, 2, 1]
    assert pd.read_csv("before/summary.csv")["share"].round(2).tolist() == [0.67, 0.33]

    after = pd.concat([junction(["SW NS", "SN WE"]), parked])
    _, record = analyse("conflicts", after, "after", Path("before/primitives.csv"), k="auto")
    assert record["method"] is None and "auto" not in record
    assert list(pd.read_csv("after/conflicts.csv")["fits"]) == [True, False]
    clusters = pd.read_csv("after/summary.csv")
    assert clusters["share_before"].round(2).tolist() == [0.67, 0.33]
    assert clusters["fit_none"].sum() == 1
    rates = pd.read_csv("after/comparison.csv").query("per == 'hour'")
    assert list(rates["before"])[2:] == [2, 1] and list(rates["after"])[2:] == list(
        clusters["size"]
    )


def test_a_trimmed_segment_does_not_widen_what_fits(analyse):
    gaps = [4, 4, 4, 8, 8, 8, 90]
    scenes = [pair([0, 100], [gap * 1j, 100 + gap * 1j], 0, rate=1) for gap in gaps]
    tracks = pd.concat(scene.assign(scene=str(number)) for number, scene in enumerate(scenes))
    lines, record = analyse("cluster", tracks, "out", k=2, trim=0.2, segmentation="none")
    assert "Interactions: 7." in lines and lines[-1].endswith(" in out.") and "census" not in record
    assert list(pd.read_csv("out/interactions.csv")["trimmed"]) == [False] * 6 + [True]
    primitives = pd.read_csv("out/primitives.csv").groupby("cluster").first()
    assert list(primitives["limit"]) == [1, 1]
    assert list(primitives["nearest_share"]) == pytest.approx([4 / 7, 3 / 7])


def test_a_trial_of_the_folder_leaves_only_what_was_there():
    Path("kept").mkdir()
    analysis._check_writable(Output(Path("kept/new/out"), "cluster"))
    assert list(Path("kept").iterdir()) == []


def test_finding_none_is_a_result_only_for_a_later_run_with_traffic():
    late, settings = as_read(pair(FROM_WEST, FROM_SOUTH, 15, rate=2)), Settings()
    found, (line,), _ = study._conflicts(late, settings, may_be_none=True)
    assert len(found) == 0 and line.endswith("change it in both runs.")
    for tracks, may_be_none in [(late, False), (late[:5], True), (late[:0], True)]:
        with pytest.raises(InputError, match=r"^Two\. Three\. Four\. There are no conflicts"):
            study._conflicts(tracks, settings, may_be_none)
    with pytest.raises(InputError, match=r"^Three\. Four\. There are no encounters"):
        study._segments(late, Settings(radius=1), needs_matrix=False)


@pytest.mark.parametrize(
    ("scenes", "joined", "why", "count"),
    [
        ("ab", False, "", 1),
        ("ab", True, "", 0),
        ("aa", False, "", 0),
        ("ab", False, "one_recording", 1),
    ],
)
def test_separate_scenes_are_suspected_once(scenes, joined, why, count, monkeypatch):
    monkeypatch.setattr(study, "why_no_conflicts", lambda *_, **__: why)
    said = study._why_no_conflicts(
        pd.DataFrame({"scene": [*scenes]}), Settings(one_recording=joined)
    )
    assert said.count("one_recording") == count


def test_a_clusters_times_leave_out_bodies_that_overlap():
    conflicts = pd.DataFrame({"pet": [1, 2, 6, 9], "body_pet": [0, 1, 4, 8]})
    times = study._times_apart(conflicts, np.array([0, 0, 0, 1]))
    assert times.values.tolist() == [[2, 1, 2.5, 1], [9, 9, 8, 8]]


def test_labels_count_from_zero():
    assert list(study.Study.labels.fget(Mock(cases=pd.DataFrame({"cluster": [2, 1]})))) == [1, 0]


def test_each_call_is_in_one_list_with_the_closest_first():
    kinds = [("car", "bus")] * 9 + [("bicycle", "car"), ("car", "pedestrian")]
    conflicts = pd.DataFrame(kinds, columns=["kind_1", "kind_2"])
    conflicts["body_pet"] = [0, np.nan, 7, 6, 5, 4, 3, 2, 1, 9, 8]
    lists = calls.closest_calls(conflicts.assign(relation="merging"))
    assert {sort: found.total for sort, found in lists.items() if found.total} == {
        "vulnerable": 2,
        "merging": 7,
    }
    assert list(lists["merging"].calls["body_pet"]) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ("in/a.csv", "a.csv"),
        (".", "."),
        (None, ""),
        ([*"abc"], "a, b, c"),
        ([*"abcd"], "a, b, c and more"),
    ],
)
def test_a_report_is_titled_by_its_first_three_files(data, said):
    assert report._names(data) == said


@pytest.mark.parametrize(("kinds", "expected"), [(["car"], True), (["car", "bicycle"], False)])
def test_a_report_knows_whether_cyclists_were_left_out(kinds, expected):
    everyone = pd.DataFrame({"kind": ["car", "bus", "bicycle"]})
    left = SimpleNamespace(everyone=everyone, tracks=pd.DataFrame({"kind": kinds}))
    assert report._vulnerable_left_out(left) == expected


def test_a_panel_is_cut_from_where_its_axes_lie():
    figure = Figure(figsize=(4, 2))
    axes = figure.add_axes((0.5, 0.5, 0.25, 0.25), xticks=[], yticks=[])
    axes.set_axis_off()
    pixels = np.zeros((200, 400, 3), np.uint8)
    pixels[50:100, 200:300] = 255  # The axes, with row 0 at the top.
    pixels[50:60, 200:300] = 51
    imsave("figure.png", pixels)
    (panel,) = panels_of(figure, Path("figure.png"))
    cut = imread(io.BytesIO(base64.b64decode(panel.png)))
    np.testing.assert_allclose(255 * cut[..., :3], pixels[47:103, 197:303], atol=0.01)
    assert panel.inches == pytest.approx(1.06)


def test_a_replay_takes_those_that_come_near_within_a_second_of_it():
    rows = [("early", 8.9, 0), ("before", 9.1, 0), ("after", 20.9, 0), ("late", 21.1, 0)]
    rows += [("near", 15, 4.9), ("far", 15, 5.1), ("a", 99, 99)]
    tracks = pd.DataFrame(rows, columns=["track", "t", "away"]).assign(scene="s")
    tracks = tracks.assign(x=100 + 0.6 * tracks["away"], y=50 + 0.8 * tracks["away"])
    call = SimpleNamespace(x=100, y=50, scene="s", track_1="a", track_2="b")
    near = replay._tracks_near(call, tracks, np.array([10, 15, 20]), 5)
    assert list(near["track"]) == ["before", "after", "near", "a"]


def test_the_outline_is_on_the_piece_of_a_broken_track_that_is_at_the_spot():
    second = drive("b", [-100j, 200j], rate=2).query("not 2 < t < 6")
    tracks = as_read(pd.concat([drive("a", FROM_WEST, 2, rate=2), second]))
    call = next(find_conflicts(tracks).index.itertuples())
    scene = replay.replay_of(call, tracks, Settings())
    (agent,) = (a for a in scene["agents"] if a["name"] == "b" and len(a["poses"]) > 40)
    at_arrival = agent["poses"][scene["arrival"] - agent["from"]]
    assert at_arrival == pytest.approx([0, 0, 90], abs=0.5)


@pytest.mark.parametrize(
    ("saved", "earlier_data"), [(None, ""), (Path("primitives.csv"), "may.csv")]
)
def test_a_report_names_both_recordings_and_keeps_them_as_text(saved, earlier_data, monkeypatch):
    Path("run.json").write_text(json.dumps({"parameters": {"data": "in/may.csv"}}))
    template = "{{ title }}|{{ earlier_data }}|{{ 1200 | counted }}|{{ n_played }}|{{ symbol(0) }}"
    loader = jinja2.DictLoader({"report.html.jinja": template})
    monkeypatch.setattr(jinja2, "FileSystemLoader", lambda _: loader)
    for name in ("summary", "closest_calls", "_vulnerable_left_out", "provenance", "built_by"):
        monkeypatch.setattr(report, name, Mock())
    made = Mock(settings=Settings(data="<b>.csv"), saved=saved, clusters_to_show=pd.DataFrame())
    assert report.page(made, {}, {}).startswith(
        f"Conflicts in &lt;b&gt;.csv|{earlier_data}|1,200|6|"
    )
