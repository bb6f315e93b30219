"""One simulated scene, and the ways to write it out and to recognise it again."""

import numpy as np
import pandas as pd
import pytest

from compendium import extract_interactions, find_encounters, pairwise_distances, read_tracks


def simulate():
    """A straight run, a left turn and a slower right bend: no mirror image looks the same."""
    frames = []
    for track, kind, first, last, start, heading, speed, turn in [
        ("1", "car", 0, 140, (-50, -2), 0.0, 8.0, 1e-9),
        ("2", "truck", 10, 150, (2, -35), 1.5, 6.0, 0.1),
        ("3", "car", 5, 145, (30, 6), 3.0, 4.0, -0.05),
    ]:
        frame = np.arange(first, last + 1)
        direction = np.exp(1j * (heading + turn * (frame - first) / 10))
        path = complex(*start) + speed / 10 * (direction.cumsum() - direction[0])
        columns = {"track": track, "t": frame / 10, "x": path.real, "y": path.imag}
        frames.append(pd.DataFrame(columns).round(4).assign(speed=speed, kind=kind))
    return pd.concat(frames, ignore_index=True)


def distances(tracks):
    return pairwise_distances(extract_interactions(find_encounters(tracks), method="none").xy)


@pytest.fixture
def scene():
    return simulate()


@pytest.fixture
def read(tmp_path):
    """Save a frame, text or bytes, and read it as tracks."""

    def save_and_read(content, **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        path = tmp_path / "scene.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tracks(path, **options)

    return save_and_read


@pytest.fixture(scope="session")
def assert_is_scene():
    """Check tracks against the scene, up to a translation, which keeps north and handedness."""
    expected = simulate()
    expected_distances = distances(expected.assign(scene="simulated"))
    assert expected_distances.shape == (3, 3)

    def check(tracks, tolerance=1e-3):
        assert list(tracks.columns[:7]) == ["scene", "track", "t", "x", "y", "speed", "kind"]
        assert isinstance(tracks.index, pd.RangeIndex)
        assert tracks["scene"].nunique() == 1
        assert list(pd.factorize(tracks["track"])[0]) == list(pd.factorize(expected["track"])[0])
        for column, allowed in (("t", 1e-5), ("x", tolerance), ("y", tolerance)):
            assert np.ptp(tracks[column] - expected[column]) < 2 * allowed
        np.testing.assert_allclose(tracks["speed"], expected["speed"], atol=0.01)
        np.testing.assert_allclose(distances(tracks), expected_distances, atol=4 * tolerance)

    return check
