"""From encounters to interactions, and the options on the way."""

from unittest import mock

import numpy as np
import pytest
from helpers import walks

from compendium import Encounter, InputError, extract_interactions, segment
from compendium.segmentation import extraction, hdphmm
from compendium.segmentation.cubic import as_columns, criterion

T = np.arange(9.0)
STILL = Encounter(t=T, xy=np.zeros((2, 9, 2)))


def test_segments_are_resampled_in_time_and_know_their_origins():
    t = np.array([100.0, 101, 104, 106])
    xy = np.array([[[0, 0], [1, 2], [7, 2], [9, 0]], [[5, 5], [5, 6], [5, 9], [5, 11]]], float)
    speed = np.array([[0.0, 3, 6, 0], [1, 1, 1, 1]])
    moving = Encounter(t=t, xy=xy, speed=speed, scene="s", tracks=("a", "b"))
    cuts = [[0, 2, 3], [0, 8], [1, 3]]
    found = extract_interactions([moving, STILL, moving], n_points=3, change_points=iter(cuts))
    assert found.xy[0].tolist() == [[[0, 0], [3, 2], [7, 2]], [[5, 5], [5, 7], [5, 9]]]
    assert found.speed[:, 0].tolist() == [[0, 4, 6], [6, 3, 0], [0, 0, 0], [3, 5.5, 0]]
    assert (found.speed[[0, 1, 3], 1] == 1).all()
    assert list(found.index) == ["encounter", "scene", "track_1", "track_2", "start", "end"]
    assert found.index.values[[0, 1, 3]].tolist() == [
        [0, "s", "a", "b", 100, 104],
        [0, "s", "a", "b", 104, 106],
        [2, "s", "a", "b", 101, 106],
    ]


def test_each_encounter_has_its_own_seed_whatever_its_batch(monkeypatch):
    def cut_at_the_number(encounter, method, random_state, penalty):
        assert (method, random_state[0], penalty) == ("optimal", 7, 3)
        return np.array([0, 1 + random_state[1]])

    monkeypatch.setattr(extraction, "BATCH", 2)
    monkeypatch.setattr(extraction, "segment", cut_at_the_number)
    found = extract_interactions(iter([STILL] * 5), "optimal", random_state=7, penalty=3)
    assert list(found.index["end"]) == [1, 2, 3, 4, 5] and found.shape == (5, 2, 101, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"encounters": []}, "is empty"),
        ({"encounters": STILL}, "list of Encounter objects"),
        ({"encounters": [STILL, T]}, "list of Encounter objects"),
        ({"encounters": [STILL, Encounter(t=T, xy=np.zeros((3, 9, 2)))]}, "number of agents"),
        ({"n_points": 1}, "n_points"),
        ({"change_points": [np.ma.masked_equal([0, 4, 8], 4)]}, "masked"),
        ({"change_points": [[0, 5, 4, 8]]}, "rising"),
        ({"change_points": [[[0, 4], [4, 8]]]}, "rising"),
    ],
)
def test_what_cannot_be_cut_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        extract_interactions(**{"encounters": [STILL]} | arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"encounter": T}, "Expected an Encounter, not ndarray"),
        ({"method": "none", "penalty": 1}, "no option 'penalty'. Its options: none"),
        ({"penalty": 1, "gamma": 1}, "no option 'gamma'. Its options: penalty"),
        ({"random_state": -1}, "random_state"),
        ({"random_state": (0, 0.5)}, "random_state"),
    ],
)
def test_a_wrong_option_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        segment(**{"encounter": STILL} | arguments)


def test_the_seed_and_the_options_reach_the_hdphmm(monkeypatch):
    monkeypatch.setattr(hdphmm, "change_points", cut := mock.Mock())
    segment(STILL, "hdphmm", random_state=(3, 4), gamma=5)
    assert cut.call_args.kwargs == {"gamma": 5, "resolution": 0.5}
    assert cut.call_args.args[3].random() == np.random.default_rng((3, 4)).random()


@pytest.mark.parametrize("method", ["spline", "optimal"])
@pytest.mark.parametrize(("error", "points"), [(0.95, [0, 6]), (1.05, [0, 3, 6])])
def test_at_the_papers_penalty_a_cut_must_save_a_square_metre(method, error, points):
    """The sixth difference is orthogonal to every cubic, and so is all error."""
    wiggle = np.array([1.0, -6, 15, -20, 15, -6, 1])
    xy = np.zeros((2, 7, 2))
    xy[0, :, 0] = wiggle * np.sqrt(error / (wiggle @ wiggle))
    assert segment(Encounter(t=T[:7], xy=xy), method, penalty=1).tolist() == points
    assert criterion(T[:7], xy, np.array([0, 6]), 10) == pytest.approx(error + 20)


def test_columns_hold_each_track_from_its_own_start():
    (xy,) = walks(0, 1, points=3)
    assert (as_columns(xy) == np.hstack([xy[0] - xy[0, 0], xy[1] - xy[1, 0]])).all()


def test_a_set_that_will_not_fit_is_refused_before_it_is_all_cut(monkeypatch):
    monkeypatch.setattr(extraction, "segment", cut := mock.Mock(return_value=np.arange(9)))
    with pytest.raises(InputError, match="40,000 or more interactions"):
        extract_interactions([STILL] * 5000, n_points=10**7)
    assert cut.call_count == extraction.PILOT
