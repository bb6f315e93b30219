"""A DataFrame is read as a file is, and so is a shipped recording that is resampled."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyproj import CRS, Transformer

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


def test_options_and_repairs_are_those_of_a_file(scene, read):
    rows = scene.sample(frac=0.9, random_state=0).rename(columns={"x": "E"})
    rows = pd.concat([rows, rows[:1].assign(y=rows.y[:1] + 1)])
    options = {"columns": "x=E", "length_unit": "ft", "resample_rate": 4, "duplicates": "mean"}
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


def test_a_frame_that_speaks_arrow_as_polars_does(scene, assert_is_scene):
    table = pa.table(scene)
    kinds = pa.array(scene.kind.tolist(), pa.string_view()).dictionary_encode()
    table = table.set_column(5, "kind", kinds)

    class Frame:
        columns = table.column_names

        def __arrow_c_stream__(self, requested_schema=None):
            return table.__arrow_c_stream__(requested_schema)

    assert_is_scene(tracks := load_tracks(Frame()))
    assert list(tracks.kind) == list(scene.kind)
    with pytest.raises(InputError, match=r"lazy frame.*collect"):
        read_tracks(SimpleNamespace(collect=Frame, collect_schema=dict))


def geo_frame(table, x, y, crs, shape="Point"):
    """What the reader sees of a GeoDataFrame."""

    class GeoFrame(pd.DataFrame):
        geometry = SimpleNamespace(x=x, y=y, crs=crs and CRS(crs), geom_type=pd.Series([shape]))

    return GeoFrame(table)


@pytest.mark.parametrize("crs", [4326, 3857, 2263])  # Degrees, Web Mercator, and feet.
def test_points_on_a_map_that_is_not_in_true_metres(scene, assert_is_scene, crs):
    plane = "+proj=tmerc +lat_0=40.7 +lon_0=-74 +ellps=WGS84"
    x, y = Transformer.from_crs(plane, crs, always_xy=True).transform(scene.x, scene.y)
    assert_is_scene(read_tracks(geo_frame(scene[["track", "t"]], x, y, crs)))
    assert_is_scene(read_tracks(geo_frame(scene.assign(x=x, y=y), x, y, crs)))
    np.testing.assert_array_equal(read_tracks(geo_frame(scene, x, y, crs)).y, scene.y)
    with pytest.raises(InputError, match="2 times those in the latitude and longitude"):
        read_tracks(geo_frame(scene.assign(x=2 * scene.x, y=2 * scene.y), x, y, crs))


@pytest.mark.parametrize("crs", [32632, None])
def test_points_in_metres_stay_as_they_are(scene, crs):
    x, y = scene.x + 604e3, scene.y + 5792e3
    np.testing.assert_array_equal(read_tracks(geo_frame(scene[["track", "t"]], x, y, crs)).y, y)
    np.testing.assert_array_equal(read_tracks(geo_frame(scene, x, y, crs)).y, scene.y)
    with pytest.raises(InputError, match=r"holds a Polygon.*centroid"):
        read_tracks(geo_frame(scene[["track", "t"]], x, y, crs, "Polygon"))


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems allow only Unicode in names.")
def test_a_name_that_is_not_utf8(scene, tmp_path):
    stem = os.fsdecode(b"Stra\xdfe_")
    scene.drop(columns="kind").to_csv(tmp_path / f"{stem}tracks.csv", index=False)
    (tmp_path / f"{stem}tracksMeta.csv").write_bytes(b"id,class\n1,\xdcberlang\n")
    tracks = read_tracks(tmp_path)
    assert set(tracks.scene) == {"Stra?e_tracks"}
    assert b"Stra?e_tracksMeta" in str(tracks.attrs["report"]).encode()
