"""What earlier versions stored still opens whole."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from compendium import find_conflicts, plots
from compendium.cli import main
from compendium.runs.values import gather
from compendium_book.comparing.verify import verify
from compendium_book.parameters import Parameters

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture(params=["v0_2", "v0_3", "v0_4"])
def stored(request):
    return HERE / request.param


@pytest.fixture
def objects(stored):
    return pickle.loads(gzip.decompress((stored / "objects.pickle.gz").read_bytes()))


def test_pickled_tracks_conflicts_and_estimator(objects):
    tracks, old, model = objects
    new = find_conflicts(tracks)
    np.testing.assert_allclose(new.xy, old.xy, atol=1e-6)
    pd.testing.assert_frame_equal(new.index[old.index.columns], old.index, check_dtype=False)
    assert list(model.predict(new)) == list(model.labels_) == [0, 0, 0, 1, 1]
    assert list(model.fit_predict(old)) == [0, 0, 0, 1, 1]
    assert plots.typical(old, model.labels_).axes


def test_a_folder_lends_its_primitives_and_is_replaced(stored, objects, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    objects[0][["track", "t", "x", "y"]].to_csv("junction.csv", index=False)
    shutil.copytree(stored / "conflicts", "conflicts")
    old = pd.read_csv("conflicts/conflicts.csv")
    line = "conflicts junction.csv --primitives conflicts/primitives.csv --out later"
    for command, out in (line, "later"), ("conflicts junction.csv -k 2", "conflicts"):
        done = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert done.exit_code == 0 and "was edited" not in done.output, done.output
        new = pd.read_csv(f"{out}/conflicts.csv")
        pd.testing.assert_frame_equal(new[old.columns], old, atol=2e-3)


@pytest.mark.parametrize("version", ["v0_1", "v0_2", "v0_3", "v0_4"])
def test_the_results_of_a_build_are_compared_and_its_parameters_open(version, tmp_path):
    results = HERE / version / "results"
    differences, remarks = verify(results, results)
    assert "Compared 1 tables" in " ".join(remarks)
    assert all("removed after the build" in line for line in differences)  # We keep one table.

    stored = json.loads((results / "run.json").read_bytes())["parameters"]
    stored.pop("duplicates", None)
    (file := tmp_path / "p.yml").write_text(yaml.safe_dump(stored | {"conflicts": "mean"}))
    opened = Parameters.from_values(gather([], file)).as_dict()
    assert opened["duplicates"] == "mean"
    assert all(opened[name] == stored[name] for name in stored.keys() - {"conflicts"})
