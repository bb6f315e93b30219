"""What one run leaves for a later one: its primitives, its counts and its settings."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from compendium import InputError
from compendium.cli import earlier, primitives_file
from compendium.runs.settings import Settings

FILE = Path("primitives.csv")
WEIGHTS = np.array([0.75, 0.25])
# Two cars drive east, side by side and 4, 10 or 30 m apart.
SHAPES = np.array([[[[x, y] for x in range(4)] for y in (0, gap)] for gap in (4.0, 10, 30)])


@pytest.fixture(autouse=True)
def in_a_folder_with_tracks(tmp_path, monkeypatch):
    """These tests need only the folder."""
    monkeypatch.chdir(tmp_path)


def table_of(command="conflicts"):
    model = SimpleNamespace(primitives_=SHAPES, weights_=np.array([0.5, 0.25, 0.25]))
    primitives = primitives_file.Primitives(model, np.array([0.6, 0.3, 0.1]), np.array([1, 2, 3]))
    return primitives_file.as_table(primitives, command, Settings())


def oldest_table():
    return table_of()[["cluster", "weight", "point", "x1", "y1", "x2", "y2"]]


def read(table, command="conflicts", **settings):
    table.to_csv(FILE, index=False)
    return primitives_file.read(FILE, command, Settings(n_points=4, **settings))


def record(**content):
    Path("run.json").write_text(json.dumps(content))


def test_primitives_come_back_from_rows_in_any_order():
    model, shares, limits, _ = read(table_of()[::-1])
    np.testing.assert_allclose(model.primitives_, SHAPES)
    assert list(model.weights_) == [0.5, 0.25, 0.25]
    assert (list(shares), list(limits)) == ([0.6, 0.3, 0.1], [1, 2, 3])


def test_the_reach_matters_only_to_conflicts():
    read(table_of("cluster"), "cluster", reach=30)
    with pytest.raises(InputError, match="Add -p reach 25"):
        read(table_of(), reach=30)
    with pytest.raises(InputError, match="written by 'compendium conflicts'"):
        read(table_of(), "cluster")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda table: table.drop(columns="x2"), "no column 'x2'"),
        (lambda table: table.assign(command="build"), "'build' in its column 'command'"),
        (lambda table: table[:0], "is empty"),
        (lambda table: table.astype(object).replace({"y2": {30: "3,0"}}), "not a number"),
        (lambda table: table[1:], "lacks some"),
        (lambda table: table[:8], "lacks some"),
        (lambda table: table.assign(weight=table["weight"] * 1.021), "lacks some"),
    ],
)
def test_a_damaged_file_is_refused(damage, cause):
    with pytest.raises(InputError, match=cause):
        read(damage(table_of()))


def test_weights_may_have_been_rounded():
    assert len(read(table_of().assign(weight=0.327)).shares) == 3


def test_a_limit_is_half_as_far_again_as_nearly_all_members_and_a_metre_at_least():
    distances, labels = np.append(np.arange(101), 0.1), np.append(np.zeros(101), 1)
    assert primitives_file.limits_of(distances, labels) == pytest.approx([142.5, 1])


@pytest.mark.parametrize(
    ("members", "are_used"), [([1, 1, 2, 3], True), ([1, 2, 2, 3], False), ([1, 1, 2, 2], False)]
)
def test_the_oldest_files_get_limits_from_their_members_or_their_neighbours(members, are_used):
    pd.DataFrame({"cluster": members, "distance": 2}).to_csv("interactions.csv")
    _, shares, limits, rule = read(oldest_table(), "cluster")
    assert list(shares) == [0.5, 0.25, 0.25] and ("own members" in rule) == are_used
    if are_used:
        assert list(limits) == [3, 3, 3]
    else:  # The gaps differ by 6, 6 and 20 m from the nearest.
        assert limits / limits[0] == pytest.approx([1, 1, 20 / 6])


def test_the_oldest_files_have_their_weight_in_the_record_beside_them():
    record(parameters={"separation_weight": 2})
    with pytest.raises(InputError, match="Add -p separation_weight 2"):
        read(oldest_table(), "cluster")


def test_a_census_has_the_median_speeds_of_the_faster_and_the_slower():
    tracks = pd.DataFrame({"scene": "s", "track": "a", "t": [0, 400]})
    conflicts = pd.DataFrame({"speed_1": [1, 8, 3, 2], "speed_2": [9, 2, 7, 8], "time": 5})
    conflicts = conflicts.assign(scene="s", pet=3, body_pet=[1, 2, 2, 2], cluster=[1, 1, 1, 2])
    census = earlier.Census.of(tracks, tracks, conflicts, 2)
    assert census.speeds == {"all": [8, 2], "close": [9, 1]} and list(census.shares) == [0.75, 0.25]
    none = earlier.Census.of(tracks, tracks, conflicts[:0], 2)
    assert none.speeds == {} and list(none.shares) == [0, 0]


def stored(n_blocks=4, pair=0, weights=WEIGHTS, seen=0.9):
    counts = {"hour": 0.1, "pair": pair, "all": 4, "close": 0, "1": 3, "2": 1}
    blocks = pd.DataFrame(counts, range(n_blocks))
    return earlier.Census(blocks, {"all": [8, 2]}, {"all": seen}).as_record(weights)


def test_a_census_comes_back_from_its_record():
    record(census=stored(weights=WEIGHTS + 0.0009))
    census = earlier.census_beside(FILE, WEIGHTS)
    assert list(census.shares) == [0.75, 0.25] and census.speeds == {"all": [8, 2]}
    assert census.seen == {"all": 0.9}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ({}, "none can be read"),
        ({"parameters": {}}, "an older version"),
        ({"census": stored(n_blocks=3)}, "damaged"),
        ({"census": stored(pair=-1)}, "damaged"),
        ({"census": stored(seen=0)}, "damaged"),
        ({"census": stored(weights=WEIGHTS + 0.002)}, "of another run"),
    ],
)
def test_a_census_that_cannot_be_used_gives_its_reason(content, why):
    record(**content)
    assert why in earlier.census_beside(FILE, WEIGHTS)


def test_only_clusters_that_had_members_had_words():
    assert earlier.words_beside(FILE) == {}
    Path("summary.csv").write_text("cluster,size,words\n1,1,turns\n2,0,no members\n")
    assert earlier.words_beside(FILE) == {1: "turns"}
