"""Gaps, repeats and clocks, and the report of what was done about them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st


def straight(track, t, y=0.0):
    return pd.DataFrame({"track": track, "t": t, "x": 10 * np.asarray(t), "y": y})


def test_samples_on_the_clock_keep_their_values(scene, read):
    tracks = read(scene)
    pd.testing.assert_frame_equal(tracks.drop(columns="scene"), scene, check_exact=True)


def test_other_clocks_are_interpolated_to_the_commonest(read):
    early, main = straight("a", np.arange(20) / 10 - 0.03), straight("b", np.arange(50) / 10)
    tracks = read(pd.concat([early, main]))
    np.testing.assert_allclose(tracks.t, np.r_[0:19, 0:50] / 10, atol=1e-9)
    np.testing.assert_allclose(tracks.x, 10 * tracks.t, atol=1e-9)


@pytest.mark.parametrize("rate", [30, 29.97, 29.97 / 3, 60, 0.5])
def test_rounded_times_do_not_drift(read, rate):
    table = pd.concat([straight(n, np.arange(3000 * n, 3000 * n + 900) / rate) for n in range(4)])
    tracks = read(table.round({"t": 3}))
    np.testing.assert_allclose(tracks.t, table.t, atol=1e-3)
    np.testing.assert_allclose(tracks.x, table.x, atol=1e-9)


def test_resampling(scene, read):
    tracks = read(scene, resample_rate=5)
    expected = scene[(scene.t * 10).round() % 2 == 0]
    np.testing.assert_array_equal(tracks[["t", "x", "y"]], expected[["t", "x", "y"]])


def test_long_gaps_and_reused_ids_start_new_tracks(read):
    t = np.arange(10) / 10
    parts = [straight("7", t), straight("7", t + 2), straight("7", t + 10)]
    tracks = read(pd.concat([*parts, straight("7", t + 11, y=500), straight("7#2", t)]))
    assert tracks.groupby("track").size().to_dict() == {"7": 30, "7##2": 10, "7##3": 10, "7#2": 10}
    assert read(pd.concat(parts), max_gap=0).track.nunique() == 3
    assert read(pd.concat(parts), max_gap=8).track.nunique() == 1


@pytest.mark.parametrize(("rule", "x"), [("first", 1.5), ("mean", 2), ("drop", 1)])
def test_duplicates(read, rule, x):
    rows = "id,t,x,y\n1,0,0,0\n1,1,1.5,0\n1,1,2.5,0\n1,2,2,0\n1,3,3,0\n"
    tracks = read(rows, duplicates=rule)
    assert list(tracks.x) == [0, x, 2, 3]
    assert any(line.startswith("Conflicting samples") for line in tracks.attrs["report"])


def test_every_loss_is_counted_and_located(read):
    rows = ["A title", "id,t,x,y", "1,0,0,0", "1,0,0,0", "", "# note", "1,1,1,0", "1,2,,0"]
    rows += [",2,2,0", "1,,2,0", "1,3,3,0", "1,4,4,0", "1,60,0,0", "the end,,,", "1,5,5"]
    report = read("\n".join(rows)).attrs["report"]
    for what, row in {
        "Repeated samples dropped": 4,
        "Empty rows skipped": 5,
        "Samples dropped for lack of a valid position": 8,
        "Samples dropped for lack of an id": 9,
        "Samples dropped for lack of a time": 10,
        "Gaps bridged": 11,
        "Samples dropped for being too few to form a track": 13,
        "Rows dropped for holding neither a time nor a position": 14,
        "Rows dropped for being incomplete": 15,
    }.items():
        assert f"{what}: 1 (such as scene.csv, row {row})." in report
    assert "Samples made by interpolation: 1." in report


def test_doubtful_units_are_reported(scene, read):
    report = read(scene.assign(t=scene.t * 1.3)).attrs["report"]
    assert any(line.startswith("The speeds are 1.3 times") for line in report)


@settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    seed=st.integers(0, 2**32 - 1),
    rate=st.sampled_from([1, 10, 25, 30]),
    origin=st.sampled_from([0, -40.5, 1.7e9]),
    jitter=st.sampled_from([0, 0.2]),
    loss=st.floats(0, 0.4),
)
def test_any_recording_ends_on_one_clock_without_holes(read, seed, rate, origin, jitter, loss):
    random = np.random.default_rng(seed)
    parts = []
    for track in range(4):
        ticks = np.arange(60) + random.uniform(0, 50) + random.uniform(-jitter, jitter, 60)
        parts.append(straight(track, ticks[random.random(60) >= loss] / rate, y=track))
    table = pd.concat(parts).assign(t=lambda frame: frame.t + origin)
    tracks = read(table)
    pd.testing.assert_frame_equal(tracks, read(table.sample(frac=1, random_state=seed)))
    pd.testing.assert_frame_equal(tracks, tracks.sort_values(["scene", "track", "t"]))
    steps = tracks.groupby("track").t.diff().dropna()
    np.testing.assert_allclose(steps, steps.mean(), atol=1e-6)
    np.testing.assert_allclose(steps.mean(), 1 / rate, rtol=0.05)
    ticks = (tracks.t - tracks.t[0]) / steps.mean()
    np.testing.assert_allclose(ticks, ticks.round(), atol=1e-3)
    np.testing.assert_allclose(tracks.x, 10 * (tracks.t - origin), atol=0.011)
    assert np.isfinite(tracks.speed).all()
