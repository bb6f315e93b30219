"""Settings are checked when they are made, and recorded with the data that they choose."""

import hashlib
import inspect
from pathlib import Path

import pandas as pd
import pytest
from traffic.conflicts.planted import drive

from compendium import InputError, InteractionClustering, find_conflicts, find_encounters
from compendium.runs import provenance
from compendium.runs.data import check_unchanged, checksums_beside, checksums_of, encounters_of
from compendium.runs.settings import GROUPS, LENGTHS, Settings
from compendium.segmentation import hdphmm


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("n_points", 4, 3),
        ("n_sweeps", 2, 1),
        ("n_states", 2, 1),
        ("beta", 1, 0),
        ("n_init", 1, 0),
        ("seed", 0, -1),
        ("seed", 2**31, 2**31 + 1),
        ("k", 1, 0),
        ("k", "auto", "all"),
        ("n_encounters", "all", "auto"),
        ("swap", False, 0),
        ("trim", 0, -0.01),
        ("trim", 0.5, 0.51),
        ("trim", 0.0, False),
        ("trim", 0.1, "some"),
        ("max_pet", 0, -0.1),
        ("separation_weight", 0, -0.1),
        ("radius", 0.1, 0),
        ("width", 0.1, 0),
        ("data", "a.csv", ""),
        ("data", ("a", "b"), ("a", 3)),
        ("data", ("a",), ()),
    ],
)
def test_each_setting_has_its_bounds(name, allowed, refused):
    assert getattr(Settings(**{name: allowed}), name) == allowed
    with pytest.raises(InputError, match=f"{name} must"):
        Settings(**{name: refused})


@pytest.mark.parametrize(
    ("values", "meant"),
    [
        ({"k": "Auto"}, "auto"),
        ({"relations": "ALL"}, "all"),
        ({"n_clusters": 3}, "k"),
        ({"raduis": 3}, "radius"),
    ],
)
def test_a_near_miss_gets_a_suggestion(values, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        Settings.from_values(values)


def test_each_value_is_kept_in_one_form():
    typed = {"data": [Path("a"), "b"], "relations": "all", "body_sizes": {"bus": (18, 2.5)}}
    values = Settings(**typed, kinds="car,bus").as_dict()
    assert values["data"] == ["a", "b"] and set(values["kinds"]) == {"car", "bus"}
    assert values["relations"] == ["crossing", "merging", "diverging", "following"]
    assert values["body_sizes"] == "bus=18x2.5" and Settings().body_sizes is None
    assert values["k"] == 5 and "given" not in values


@pytest.mark.parametrize(
    "function",
    [find_encounters, find_conflicts, InteractionClustering, hdphmm.change_points, hdphmm.sample],
)
def test_a_function_has_the_defaults_of_the_settings_of_the_same_names(function):
    settings, parameters = vars(Settings()), inspect.signature(function).parameters
    shared = parameters.keys() & settings.keys()
    assert len(shared) >= 3
    defaults = {name: parameters[name].default for name in shared}
    # A length that is None follows the scale, and is then its module's constant for cars.
    module = inspect.getmodule(function)
    defaults |= {n: getattr(module, n.upper()) for n in shared & {*LENGTHS} if defaults[n] is None}
    assert defaults == {name: settings[name] for name in shared}


def test_only_the_shipped_recordings_have_default_kinds():
    assert "car" in Settings(data="highway").kinds and Settings(data="mine.csv").kinds is None


def test_settings_remember_what_was_given():
    settings = Settings.from_values({"k": "3", "quick": "yes"})
    assert (settings.k, settings.segmentation) == (3, "spline")
    assert settings.given == {"k": 3, "quick": True}
    assert Settings.from_values({"segmentation": None}).segmentation == "none"


def test_each_step_gets_its_own_keywords():
    settings = Settings(radius=50, penalty=2, seed=7)
    assert settings.group("rule") == {"radius": 50, "min_duration": 10, "min_movement": 10}
    cutting = {"method": "spline", "n_points": 101, "random_state": 7, "penalty": 2}
    assert settings.group("cutting") == cutting
    assert "alpha" in GROUPS["sampler"] and "gamma" not in GROUPS["sampler"]


@pytest.mark.parametrize(
    ("wanted", "lines"),
    [(3, ["Encounters: 3."]), (2, ["Encounters: 3.", "Drawn at random: 2 (n_encounters)."])],
)
def test_a_draw_is_mentioned_only_if_it_leaves_some_out(wanted, lines):
    abreast = pd.concat(drive(f"car{y}", [4j * y, 100 + 4j * y], rate=2) for y in range(3))
    drawn, said = encounters_of(abreast, Settings(n_encounters=wanted))
    assert len(drawn) == wanted and said == lines
    drawn, (why,) = encounters_of(abreast, Settings(radius=1))
    assert not drawn and why.startswith("There are no encounters")


def test_data_that_changes_during_a_run_is_refused(tmp_path):
    for name in ("01_tracks.csv", "01_tracksMeta.csv"):
        (tmp_path / name).write_bytes(b"abc")
    file, digest = str(tmp_path / "01_tracks.csv"), hashlib.sha256(b"abc").hexdigest()
    beside = {str(tmp_path / "01_tracksMeta.csv"): digest}
    before = checksums_of(file)
    assert before == {file: digest, **beside} and checksums_beside([file]) == beside
    check_unchanged(file, before)
    Path(file).write_bytes(b"abd")
    with pytest.raises(InputError, match=r"01_tracks\.csv changed during the run"):
        check_unchanged(file, before)


@pytest.mark.parametrize(
    ("commit", "modified", "said"),
    [("0123456789abc", True, "0123456789, modified"), (None, None, "unknown")],
)
def test_a_run_says_which_code_made_it(commit, modified, said):
    record = {"version": "1.2", "commit": commit, "modified": modified}
    assert provenance.built_by(record) == f"interaction-compendium 1.2, commit {said}"


def test_a_runs_record_has_every_parameter_and_result(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "commit_of", lambda _: {"commit": "c", "modified": False})
    (tmp_path / "a.csv").write_bytes(b"abc")
    settings = Settings.from_values({"n_seeds": 2, "relations": "crossing", "duplicates": "drop"})
    record = provenance.describe_run(settings, {"in.csv": "0"}, tmp_path)
    expected = {
        "n_seeds": 2,
        "quick": False,
        "k": 5,
        "relations": ["crossing"],
        "conflicts": "drop",
    }
    assert {name: record["parameters"][name] for name in expected} == expected
    assert record["results_sha256"] == {"a.csv": hashlib.sha256(b"abc").hexdigest()}
    assert record["commit"] == "c" and record["versions"]["pandas"] == pd.__version__
    assert list(provenance.versions(["no-such-distribution"])) == ["python"]
