import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from compendium.study import Parameters, Study, cache, claims, paper, sweeps
from compendium.study.staging import stage, sweep
from helpers import pairs_in_degrees

from compendium import InputError, InteractionClustering, pairwise_distances
from compendium.evaluation.stability import pair_costs

SMALL = {"n_encounters": 12, "k_grid": "2..3", "beta_grid": "2..3", "gamma_grid": "2..3"}


@pytest.fixture
def study(tmp_path):
    return lambda **changes: Study(
        Parameters(**SMALL | changes), tmp_path / "cache", None, tmp_path
    )


@pytest.fixture
def computed(tmp_path):
    """Name the stages that were computed since the last call."""

    def names():
        lines = [
            line for path in tmp_path.glob("*.jsonl") for line in path.read_text().splitlines()
        ]
        for path in tmp_path.glob("*.jsonl"):
            path.unlink()
        return [entry["stage"] for entry in map(json.loads, lines) if entry["seconds"] is not None]

    return names


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, set()),
        ({"frame_rate": 5, "n_resamples": 3}, set()),
        ({"k": 8}, {"clustering", "quality"}),
        ({"beta": 4}, {"embeddings", "clustering", "quality"}),
        ({"k_grid": "2..4"}, {"mds_stability", "dtw_stability"}),
        ({"alpha": 3}, {"hdphmm_segmentations", "dtw_stability"}),
    ],
)
def test_only_affected_stages_run_again(study, computed, change, expected):
    for current in study(), study(**change):
        computed()
        current.quality("mds"), sweeps.stability(current)
    assert set(computed()) == expected


def test_a_stage_cannot_read_a_setting_outside_its_key(study):
    with pytest.raises(AttributeError, match="source"):
        stage("seed")(lambda view: view.interactions())(study().vary(k=3))
    with pytest.raises(AttributeError, match="parameters"):
        stage("seed")(lambda view: view.k)(study())


def test_the_key_follows_content_and_code(study, computed, tmp_path, monkeypatch):
    for count in (2, 3):
        pairs_in_degrees(count).to_csv(tmp_path / "a.csv", index=False)
        assert len(study(data=tmp_path / "a.csv").encounters()) == count
    computed()
    monkeypatch.setattr(cache, "code_digest", lambda: "other code")
    study(data=tmp_path / "a.csv").encounters()
    assert computed() == ["tracks", "sample"]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:999] + b"x" * 8 + b[1007:]]
)
def test_a_damaged_entry_is_recomputed(study, computed, tmp_path, damage):
    expected = study().distances()
    (entry,) = (path for path in tmp_path.glob("cache/distances-*") if not path.suffix)
    entry.write_bytes(damage(entry.read_bytes()))
    computed()
    assert (study().distances() == expected).all() and computed() == ["distances"]


def test_two_runs_at_once_compute_a_stage_once(study, computed):
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda current: current.distances(), [study(), study()])
    assert (one == other).all() and computed().count("distances") == 1


def test_an_interrupted_sweep_resumes(study):
    asked = []

    @sweep("seed")
    def inverses(_, values):
        asked.append(values)
        return lambda value: 1 / value

    inverses(study(), [1, 2])
    with pytest.raises(ZeroDivisionError):
        inverses(study(), [1, 0])
    assert inverses(study(), [1, 2, 4]) == {1: 1, 2: 0.5, 4: 0.25}
    assert asked == [[1, 2], [0], [4]]


def test_the_grid_agrees_with_the_public_estimator(study):
    current = study()
    cells = sweeps.stability(current).set_index(["method", "setting", "k"])["printed"]
    X, own = current.interactions(), current.vary(segmentation="hdphmm", gamma=3).interactions()
    dtw = InteractionClustering(3, "dtw").fit(own)
    for cell, members, labels in [
        (("mds", 2, 3), X, InteractionClustering(3, beta=2).fit_predict(X)),
        (("dtw", 3, 3), own, dtw.labels_),
        (("transfer", 3, 3), X, dtw.predict(X)),
    ]:
        assert cells[cell] == pytest.approx(
            pair_costs(pairwise_distances(members), [labels])["printed"][0]
        )


def test_too_many_clusters_are_refused_early(study):
    with pytest.raises(InputError, match="-p k"):
        study(k=500).check()


def test_the_papers_own_numbers_pass_its_claims():
    theirs = paper.TABLE1[["total_within"]].T
    verdicts = {claim.id: claim.verdict for claim in claims.about_totals(theirs)}
    # Its text calls the baselines worst, where its table has the second approximation worst.
    assert verdicts.pop("baselines") == "does not hold"
    assert set(verdicts.values()) == {"holds"}
    ranking, *_ = claims.about_totals(1 / theirs)
    assert ranking.verdict == "does not hold"
    counts = [pd.Series([8779, most]) for most in (8829, 9000, 9900)]
    assert [claims.about_counts(c).verdict for c in counts] == ["holds", "partly", "does not hold"]
    assert claims.about_counts(counts[0][:1]).verdict == "not tested"


def test_stability_verdicts_follow_the_grids():
    axes = {"method": ["mds", "dtw", "transfer"], "setting": range(2, 20), "k": range(2, 21)}
    cells = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    noise = np.where(cells["method"] == "transfer", 0.3, 0.2 * (cells["setting"] < 5))
    steady = cells.assign(
        printed=(1 + noise * (cells["setting"] % 2)) / cells["k"], printed_random=cells["k"]
    )
    assert {claim.verdict for claim in claims.about_stability(steady)} == {"holds"}
    rough = steady.assign(
        printed=cells["k"] * (1 + (cells["setting"] > 6) * (cells["setting"] % 2))
    )
    rough["printed_random"] = 1 / cells["k"]
    assert [claim.verdict for claim in claims.about_stability(rough)][:2] == ["does not hold"] * 2
    assert {claim.verdict for claim in claims.about_stability(steady.query("k < 9"))} == {
        "not tested"
    }


def test_importing_the_package_loads_no_plotting_or_jupyter():
    code = "import sys, compendium; print({'matplotlib', 'IPython', 'nbformat'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
