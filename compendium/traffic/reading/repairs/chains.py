"""Making one track of each chain of pieces."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.repairs.pieces import TIME_ROUNDING
from compendium.traffic.reading.repairs.steps import order_by_owner_and_time


def join_chains(
    samples: pd.DataFrame, starts: np.ndarray, links: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the samples with the rows of each chain together, and the row at which each begins.

    The pieces begin at the rows ``starts``. Each of ``links`` is an earlier piece and its
    successor. Where two overlap, the earlier counts.
    """
    t, sizes = samples["t"].to_numpy(), np.diff(starts, append=len(samples))
    stops = starts + sizes
    chain, kept = np.arange(len(starts)), np.ones(len(t), dtype=bool)
    successor_begins = t[starts[links[:, 1]]]
    for earlier, later in links[np.argsort(successor_begins)]:
        chain[later] = chain[earlier]  # A chain goes by the number of its first piece.
        own, earlier_ends = slice(starts[later], stops[later]), t[stops[earlier] - 1]
        kept[own] = t[own] > earlier_ends + TIME_ROUNDING

    ids = _ids_of_chains(samples, starts, chain, links)
    rows, owner = np.flatnonzero(kept), chain.repeat(sizes)[kept]
    order = order_by_owner_and_time(owner, t[rows])
    joined, owner = samples.take(rows[order]).reset_index(drop=True), owner[order]
    joined["track"] = pd.Categorical.from_codes(ids[owner], dtype=samples["track"].dtype)
    return joined, np.flatnonzero(np.diff(owner, prepend=-1))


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
