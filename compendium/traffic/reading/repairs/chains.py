"""Making one track of each chain of pieces, along the curve that leads from one to the next."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.repairs.pieces import TIME_ROUNDING
from compendium.traffic.reading.repairs.steps import as_points, order_by_owner_and_time, spans


def bridge(samples: pd.DataFrame, anchors: np.ndarray, step: np.ndarray) -> pd.DataFrame:
    """Return samples that fill some gaps, ``step`` seconds apart, with the number of their ``gap``.

    ``anchors`` has four rows for each gap: two before it, and two after. The new positions lie on
    the cubic through those. A straight line would cut the corner of a turn by a metre.
    """
    t = samples["t"].to_numpy()[anchors]
    seconds = t[:, 2] - t[:, 1]
    counts = np.maximum(np.rint(seconds / step) - 1, 0).astype(int)
    gap = np.repeat(np.arange(len(counts)), counts)
    place_in_gap = spans(np.ones_like(counts), counts)  # 1, 2, 3 and so on.
    share = place_in_gap / (counts + 1)[gap]
    t, anchors = t[gap], anchors[gap]

    new = samples.take(anchors[:, 1]).assign(gap=gap)
    for column in samples.columns.intersection(["t", "speed", "z"]):
        before, after = samples[column].to_numpy()[anchors[:, 1:3]].T
        new[column] = before + share * (after - before)
    points = _on_cubic(t, as_points(samples, anchors), new["t"].to_numpy())
    return new.assign(x=points.real, y=points.imag)


def _on_cubic(t: np.ndarray, points: np.ndarray, when: np.ndarray) -> np.ndarray:
    """Return Lagrange's polynomial through each row of ``t`` and ``points``, at its ``when``."""
    total = np.zeros(len(when), dtype=complex)
    for anchor in range(4):
        others = np.delete(t, anchor, axis=1)
        weight = np.prod((when[:, None] - others) / (t[:, [anchor]] - others), axis=1)
        total += weight * (points[:, anchor] - points[:, 0])
    return points[:, 0] + total


def join_chains(
    samples: pd.DataFrame, starts: np.ndarray, links: np.ndarray, bridges: pd.DataFrame
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the samples with the rows of each chain together, and the row at which each begins.

    The pieces begin at the rows ``starts``. Each of ``links`` is an earlier piece and its
    successor, and is the ``gap`` of some ``bridges``. Where two overlap, the earlier counts.
    """
    t, sizes = samples["t"].to_numpy(), np.diff(starts, append=len(samples))
    stops = starts + sizes
    chain, kept = np.arange(len(starts)), np.ones(len(t), dtype=bool)
    successor_begins = t[starts[links[:, 1]]]
    for earlier, later in links[np.argsort(successor_begins)]:
        chain[later] = chain[earlier]  # A chain goes by the number of its first piece.
        rows, earlier_ends = slice(starts[later], stops[later]), t[stops[earlier] - 1]
        kept[rows] = t[rows] > earlier_ends + TIME_ROUNDING

    joined = pd.concat([samples[kept], bridges.drop(columns="gap")], ignore_index=True)
    piece_before_bridge = links[bridges["gap"], 0]
    owner = np.append(chain.repeat(sizes)[kept], chain[piece_before_bridge])
    ids = _ids_of_chains(samples, starts, chain, links)[owner]
    joined["track"] = pd.Categorical.from_codes(ids, dtype=samples["track"].dtype)
    order = order_by_owner_and_time(owner, joined["t"].to_numpy())
    new_starts = np.flatnonzero(np.diff(owner[order], prepend=-1))
    return joined.take(order).reset_index(drop=True), new_starts


def _ids_of_chains(
    samples: pd.DataFrame, starts: np.ndarray, chain: np.ndarray, links: np.ndarray
) -> np.ndarray:
    """Return, for each piece, the code of the id that a chain gets if this piece begins it.

    That is the piece's own id, unless it resumes an id after a long gap or a jump. It then takes
    whatever id the piece before has got. Say that car 2 is lost, is found as 31, and is then hidden
    for too long to bridge. The first piece of 31 joins 2, so the rest of 31 must be called 2 too.

    ``chain`` gives each piece the first piece of its chain, and ``links`` are the joined pairs.
    """
    ids = samples["track"].cat.codes.to_numpy()[starts]
    agent, begins_at = samples["agent"].to_numpy()[starts], samples["t"].to_numpy()[starts]
    resuming = 1 + np.flatnonzero(agent[1:] == agent[:-1])  # An id's pieces are in order of time.
    # If another id carries on the piece before, then this one is some other road user.
    resuming = resuming[~np.isin(resuming - 1, links[:, 0])]
    for piece in resuming[np.argsort(begins_at[resuming])]:  # The earlier id is settled first.
        ids[piece] = ids[chain[piece - 1]]
    return ids
