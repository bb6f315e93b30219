import numpy as np
import pytest
from conflicts.planted import junction
from helpers import AWKWARD

from compendium import (
    Encounter,
    InputError,
    InteractionClustering,
    extract_interactions,
    find_conflicts,
)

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
