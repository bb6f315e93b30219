"""The checks that several modules share, and what large jobs say that they need."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import parked, walks

from compendium import (
    Encounter,
    InputError,
    dtw_features,
    errors,
    extract_interactions,
    pairwise_distances,
    wasserstein,
)
from compendium.errors import (
    as_flag,
    as_numbers,
    as_weights,
    check_choice,
    check_integer,
    check_memory,
    check_number,
    has_masked,
)
from compendium.segmentation import hdphmm


@pytest.fixture
def leave_free(monkeypatch):
    def leave(n_bytes):
        memory = SimpleNamespace(available=n_bytes)
        monkeypatch.setattr(errors.psutil, "virtual_memory", lambda: memory)

    return leave


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("GREEN", "Unknown colour 'GREEN'. Did you mean 'green'?"),
        ("purple", "Unknown colour 'purple'. Choose from red, green."),
        (7, "Unknown colour 7. Choose from red, green."),
    ],
)
def test_an_unknown_choice_gets_the_nearest_or_else_all(value, message):
    check_choice("colour", "green", iter(["red", "green"]))
    with pytest.raises(InputError) as refusal:
        check_choice("colour", value, iter(["red", "green"]))
    assert str(refusal.value) == message


def test_a_whole_number_may_lie_on_either_bound():
    found = [check_integer("n", value, 2, 4) for value in (2, np.uint8(4))]
    assert found == [2, 4] and type(found[1]) is int


@pytest.mark.parametrize("value", [0, 5, 3.0, "3", True, None])
def test_anything_else_is_told_the_bounds(value):
    with pytest.raises(InputError, match=r"^n must be a whole number from 1 to 4, not"):
        check_integer("n", value, 1, 4)
    with pytest.raises(InputError, match="whole number of at least 6, not"):
        check_integer("n", value, 6)


def test_a_number_may_equal_its_bound_unless_that_is_strict():
    assert check_number("x", 0) == 0 and check_number("x", 1.5, 1, strict=True) == 1.5
    assert type(check_number("x", np.uint8(200))) is int
    with pytest.raises(InputError, match="finite number above 1, not 1"):
        check_number("x", 1, 1, strict=True)


@pytest.mark.parametrize("value", [-1e-9, np.nan, np.inf, True, "1", None, 1j])
def test_what_is_no_finite_number_is_refused(value):
    with pytest.raises(InputError, match="finite number of at least 0, not"):
        check_number("x", value)


def test_a_switch_may_be_text_a_bit_or_nothing():
    assert all(as_flag("s", on) is True for on in (True, "TRUE", 1, 1.0, np.True_))
    assert all(as_flag("s", off) is False for off in (False, "false", 0, None, np.False_))
    for neither in (2, 0.5, "", "1", [1], 1 + 0j):
        with pytest.raises(InputError, match="True or False"):
            as_flag("s", neither)


def test_a_mask_is_sought_as_deep_as_asked_and_no_deeper():
    nested = [[1, 2], (3, np.ma.masked_equal([1, 2], 2))]
    assert [has_masked(nested, depth) for depth in range(4)] == [False, False, True, True]


def test_a_list_of_plain_numbers_is_not_searched_number_by_number(monkeypatch):
    asked = []
    monkeypatch.setattr(np.ma, "is_masked", asked.append)
    as_numbers("x", [[1, 2], [3, 4]])
    assert not asked


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf])
def test_the_first_row_that_is_not_finite_is_named(fault):
    with pytest.raises(InputError, match=r"first in x\[2\]"):
        as_numbers("x", [[0, 1], [2, 3], [4, fault], [fault, fault]])


@pytest.mark.parametrize("values", [[True], [1j], ["1"], [None]])
def test_only_real_numbers_are_numbers(values):
    with pytest.raises(InputError, match="must hold real numbers"):
        as_numbers("x", values)


def test_an_array_is_not_copied_and_may_be_empty():
    values = np.arange(3, dtype=np.uint8)
    assert as_numbers("x", values) is values and as_numbers("x", []).size == 0


def test_weights_are_scaled_to_sum_to_one():
    assert as_weights("w", None, 4).tolist() == [0.25] * 4
    assert as_weights("w", [0, 2, 6], 3).tolist() == [0, 0.25, 0.75]
    for faulty in ([1, 1], [[1, 1, 1]], [0, 0, 0], [-1e-9, 1, 1]):
        with pytest.raises(InputError, match=r"^w must"):
            as_weights("w", faulty, 3)


def test_work_may_take_all_the_free_memory_and_no_more(leave_free):
    leave_free(10**7)
    check_memory(10**7, "It", "")
    with pytest.raises(InputError):
        check_memory(10**7 + 1, "It", "")
    leave_free(2e9)
    with pytest.raises(InputError) as refusal:
        check_memory(3.5e9, "It", "Use less.")
    assert str(refusal.value) == "It needs 3.5 GB of memory, and 2.0 GB is free. Use less."


def test_under_eight_megabytes_are_never_refused(leave_free):
    leave_free(0)
    check_memory(8 * 1024**2 - 1, "It", "")
    with pytest.raises(InputError):
        check_memory(8 * 1024**2, "It", "")


def test_memory_that_is_free_but_beyond_the_address_space_is_refused(leave_free):
    leave_free(1e19)
    with pytest.raises(InputError, match=r"1,000,000,000\.0 GB, more than this process may take"):
        check_memory(1e18, "It", "")


def many(n):
    return np.broadcast_to(parked([1]), (n, 2, 1, 2))


def long_interactions():
    encounter = Encounter(t=np.arange(5.0), xy=walks(0, 1, points=5)[0])
    return extract_interactions([encounter], "none", n_points=10**8)


def long_chain():
    rng = np.random.default_rng(0)
    return hdphmm.sample(np.zeros((3000, 100)), rng, n_states=2000, n_sweeps=24_000)


@pytest.mark.parametrize(
    ("job", "gigabytes"),
    [
        (lambda: pairwise_distances(many(50_000), many(25_000)), 10.0),  # A float a pair.
        (lambda: wasserstein(many(5000), many(10_000)), 3.2),  # Eight floats a pair.
        (long_interactions, 4.8),  # Three floats for each point of two agents.
        (long_chain, 2.0),  # 5,000 rows, of 24,000 + 6,000 + 20,000 numbers.
    ],
    ids=["distances", "transport", "interactions", "chain"],
)
def test_a_large_job_says_how_much_it_needs(job, gigabytes, leave_free):
    leave_free(0)
    with pytest.raises(InputError, match=f"needs {gigabytes} GB"):
        job()


def test_the_dtw_features_need_room_for_two_copies(leave_free, monkeypatch):
    monkeypatch.setattr(errors, "TRIFLE", 0)
    X, one_copy = walks(0, 3), np.zeros((3, 48)).nbytes
    leave_free(2 * one_copy)
    dtw_features(X)
    leave_free(2 * one_copy - 1)
    with pytest.raises(InputError, match="The DTW features"):
        dtw_features(X)
