"""Finding the games of a block that look the same to a strategy."""

from collections.abc import Iterator, Set
from typing import Any

import numpy as np

from simulator import BlockView
from simulator.arrays import Array, Indices
from strategies.inspection.evidence import FIELDS

_MOST_KINDS = 2**62


def first_game_with_same_history(view: BlockView, reads: Set[str], last_only: Set[str]) -> Indices:
    """For each game, the first in which the fields in `reads` are the same."""
    kind: Indices = np.zeros(view.games, dtype=np.int64)
    kinds = 1
    for name in sorted(FIELDS & reads):
        field = getattr(view, name)
        for column in _columns(field[-1:] if name in last_only else field):
            if (low := column.min()) == (high := column.max()):
                continue
            codes = (column - low).astype(np.int64) if high - low < 2**20 else None
            if codes is None or not np.array_equal(codes + low, column):
                codes = np.unique(column, return_inverse=True)[1]
            if kinds * (count := int(codes.max()) + 1) > _MOST_KINDS:
                kind, kinds = np.unique(kind, return_inverse=True)[1], view.games
            kind, kinds = kind * count + codes, kinds * count
    if kinds > 4 * view.games:
        kind, kinds = np.unique(kind, return_inverse=True)[1], view.games
    first = np.full(kinds, view.games)
    np.minimum.at(first, kind, np.arange(view.games))
    return first[kind]


def _columns(field: Any) -> Iterator[Array]:
    if isinstance(field, tuple):
        for part in field:
            yield from _columns(part)
    else:
        yield field
