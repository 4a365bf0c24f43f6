"""The first stage of a solve: sort the unknowns into classes that are equal in every solution.

Most terms of a row cancel once its unknowns are known to be equal, and what is left often says only
that two classes are equal, or that one is zero. That takes no arithmetic, four bytes an unknown,
and any number of threads in any order. It holds over the integers, and so for every prime.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lawfinder.lattice.words import Array
from lawfinder.runtime import progress
from lawfinder.runtime.memory import require_memory
from lawfinder.solver.blocks import Block
from lawfinder.solver.kernels import classes as kernels
from lawfinder.solver.pending import Batch, OpenRows

Zeros = Sequence[slice | Array]
"""Ways to index the unknowns that are set to zero."""

BYTES_PER_CLASS = 14.0
"""Its first unknown, its form in the elimination, and spare room for longer forms."""

_TERMS_PER_MERGE = 200  # past this, a further pass costs more than the elimination that it saves
_NODES_AT_ONCE = 1 << 23


class Rows(NamedTuple):
    """Rows as packed terms, coefficient · 2³² + class."""

    numbers: Array
    stops: Array
    """Where the terms of each row end."""
    terms: Array


@dataclass(frozen=True, eq=False)
class Classes:
    """Numbered in the order of their first unknowns, after class 0, which is zero."""

    of_unknown: Array
    roots: Array
    """For each class, its first unknown plus 1."""

    def rewrite(self, block: Block, rows: Array) -> Rows:
        """Those of some rows that don't cancel. It overwrites `rows`."""
        unknowns, stops = block.unknowns(rows), np.empty(len(rows), np.int64)
        terms = np.empty(unknowns.size + 1, np.int64)
        left = kernels.rewrite(
            unknowns, block.coefficients, rows, self.of_unknown, _tile(block), stops, terms
        )
        return Rows(rows[:left], stops[:left], terms[: stops[left - 1] if left else 0])


def classes_of(unknowns: int, zeros: Zeros, pending: OpenRows | None, phase: str) -> Classes:
    """Merge for as long as it pays, and close the rows that are used up. With no rows, none do."""
    parents = np.empty(unknowns + 1, np.uint32)
    pieces = list(pairwise([*range(0, len(parents), _NODES_AT_ONCE), len(parents)]))
    for start, stop in pieces:
        parents[start:stop] = np.arange(start, stop, dtype=np.uint32)
    for index in zeros:
        parents[1:][index] = 0
    free = sum(int(np.count_nonzero(parents[start:stop])) for start, stop in pieces)
    if pending:
        free = _merge(pending, parents, free, phase)
    require_fill_in(BYTES_PER_CLASS * free, phase)
    roots, count = np.empty(free + 1, np.uint32), 0
    for start, stop in pieces:
        count = kernels.number(start, stop, count, parents, roots)
    return Classes(parents[1:], roots)


def _merge(pending: OpenRows, parents: Array, free: int, phase: str) -> int:
    """The number of classes that are left beside zero."""

    def use(batch: Batch) -> int:
        block, rows = batch.block, batch.rows()
        left, merges = kernels.merge(
            block.unknowns(rows), block.coefficients, rows, parents, _tile(block)
        )
        batch.keep(rows[:left])
        return merges

    while terms := pending.terms:
        before = free
        with closing(pending.visit(use)) as used:
            for _, merges in used:
                free -= merges
                progress.advance(f"{phase}: eliminating", len(parents) - free, len(parents))
        if not free or (before - free) * _TERMS_PER_MERGE < terms:
            break
    return free


def require_fill_in(size: float, phase: str) -> None:
    require_memory(size, f"{phase}: the fill-in of this rule's equations", "use a smaller support")


def _tile(block: Block) -> Array:
    return np.empty((len(block.coefficients) + kernels.SPARE_LINES, kernels.TILE), np.uint32)
