"""What version 0.2 stored still opens whole."""

import gzip
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from compendium import find_conflicts, plots
from compendium.cli import main

STORED = Path(__file__).parent / "v0_2"
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture
def objects():
    return pickle.loads(gzip.decompress((STORED / "objects.pickle.gz").read_bytes()))


def test_pickled_tracks_conflicts_and_estimator(objects):
    tracks, old, model = objects
    new = find_conflicts(tracks)
    np.testing.assert_allclose(new.xy, old.xy, atol=1e-6)
    pd.testing.assert_frame_equal(new.index[old.index.columns], old.index, check_dtype=False)
    assert list(model.predict(new)) == list(model.labels_) == [0, 0, 0, 1, 1]
    assert list(model.fit_predict(old)) == [0, 0, 0, 1, 1]
    assert plots.typical(old, model.labels_).axes


def test_a_folder_lends_its_primitives_and_is_replaced(objects, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    objects[0][["track", "t", "x", "y"]].to_csv("junction.csv", index=False)
    shutil.copytree(STORED / "conflicts", "conflicts")
    old = pd.read_csv("conflicts/conflicts.csv")
    line = "conflicts junction.csv --primitives conflicts/primitives.csv --out later"
    for command, out in (line, "later"), ("conflicts junction.csv -k 2", "conflicts"):
        done = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert done.exit_code == 0 and "was edited" not in done.output, done.output
        new = pd.read_csv(f"{out}/conflicts.csv")
        pd.testing.assert_frame_equal(new[old.columns], old, atol=2e-3)
