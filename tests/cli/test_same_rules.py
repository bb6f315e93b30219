"""A later run counts by the rules of the earlier one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from cli.page import Page

from compendium import InputError
from compendium.cli import same_rules
from compendium.runs.settings import Settings

FILE = Path("primitives.csv")
LATER = "conflicts junction.csv --primitives before/primitives.csv"


def record(**content):
    Path("run.json").write_text(json.dumps(content))


def test_a_later_run_takes_the_earlier_rules(run):
    run("conflicts junction.csv -p relations crossing -p reach 20 -p max_pet 5 --out before")
    text = run(LATER)
    said = "Taken from the earlier run: max_pet 5; reach 20; relations crossing."
    assert said in text and said in Page().text and "Caution" not in Page().text
    assert set(pd.read_csv("conflicts/comparison.csv")["ratio"].dropna()) == {1}
    assert json.loads(Path("conflicts/run.json").read_text())["parameters"]["max_pet"] == 5

    text = run(f"{LATER} -p max_pet 8 -p kinds all -p reach 20")
    said = "kinds was not set, and is now all; max_pet was 5, and is now 8."
    assert text.startswith("There are no rates") and said in text and said in Page().text
    assert "an hour" not in text + Page().text and not Path("conflicts/comparison.csv").exists()


def test_a_later_file_may_be_written_otherwise(run):
    tracks = pd.read_csv("junction.csv")
    tracks.assign(x=100 * tracks["x"], y=100 * tracks["y"]).to_csv("cm.csv", index=False)
    run("conflicts cm.csv -p length_unit cm --out before")
    assert "read differently: length_unit was cm, and is now not set." in run(LATER)
    assert set(pd.read_csv("conflicts/comparison.csv")["ratio"].dropna()) == {1}


def test_two_files_of_one_name_are_told_apart_with_no_path(run, tmp_path):
    for month in ("may", "june"):
        Path(month).mkdir()
        shutil.copy("junction.csv", month)
    with Path("june/junction.csv").open("a") as file:
        file.write("\n")
    run(f"conflicts {tmp_path}/may/junction.csv --out before")
    run(f"conflicts {tmp_path}/june/junction.csv --primitives {tmp_path}/before/primitives.csv")
    may, june = (
        json.loads(Path(out, "run.json").read_text())["data_sha256"]["junction.csv"][:8]
        for out in ("before", "conflicts")
    )
    assert may != june and f"Conflicts in junction.csv (checksum {june})" in Page().text
    assert f"against junction.csv (checksum {may}), from the run “before”" in Page().text
    # Nor does a path show if the earlier record is gone, or is an older one that holds it.
    Path("before/run.json").unlink()
    run(f"conflicts junction.csv --primitives {tmp_path}/before/primitives.csv --out lost")
    for out in ("conflicts", "lost"):
        assert not any(tmp_path.name.encode() in file.read_bytes() for file in Path(out).iterdir())


def test_a_setting_is_a_rule_unless_it_is_known_not_to_be(monkeypatch):
    conflicts, cluster = (set(same_rules.rules_of(command)) for command in ("conflicts", "cluster"))
    assert {"kinds", "max_gap", "repair_faults", "separation_weight"} <= conflicts & cluster
    assert {"max_pet", "body_sizes"} <= conflicts - cluster
    assert {"radius", "penalty"} <= cluster - conflicts
    assert not {"k", "seed", "length_unit", "data"} & (conflicts | cluster)
    monkeypatch.setattr(Settings, "names", lambda: ["new"])
    assert same_rules.rules_of("conflicts") == ["new"]


@pytest.mark.parametrize(
    ("before", "now", "said"),
    [
        ({"max_pet": 10, "k": 9, "radius": 1}, {}, ""),
        ({"relations": ["merging", "crossing"]}, {"relations": "crossing,merging"}, ""),
        ({"max_pet": 5.0}, {"max_pet": 10}, "max_pet was 5, and is now 10."),
        ({"repair_faults": False}, {"repair_faults": True}, "was false, and is now true."),
        ({"kinds": list(Settings().kinds)}, {"data": "own.csv"}, ""),
        ({"kinds": None}, {"data": "urban"}, ""),
        (3, {}, ""),
    ],
)
def test_only_a_rule_that_the_user_changes_is_a_change(before, now, said):
    record(parameters=before)
    settings = same_rules.with_earlier_rules(FILE, "conflicts", Settings.from_values(now))
    why = same_rules.why_not_alike(FILE, "conflicts", settings)
    assert said in why and bool(why) == bool(said)


def test_a_damaged_rule_is_blamed_on_its_file():
    record(parameters={"max_pet": "soon"})
    with pytest.raises(InputError, match=r"run\.json beside primitives\.csv .* max_pet"):
        same_rules.with_earlier_rules(FILE, "conflicts", Settings())


def test_an_earlier_version_may_have_counted_otherwise():
    record(version="0.0.1", parameters={"columns": {"x": "a"}})
    (said,) = same_rules.doubts(FILE, Settings(columns="x=a"))
    assert said.startswith("Version 0.0.1 made the earlier run")
