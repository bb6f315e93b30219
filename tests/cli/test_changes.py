"""Before and after, from the command line."""

import json
from pathlib import Path

import pandas as pd
import pytest
from cli.page import Page
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive

from compendium.cli.changes import Comparison, verdict_of
from compendium.cli.earlier import Census

AFTER = "--primitives before/primitives.csv"


def record(name, minutes, every, delay, speeds=(8, 10)):
    """Send two cars across one another every so many seconds, ``delay`` seconds apart."""
    tracks = [drive("kerb", [40j + 40, 40j + 41], wait=(0, 60 * minutes), rate=2)]
    for number in range(60 * minutes // every):
        meet = every * (number + 0.5)
        tracks.append(drive(f"a{number}", FROM_WEST, meet - 60 / speeds[0], speeds[0], rate=2))
        start = meet + delay - 60 / speeds[1]
        tracks.append(drive(f"b{number}", FROM_SOUTH, start, speeds[1], rate=2))
    pd.concat(tracks).to_csv(name, index=False)


def test_the_totals_lead(run):
    record("march.csv", 24, 40, 2)
    record("june.csv", 36, 120, 4, (5, 6))
    run("conflicts march.csv -k 1 --out before")
    text = run(f"conflicts june.csv {AFTER}")
    table = pd.read_csv("conflicts/comparison.csv")
    assert list(table) == ["what", "per", "before", "after", "ratio", "low", "high"]
    assert list(table["what"] + " " + table["per"]) == [
        f"{what} {per}" for what in ("all", "close", "1") for per in ("hour", "pair")
    ]
    assert table[["before", "after"]][::2].values.tolist() == [[36, 18], [36, 0], [36, 18]]
    assert table["ratio"][0] == pytest.approx(1 / 3, abs=1e-3)
    lines = text.splitlines()
    assert lines[0].startswith("Conflicts an hour: fewer. 90.0 before and 30.0 after, -67% (95%")
    assert lines[1].startswith("Conflicts per 100 pairs: no clear change.")
    assert lines[2].startswith("Close calls an hour: fewer. 90.0 before and 0 after, -100%")
    assert lines[4].endswith("conflicts: 10.0 and 8.0 m/s before; 6.0 and 5.0 m/s after.")
    assert lines[5].endswith("close calls: 10.0 and 8.0 m/s before; none after.")
    assert lines[6].startswith("Before: 36 conflicts and 36 close calls") and "24 min" in lines[6]
    assert "  fewer per hour, no clear change per pair" in lines
    top = Page().text.split("By manoeuvre")[0]
    assert "against march.csv" in top and "Conflicts an hour |Fewer|" in top and lines[5] in top
    assert "safer" not in (text + Page().text).lower() and "Caution" not in top
    # A later run can be the earlier one of the next.
    text = run("conflicts march.csv --primitives conflicts/primitives.csv --out third")
    assert "Close calls an hour: more. 0 before and 90.0 after, 95% interval from +" in text


@pytest.mark.parametrize(
    ("minutes", "said"), [((5, 6), "earlier"), ((6, 5), "later"), ((6, 6), "")]
)
def test_a_short_recording_gives_shares_and_says_why(run, minutes, said):
    record("march.csv", minutes[0], 60, 3)
    record("june.csv", minutes[1], 60, 3)
    run("conflicts march.csv -k 1 --out before")
    text = run(f"conflicts june.csv {AFTER}")
    assert "100% before, 100% after" in text
    assert Path("conflicts/comparison.csv").exists() == (not said) == ("an hour:" in text)
    why = f"the {said} recording is too short, at 300 s"
    assert (why in text) == (why in Page().text) == bool(said)


def test_a_folder_without_counts_gives_shares_and_says_why(run):
    run("conflicts junction.csv -k 2 --out before")
    stored = json.loads(Path("before/run.json").read_text())
    census = stored.pop("census")
    negative = census["blocks"] | {"pair": [-1] * len(census["blocks"]["pair"])}
    for changed, why in [
        (stored, "an older version"),
        ([], "none can be read"),
        (stored | {"census": census | {"weights": [0.5, 0.5]}}, "of another run"),
        (stored | {"census": census | {"blocks": negative}}, "damaged"),
        ({"census": 3, "parameters": 3}, "damaged"),
    ]:
        Path("before/run.json").write_text(json.dumps(changed))
        text = run(f"conflicts junction.csv {AFTER}")
        assert text.startswith("There are no rates") and "60% before, 60% after" in text
        assert why in text and why in Page().text
        assert not Path("conflicts/comparison.csv").exists()


def test_the_shares_before_are_those_of_the_folder_that_is_named(run):
    run("conflicts junction.csv -k 2 --out first")
    pd.read_csv("junction.csv").query("t > 235").to_csv("late.csv", index=False)
    run("conflicts late.csv --primitives first/primitives.csv --out before")
    assert "(33% before, 60% after)" in run(f"conflicts junction.csv {AFTER}")


def test_clips_give_the_rates_of_the_whole(run):
    # Cars cross every 12 s and 3 s apart, so one cut in four falls between two of them.
    record("whole.csv", 12, 12, 3)
    tracks = pd.read_csv("whole.csv")
    tracks.assign(scene=(tracks["t"] + 0.01) // 63, t=(tracks["t"] + 0.01) % 63).to_csv("clips.csv")
    run("conflicts whole.csv --out before")
    run(f"conflicts clips.csv {AFTER}")
    totals = pd.read_csv("conflicts/comparison.csv").query("what == 'all'")
    assert (totals["after"] < totals["before"]).all()
    assert list(totals["ratio"]) == pytest.approx([1, 1], abs=0.08)


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(1.01, 2, "more"), (1, 2, "no clear change"), (0.5, 1, "no clear change"), (0, 0.99, "fewer")],
)
def test_a_change_is_clear_only_if_its_interval_leaves_out_one(low, high, verdict):
    assert verdict_of(low, high) == verdict


