"""A DataFrame is read as a file is, and so is a shipped recording that is resampled."""

import numpy as np
import pandas as pd
import pytest

from compendium import InputError, load_tracks, read_tracks


@pytest.mark.parametrize(
    "change",
    [
        lambda scene: scene,
        lambda scene: scene.set_index(["track", "t"]),
        lambda scene: scene.set_index("t", drop=False),
        lambda scene: scene.astype(str),
        lambda scene: scene.astype(object),
        lambda scene: scene.convert_dtypes(),
        lambda scene: scene.astype({"track": int, "kind": "category", "x": "float32"}),
        lambda scene: scene.assign(track=scene.track.astype(object).replace("1", 1)),
        lambda scene: scene.assign(t=pd.to_timedelta(scene.t, unit="s")),
        lambda scene: scene.assign(t=pd.to_datetime(scene.t, unit="s", utc=True)),
        lambda scene: scene.assign(geometry=object()),
    ],
)
def test_any_types_and_index(scene, assert_is_scene, change):
    assert_is_scene(read_tracks(change(scene)))


@pytest.mark.parametrize("name", ["duplicates", "conflicts"])
def test_options_and_repairs_are_those_of_a_file(scene, read, name):
    rows = scene.sample(frac=0.9, random_state=0).rename(columns={"x": "E"})
    rows = pd.concat([rows, rows[:1].assign(y=rows.y[:1] + 1)])
    options = {"columns": "x=E", "length_unit": "ft", "resample_rate": 4, name: "mean"}
    before = rows.copy()
    tracks, from_file = read_tracks(rows, **options), read(rows, **options)
    pd.testing.assert_frame_equal(tracks.drop(columns="scene"), from_file.drop(columns="scene"))
    assert "Conflicting samples averaged with another: 1" in str(tracks.attrs["report"])
    pd.testing.assert_frame_equal(rows, before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda scene: scene[:0], "DataFrame has no complete row"),
        (lambda scene: pd.DataFrame(), "DataFrame lacks an id"),
        (
            lambda scene: scene.assign(x=scene.x.astype(object).mask(scene.index == 7, "?!")),
            "row 7",
        ),
        (lambda scene: scene.assign(x=1j), "not a number"),
        (lambda scene: pd.concat([scene, scene.x], axis=1), "more than one column named 'x'"),
    ],
)
def test_bad_frame(scene, change, message):
    with pytest.raises(InputError, match=message):
        read_tracks(change(scene))


def test_the_report_prints_as_lines(scene, tmp_path):
    tracks = read_tracks(scene.rename(columns={"x": "<b>"}), columns="x=<b>")
    report = tracks.attrs["report"]
    assert repr(report).splitlines() == list(report)
    assert "x = &lt;b&gt;" in report._repr_html_()
    tracks.to_parquet(tmp_path / "tracks.parquet")
    assert pd.read_parquet(tmp_path / "tracks.parquet").attrs["report"] == report


def test_a_shipped_recording_at_another_rate():
    full, half = load_tracks("urban"), load_tracks("urban", resample_rate=5)
    np.testing.assert_allclose(half.groupby("track").t.diff().dropna(), 0.2)
    assert len(half) == pytest.approx(len(full) / 2, rel=0.001)
    both = half.merge(full, on=["scene", "track", "t", "kind"])
    assert len(both) == len(half)
    np.testing.assert_allclose(both[["x_x", "y_x"]], both[["x_y", "y_y"]], rtol=0, atol=1e-6)
