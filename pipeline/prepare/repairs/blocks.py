"""Repairing a large column a few regions at a time."""

from collections.abc import Callable

import numpy as np

from models.cleaned import Repaired

_BLOCK_CELLS = 60_000  # a block's temporary arrays stay in the processor's cache


def blocks(shape: tuple[int, ...]) -> list[slice]:
    """Runs of regions."""
    size = max(_BLOCK_CELLS // max(shape[1], 1), 1)
    return [slice(first, first + size) for first in range(0, shape[0], size)]


def in_blocks(repair: Callable[[slice], Repaired], shape: tuple[int, ...]) -> Repaired:
    whole = Repaired(np.empty(shape), np.empty(shape, bool), np.empty(shape, np.int8), np.empty(shape))
    for rows in blocks(shape):
        part = repair(rows)
        whole.values[rows], whole.informed[rows] = part.values, part.informed
        whole.repairs[rows], whole.held_back[rows] = part.repairs, part.held_back
    return whole
