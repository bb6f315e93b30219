"""The rules behind the words, each on agents that are made up on the spot."""

import numpy as np
import pandas as pd
import pytest

from compendium import Interactions, describe
from compendium.traffic import words
from compendium.traffic.words import roles
from compendium.traffic.words.moves import Agent, agents_in, subject_first
from compendium.traffic.words.roles import Casting, Role

STEPS = np.linspace(-20, 20, 11)


def interactions(pairs, **columns):
    z = np.array(pairs, complex)
    index = pd.DataFrame({"start": 0.0, "end": 4.0, **columns}, range(len(z)))
    return Interactions(np.stack([z.real, z.imag], axis=-1), np.zeros(z.shape), index)


@pytest.mark.parametrize(
    ("subject", "other"),
    [
        (Agent("left turn", 1j, "bicycle"), Agent("straight", 1, "vehicle")),
        (Agent("straight", 1j, "vehicle"), Agent("straight", 1, "bicycle")),
        (Agent("straight", 1j, "vehicle"), Agent("straight", -1, "vehicle")),
    ],
)
def test_the_subject_turns_or_is_the_vehicle_or_has_the_other_on_its_right(subject, other):
    assert subject_first([subject, other]) == subject_first([other, subject]) == [subject, other]


def test_roles_at_a_roundabout_are_used_only_if_both_have_one():
    found = interactions([[STEPS, 1j * STEPS]] * 2, role_1="entering", role_2=["circulating", ""])
    moves = [[agent.move for agent in agents] for agents in agents_in(found)]
    assert moves == [["entering", "circulating"], ["straight", "straight"]]


def test_the_one_that_enters_takes_the_first_role_only_if_the_other_circulates():
    moves = np.array(
        [[a, b] for a in ("entering", "circulating") for b in ("entering", "circulating")]
    )
    for order in ([0, 1], [1, 0]):
        takers = roles._entering_first(np.array([order] * 4), moves)
        assert takers.tolist() == [order, [0, 1], [1, 0], order]


@pytest.mark.parametrize(("on_a_ring", "move"), [(2, "entering"), (1, "straight")])
def test_a_cluster_is_at_a_roundabout_if_two_thirds_of_it_are(on_a_ring, move):
    first = ["entering"] * on_a_ring + [""] * (3 - on_a_ring)
    found = interactions([[STEPS, 1j * STEPS]] * 3, role_1=first, role_2="circulating")
    assert roles.cast(found, agents_in(found)).roles[0].move == move


@pytest.mark.parametrize("heading", [1, 1j, np.exp(2j)])
@pytest.mark.parametrize(
    ("leftwards", "sides"), [(1.1, ("left", "right")), (0.9, ("", "")), (-1.1, ("right", "left"))]
)
def test_agents_have_sides_if_they_start_a_metre_apart(heading, leftwards, sides):
    z = heading * np.array([STEPS + 5 + 1j * leftwards, STEPS]) + 30 + 40j
    agents = [Agent("straight", heading * turn, "vehicle") for turn in (3 + 3j, 1 - 1j)]
    assert roles._sides(z, agents) == sides


@pytest.mark.parametrize(
    ("counts", "is_clear"),
    [
        ((3, 1, 5), True),
        ((3, 0, 6), False),
        ((2, 0, 2), False),
        ((6, 2, 8), True),
        ((5, 2, 7), False),
    ],
)
def test_giving_way_needs_a_majority_three_cases_and_three_times_the_other(counts, is_clear):
    assert roles.clearly_gives_way(*counts) == is_clear


def test_in_a_tie_the_order_of_the_roles_decides_nothing():
    turn, straight = Role("left turn", "vehicle"), Role("straight", "vehicle")
    members, takers = interactions([[STEPS, STEPS]] * 2), np.array([[0, 1], [1, 0]])
    both = [Casting(two, takers) for two in [(turn, straight), (straight, turn)]]
    assert len({words._order(members, casting, "")["goes_first"] for casting in both}) == 1


def test_roles_that_are_alike_still_have_their_waits():
    found = interactions([[STEPS, STEPS]], relation="following", wait_1=2.0, wait_2=5.0)
    assert describe(found, [0])["yielding"][0].endswith("median wait of 5 s (the other: 2 s)")


def test_a_cluster_of_segments_is_worded_by_the_members_that_its_name_fits():
    abreast, oncoming = [STEPS, STEPS / 2 + 300j], [STEPS, 500j - STEPS]
    segments = interactions([abreast, abreast, oncoming, abreast, oncoming])
    assert list(describe(segments, [0, 0, 0, 1, 1])["words"]) == [
        "same direction at 10 and 5 m/s, 300 m apart",
        "mixed: oncoming (50%); same direction (50%); 400 m apart",
    ]


@pytest.mark.parametrize(("share", "said"), [(2 / 3, "turns (67% of them)"), (0.66, "turns")])
def test_only_a_name_that_fits_two_thirds_is_given_its_share(share, said):
    assert words.with_share("turns", share) == said
