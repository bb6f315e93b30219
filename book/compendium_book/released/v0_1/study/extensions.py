"""The stages of the chapters that go beyond the paper."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.clustering import InteractionClustering
from compendium.encounters import find_encounters
from compendium.evaluation import resampling
from compendium.interactions import Interactions
from compendium.parallel import spread
from compendium.segmentation import segment
from compendium.segmentation.cubic import criterion
from compendium.segmentation.extraction import extract_interactions
from compendium.simulation import MANOEUVRES, simulate
from compendium.tracks.kinds import select_kinds
from compendium_book.released.v0_1.evaluation import manoeuvres
from compendium_book.released.v0_1.study.stages import DISTANCES, INTERACTIONS, SAMPLE, Study, timed
from compendium_book.released.v0_1.study.staging import stage
from compendium_book.released.v0_1.study.sweeps import fitting

WEIGHTS = (1.0, 0.5, 0.3, 0.2, 0.1, 0.05, 0.0)
GROUP_RADIUS = 20.0  # m. Within the radius of pairs, most of a junction would be one group.


@stage(*SAMPLE, "penalty")
def segmentation_contest(study: Study) -> pd.DataFrame:
    """Cut each encounter by both searches. Rows give the criterion, segments and seconds."""
    rows, penalty = [], study.settings.penalty
    for method in ("spline", "optimal"):
        segment(study.encounters()[0], method)  # Compilation must not count.
        for number, encounter in enumerate(study.encounters()):
            points, seconds = timed(segment, encounter, method, penalty=penalty)
            value = criterion(encounter.t, encounter.xy, points, penalty)
            rows.append((method, number, value, len(points) - 1, seconds))
    return pd.DataFrame(rows, columns=["method", "encounter", "criterion", "segments", "seconds"])


class WeightTrial(NamedTuple):
    """Adjusted mutual information by weight, and the sizes of the two halves."""

    scores: pd.DataFrame  # Columns: earlier (fitted), later (held out), simulated (held out).
    n_earlier: int
    n_later: int

    @property
    def recommended(self) -> float:
        """The best weight on the earlier half, among those that leave a metric: 0 does not."""
        return float(self.scores["earlier"].drop(0.0).idxmax())


@stage(*INTERACTIONS, "k", "n_init")
def weight_trial(study: Study) -> WeightTrial | None:
    """Score k-means at each separation weight, or return None if the halves are too small."""
    interactions, given = study.interactions(), study.settings
    earlier, later = manoeuvres.halves(interactions.index)
    if min(earlier.sum(), later.sum()) < 2 * given.k:
        return None
    classes = manoeuvres.motion_of(interactions)["manoeuvre"].to_numpy()
    model = InteractionClustering(given.k, "kmeans", given.seed, n_init=given.n_init)
    task = functools.partial(_score, model.get_params(), interactions.xy, classes, earlier, later)
    scores = pd.DataFrame(spread(task, WEIGHTS), pd.Index(WEIGHTS, name="separation_weight"))
    return WeightTrial(scores, int(earlier.sum()), int(later.sum()))


def _score(
    options: dict,
    X: np.ndarray,
    classes: np.ndarray,
    earlier: np.ndarray,
    later: np.ndarray,
    weight: float,
) -> dict[str, float]:
    model = InteractionClustering(**options).set_params(separation_weight=weight).fit(X[earlier])
    scores = {
        name: manoeuvres.agreement(model, X, classes, rows)
        for name, rows in (("earlier", earlier), ("later", later))
    }
    simulated, truth = simulate(200, options["random_state"])
    seen = np.arange(len(truth)) < len(truth) // 2
    model.set_params(n_clusters=len(MANOEUVRES)).fit(simulated[seen])
    return scores | {"simulated": manoeuvres.agreement(model, simulated, truth, ~seen)}


@stage(*INTERACTIONS, "k", "n_init")
def weighted_model(study: Study, weight: float) -> InteractionClustering:
    """Fit k-means to all interactions under another separation weight."""
    given = study.settings
    model = InteractionClustering(given.k, "kmeans", given.seed, n_init=given.n_init)
    return model.set_params(separation_weight=weight).fit(study.interactions())


@stage(*DISTANCES, "choice_grid", "n_resamples")
def refits(study: Study) -> pd.DataFrame | None:
    """Refit on halves of the blocks of time, or return None if there are too few interactions."""
    interactions, given = study.interactions(), study.settings
    if len(interactions) < 4 * resampling.N_BLOCKS:
        return None
    ks = fitting(given.choice_grid, len(interactions) // 20)
    blocks = resampling.time_blocks(interactions.index)
    return resampling.refit_on_halves(
        interactions.xy, blocks, ks, given.n_resamples, given.seed, study.weight
    )


@stage("seed", "n_resamples")
def control_refits(study: Study, names: tuple[str, ...], variation: float) -> pd.DataFrame:
    """Run the same test on simulated data, with one planted cluster for each of ``names``."""
    seed, n_resamples = study.settings.seed, study.settings.n_resamples
    X, _ = simulate(600 // len(names), seed, names, variation=variation)
    blocks = np.arange(len(X)) % resampling.N_BLOCKS
    return resampling.refit_on_halves(X, np.sort(blocks), range(2, 7), n_resamples, seed)


class Groups(NamedTuple):
    """Interactions of some other kind than the study's, and how many encounters there were."""

    interactions: Interactions
    n_found: int


@stage(*INTERACTIONS)
def triples(study: Study) -> Groups | None:
    """Find interactions of three agents, if there are any."""
    given = study.settings
    rule = given.rule | {"radius": min(given.rule["radius"], GROUP_RADIUS)}
    tracks = select_kinds(study.tracks(), given.kinds)
    return _groups(study, find_encounters(tracks, n_agents=3, **rule))


@stage(*INTERACTIONS)
def with_bicycles(study: Study) -> Groups | None:
    """Find interactions of a bicycle with one of the study's other kinds, if there are any."""
    given = study.settings
    kinds = select_kinds(study.tracks(), given.kinds)["kind"].unique()
    tracks = select_kinds(study.tracks(), (*kinds, "bicycle"))
    rule = given.rule | {"radius": min(given.rule["radius"], GROUP_RADIUS), "min_duration": 3.0}
    found = find_encounters(tracks, **rule)
    return _groups(study, [pair for pair in found if pair.kinds.count("bicycle") == 1])


def _groups(study: Study, found: list) -> Groups | None:
    given, (method, options) = study.settings, study.settings.cutting
    if not found:
        return None
    count = len(found) if given.n_encounters == "all" else min(len(found), given.n_encounters)
    chosen = np.sort(np.random.default_rng(given.seed).choice(len(found), count, replace=False))
    interactions = extract_interactions(
        [found[i] for i in chosen],
        method,
        n_points=given.n_points,
        random_state=given.seed,
        **options,
    )
    return Groups(interactions, len(found))