def test_rates_of_every_size_are_worded():
    def census(count, hours):
        return Census(
            pd.DataFrame({"hour": [hours] * 3, "pair": 0, "all": count, "close": 0}), {}, {}
        )

    comparison = Comparison(census(1000, 1), census(1005, 1))
    assert str(comparison.change("all", "hour")).count("1,000 before and 1,005 after, +0.5% (") == 1
    assert "no pairs before" in str(comparison.change("all", "pair"))
    assert "nothing to compare" in str(comparison.change("close", "hour"))
    assert comparison.basis()[0].endswith("in 3.0 hours.")
    assert "0.25 before and 1.5 after" in str(Comparison(census(1, 4), census(3, 2)).totals()[0])


def test_a_later_recording_with_no_conflicts_gets_its_rates(run):
    record("march.csv", 24, 40, 2)
    record("june.csv", 24, 40, 15)
    run("conflicts march.csv -k 1 --out before")
    run(f"conflicts march.csv {AFTER}")
    tables = ["conflicts/conflicts.csv", "conflicts/summary.csv", "conflicts/comparison.csv"]
    columns = [list(pd.read_csv(name)) for name in tables]
    text = run(f"conflicts june.csv {AFTER}")
    cases, clusters, rates = map(pd.read_csv, tables)
    assert [list(cases), list(clusters), list(rates)] == columns
    assert cases.empty and clusters[["size", "share", "share_before"]].values.tolist() == [
        [0, 0, 1]
    ]
    assert (rates[["before", "after", "ratio"]] == [36, 0, 0]).all(axis=None)
    assert rates["high"].between(0.1, 0.5).all()
    assert "Conflicts an hour: fewer. 90.0 before and 0 after, -100%" in text
    for said in (text, Page().text):
        assert "no conflicts at all" in said and "s apart" in said and "nan" not in said.lower()
        assert "no members now; before, two vehicles cross" in said
    assert not list(Path("conflicts").glob("*.png")) and not Page().pictures
    text = run("conflicts march.csv --primitives conflicts/primitives.csv --out third")
    assert "Conflicts an hour: more. 0 before" in text and "(0% before, 100% after)" in text
    assert "There are no conflicts" in run("conflicts june.csv --out fitted", status=2)
    # With no traffic that could have met, none is an error of reading.
    assert "length_unit" in run(f"conflicts june.csv {AFTER} -p width 500", status=2)
