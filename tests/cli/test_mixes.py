"""``cluster --primitives`` tests whether the mix of interactions has changed."""

import json
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
from traffic.conflicts.planted import pair

from compendium.cli import mixes

LATER = "--primitives before/primitives.csv"


def record(name, near, far, scenes=6):
    """Give each scene some pairs that drive abreast 4 m apart, and some 30 m apart."""
    pairs = [
        pair([0, 100], [gap * 1j, 100 + gap * 1j], 0, rate=1) for gap in [4] * near + [30] * far
    ]
    one = pd.concat(
        two.assign(track=two["track"] + str(n), y=two["y"] + 300 * n) for n, two in enumerate(pairs)
    )
    pd.concat(one.assign(scene=scene) for scene in range(scenes)).to_csv(name, index=False)


@pytest.fixture(autouse=True)
def in_a_folder_with_tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record("may.csv", 3, 1)


def test_the_test_leads_and_the_shares_have_intervals(run):
    record("june.csv", 1, 3)
    run("cluster may.csv -k 2 -p segmentation none --out before")
    text = run(f"cluster june.csv {LATER}")
    test = json.loads(Path("clusters/run.json").read_text())["test"]
    # Half of the pairs move from one primitive to the other, and 2 of the 924 deals are as far.
    assert test["pvalue"] == pytest.approx(2 / 924) and test["n_blocks"] == [6, 6]
    assert text.startswith("The mix of interactions: different (p = 0.0022; a difference")
    row = pd.read_csv("clusters/summary.csv").iloc[0]
    assert row["share_low"] < row["share"] == 0.25 < row["share_high"]
    assert row["share_before_low"] < row["share_before"] == 0.75 < row["share_before_high"]
    assert row["change_low"] < -0.5 < row["change_high"] < 0
    assert f"95% intervals: {row['share_before_low']:.0%} to {row['share_before_high']:.0%}" in text

    assert run(f"cluster may.csv {LATER} --out same").startswith("The mix of interactions: no cl")
    text = run("cluster may.csv --primitives clusters/primitives.csv --out third")
    assert "different" in text and "(25% before, 75% after)" in text


@pytest.mark.parametrize(("n_blocks", "verdict"), [((10, 10), "different"), ((9, 30), "no clear")])
def test_a_short_recording_needs_a_lower_p_value(n_blocks, verdict):
    found = Mock(pvalue=0.04, statistic=2.0, null_distribution=[1.0], n_blocks=n_blocks)
    assert mixes.lines(found)[0].startswith(f"The mix of interactions: {verdict}")


def test_with_no_test_the_shares_remain_and_the_run_says_why(run):
    def why(line):
        text = run(f"cluster {line} {LATER}")
        assert text.startswith("There is no test") and "75% before, 75% after" in text
        assert "interval" not in text and "share_low" not in pd.read_csv("clusters/summary.csv")
        return text.splitlines()[0]

    record("short.csv", 3, 1, scenes=1)
    run("cluster may.csv -k 2 -p segmentation none --out before")
    assert "too short. They give 6 and 1 blocks" in why("short.csv")
    assert "radius was 100, and is now 50" in why("may.csv -p radius 50")
    pd.read_csv("before/interactions.csv")[1:].to_csv("before/interactions.csv")
    assert "was changed" in why("may.csv")


def test_both_sides_are_labelled_by_the_nearest_primitive(run):
    run("cluster may.csv -k 2 -p segmentation none --method mds -p beta 1 --out before")
    table = pd.read_csv("before/interactions.csv")
    table.assign(cluster=3 - table["cluster"]).to_csv("before/interactions.csv")
    assert "no clear change (p = 1;" in run(f"cluster may.csv {LATER}")
    table.drop(columns="nearest").to_csv("before/interactions.csv")
    assert "an older version" in run(f"cluster may.csv {LATER}")
