"""The first chapter's words fit its example, and the lessons' pictures show the right numbers."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from compendium import Encounter, InteractionClustering, distance, simulate, wasserstein
from compendium.sources import SOURCES
from compendium_book import lessons, workings
from compendium_book.chapters import HIDDEN, find_chapters
from compendium_book.lessons import alignment, overview, pieces, spline

CHAPTERS = find_chapters(SOURCES)
LESSONS = ["metric", "segmentation", "clustering", "transport"]


@pytest.fixture(scope="module")
def chapter():
    return CHAPTERS["method"].run_visible({})


def turn(path):
    """The change of heading in degrees, to the left."""
    z = path @ [1, 1j]
    return np.angle((z[-1] - z[-10]) / (z[9] - z[0]), deg=True)


def test_the_summary_figure_shows_the_chapters_example(chapter):
    example = overview.example()
    np.testing.assert_array_equal(example.encounter.xy, chapter["encounter"].xy)
    for name in ("piece", "other", "thirty"):
        np.testing.assert_array_equal(getattr(example, name), chapter[name])


def test_one_car_drives_on_and_the_other_turns_left_in_the_third_piece(chapter):
    assert chapter["encounter"].kinds == ("car", "car")
    straight, turning = map(turn, chapter["encounter"].xy)
    assert abs(straight) < 25 and 70 < turning < 120
    assert turn(chapter["piece"][1]) > 45


def test_the_twin_is_of_other_cars_on_another_arm_and_needs_the_swap(chapter):
    piece, other, everything = chapter["piece"], chapter["other"], chapter["pieces"]
    (row,) = everything.index[(everything.xy == other).all(axis=(1, 2, 3))].itertuples()
    twin = chapter["moving"][row.encounter]
    assert twin.kinds == ("car", "car") and not {*twin.tracks} & {*chapter["encounter"].tracks}
    ours, theirs = ((path[-1] - path[0]) @ [1, 1j] for path in (piece[0], other[1]))
    assert abs(np.angle(ours / theirs, deg=True)) > 60
    assert len(alignment.steps(piece, other)) == 4


def test_the_two_samples_have_thirty_pieces_each_and_share_none(chapter):
    others = np.array([chapter["other"], *chapter["pieces"][14::29]])
    assert len(chapter["again"].labels_) == len(others) == len(chapter["thirty"]) == 30
    assert len(np.unique(np.concatenate([others, chapter["thirty"]]), axis=0)) == 60


def test_each_step_of_an_alignment_helps_and_the_last_leaves_the_distance():
    X, _ = simulate(4, 0)
    counts = set()
    for fixed, other in zip(X[:12], X[12:], strict=True):
        left = [alignment.plain_distance(fixed, g) for g in alignment.steps(fixed, other).values()]
        assert left == sorted(left, reverse=True)
        assert left[-1] == pytest.approx(distance(fixed, other))
        counts.add(len(left))
    assert counts == {3, 4}


def test_the_drawn_cubics_have_the_error_that_the_spline_counts():
    xy = np.random.default_rng(0).normal(size=(2, 40, 2)).cumsum(axis=1)
    encounter, cuts = Encounter(t=np.arange(40) / 10, xy=xy), np.array([0, 3, 25, 39])
    spans = zip(pieces.fitted_cubics(encounter, cuts), cuts[:-1], cuts[1:], strict=True)
    error = sum(((fit - xy[:, first : last + 1]) ** 2).sum() for fit, first, last in spans)
    assert error == pytest.approx(workings.criterion(encounter, cuts, 0))


def test_the_drawn_bands_add_up_to_the_shares_and_to_the_wasserstein_distance():
    first, second = (InteractionClustering(k).fit(simulate(5, k)[0]) for k in (3, 4))
    bands = lessons.transport_plan(first, second, ["a", "b"]).numbers
    np.testing.assert_allclose(bands.groupby("from")["mass"].sum(), first.weights_, atol=1e-5)
    np.testing.assert_allclose(bands.groupby("to")["mass"].sum(), second.weights_, atol=1e-5)
    apart = wasserstein(first.primitives_, second.primitives_, first.weights_, second.weights_)
    assert np.sqrt(bands["mass"] @ bands["distance"] ** 2) == pytest.approx(apart, rel=1e-4)


def test_step_two_cuts_just_where_the_drawn_error_would_pass_the_tolerance(chapter):
    encounter = chapter["encounter"]
    proposed, trials = workings.spline_trials(encounter, 1.0)
    tolerance = 10 ** trials.iloc[trials.iloc[:, 2].argmin(), 0]
    *cut, last = (
        errors.to_numpy()
        for _, errors in spline.growing_errors(encounter, proposed, chapter["cuts"]).groupby(
            "segment"
        )["error"]
    )
    assert len(cut) == len(chapter["cuts"]) - 2 > 0 and last.max() < tolerance
    assert all(errors[:-1].max() < tolerance <= errors[-1] for errors in cut)


def test_a_vehicle_is_held_still_only_under_half_a_metre_a_second():
    t = np.arange(41) / 10
    encounter = Encounter(t=t, xy=np.stack([np.outer(t, [speed, 0]) for speed in (0.49, 0.51)]))
    slow, quick = workings.held_still(encounter).xy
    assert not slow.any()
    np.testing.assert_allclose(quick, encounter.xy[1])


def test_a_cut_is_within_a_wait_only_if_nobody_moves_for_two_seconds_around_it():
    speed = np.full((2, 101), 0.49)
    speed[1, 50] = 0.5
    encounter = Encounter(t=np.arange(101) / 10, xy=np.zeros((2, 101, 2)), speed=speed)
    found = workings.both_stand(encounter, np.array([0, 29, 31, 69, 71, 100]))
    assert found.tolist() == [True, False, False, True]


def test_the_algorithms_that_the_page_spells_out_find_what_was_planted():
    """The captions say so. The study's cells, which are slow, come after these."""
    found = {}
    for source, tags in CHAPTERS["clustering"].code:
        if "rounds" not in found and not tags & HIDDEN:
            exec(source, found)
    for labels in (found["on_the_map"].labels_, found["in_one_frame"].labels_, found["dealt"]):
        assert adjusted_rand_score(found["kind"], labels) == 1
    assert adjusted_rand_score(found["kind"], found["rounds"][0]) < 0.2


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_ends_with_exercises_whose_answers_are_folded(name):
    tags = [set(cell.metadata.get("tags", [])) for cell in CHAPTERS[name].notebook.cells]
    exercise = [set(), {"hide-cell", "answer"}, {"explanation"}]
    assert tags[tags.index(exercise[1]) - 1 :] in (2 * exercise, 3 * exercise)
