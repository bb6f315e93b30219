import numpy as np
import pandas as pd
import pytest
from helpers import AWKWARD, walks
from traffic.conflicts.planted import junction

from compendium import (
    Encounter,
    InputError,
    InteractionClustering,
    Interactions,
    extract_interactions,
    find_conflicts,
)
from compendium.interactions import end_to_end

T = np.arange(11.0)
ENCOUNTER = Encounter(t=T, xy=np.stack([np.c_[T, 0 * T], np.c_[0 * T, 2 * T]]))


@pytest.mark.parametrize("rows", [[], np.array([]), slice(0), [False, False]])
def test_an_empty_selection_is_an_empty_set(rows):
    found = find_conflicts(junction(["SW NS", "SE WE"]))
    none = found[rows]
    assert none.xy.shape == (0, 2, 101, 2) and list(none.index) == list(found.index)
    assert len(none[[]]) == 0 and repr(none).startswith("Interactions: 0,")
    with pytest.raises(InputError, match="empty"):
        InteractionClustering().fit(none)


def test_a_selection_keeps_its_rows_together_and_prints_text_as_text():
    found = find_conflicts(junction(["SW NS", "SE WE"]).assign(scene=AWKWARD))
    merging = found[found.index["relation"] == "merging"]
    assert list(merging.index.index) == [1] and (merging[0] == found[1]).all()
    assert "&lt;b&gt;" in merging._repr_html_() and "<b>" not in merging._repr_html_()


def test_given_change_points_are_used():
    cut = extract_interactions([ENCOUNTER], n_points=3, change_points=[[0, 4, 10]])
    assert cut.index[["start", "end"]].values.tolist() == [[0, 4], [4, 10]]
    assert cut.xy[:, 1, :, 1].tolist() == [[0, 4, 8], [8, 14, 20]]


@pytest.mark.parametrize(
    "cuts", [[], [[0]], [[0, 11]], [[-1, 4]], [[4, 4]], [[0.0, 4.5]], [[0, 4]] * 2, [4]]
)
def test_bad_change_points_are_refused(cuts):
    with pytest.raises(InputError, match="change_points"):
        extract_interactions([ENCOUNTER], change_points=cuts)


def numbered(n):
    xy = walks(0, n, points=3)
    return Interactions(xy, xy[..., 0], pd.DataFrame({"start": np.arange(n) / 3}))


@pytest.mark.parametrize(
    "rows", [[1, 3], slice(1, None, 2), ([1, 3],), ([1, 3], ...), [False, True, False, True]]
)
def test_any_choice_of_whole_rows_is_a_smaller_set(rows):
    X = numbered(4)
    part = X[rows]
    assert part.shape == (2, 2, 3, 2) and list(part.index.index) == [1, 3]
    assert (part.xy == X.xy[1::2]).all() and (part.speed == X.speed[1::2]).all()


def test_an_ellipsis_is_the_whole_set_unless_an_axis_follows_it():
    X = numbered(4)
    assert X[...] is X and np.array_equal(X[[1, 3], ..., 0], X.speed[[1, 3]])
    assert np.array_equal(X[[[0], [2]]], X.xy[[[0], [2]]])
    assert np.asarray(X) is X.xy and not np.shares_memory(np.array(X), X.xy)


def test_sets_put_end_to_end_are_numbered_anew():
    X = numbered(4)
    joined = end_to_end(X[3:], X[:2])
    assert joined.index["start"].to_dict() == {0: 1, 1: 0, 2: 1 / 3}
    assert (joined.xy == X.xy[[3, 0, 1]]).all() and (joined.speed == X.speed[[3, 0, 1]]).all()


def test_a_long_set_prints_its_size_and_six_rows():
    X = numbered(1000)
    summary, _, *rows = repr(X).splitlines()
    assert summary == "Interactions: 1,000, each of 2 agents at 3 points"
    assert [row.split()[0] for row in rows] == ["0", "1", "2", "..", "997", "998", "999"]
    assert summary in X._repr_html_() and "<td>0.33</td>" in X._repr_html_()
