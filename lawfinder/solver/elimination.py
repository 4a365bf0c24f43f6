"""The null space of the conservation equations modulo a prime.

Sweeps use the equations that have become short and put off the rest. Most unknowns fall to
equations of one or two terms, which make no fill-in and shorten the others. The allowed length
grows only when a sweep stalls.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np

from lawfinder.errors import TooLargeError
from lawfinder.lattice.integers import magnitude
from lawfinder.lattice.words import Array
from lawfinder.runtime import progress
from lawfinder.runtime.memory import require_memory
from lawfinder.runtime.parallel import on_threads
from lawfinder.solver.blocks import Block, Equations, threads_for
from lawfinder.solver.kernels import forms as kernels
from lawfinder.solver.merging import Classes, Rows, Zeros, classes_of, require_fill_in
from lawfinder.solver.pending import OpenRows

_LONGEST_FORM = 1 << 16
_FIRST_WIDTH = 6
_STALLED = 0.8
_WORTH_PROGRESS = 1 << 12
_MOST_STORED = 1 << 15
_SMALLER = "use a smaller support"


@dataclass(frozen=True, eq=False)
class NullSpace:
    """A reduced echelon basis in compressed sparse rows: a row a class, a column a vector."""

    pivots: Array
    """The first unknown where each vector isn't zero."""
    classes: Array
    """The class of each unknown."""
    starts: Array
    columns: Array
    values: Array
    peak_bytes: int = 0
    """The memory that finding it took, beside the class of each unknown."""

    @classmethod
    def empty(cls) -> "NullSpace":
        none = np.zeros(0, np.int32)
        return cls(np.zeros(0, np.int64), none, np.zeros(1, np.int32), none, none)


class _Elimination:
    def __init__(self, classes: Classes, prime: int, phase: str) -> None:
        unknowns, self.classes = len(classes.roots), classes
        self.forms = np.arange(kernels.ONE, kernels.ONE + unknowns, dtype=np.int64)
        self.forms[0] = 0
        self.pool = np.empty(unknowns // 4 + 64, np.int64)
        self.tally = np.array([1, unknowns - 1, 0], np.int64)
        self.stack = np.empty(64, np.int64)
        self.peak_bytes = 0
        self.scratch = np.empty((2, min(unknowns + 64, _LONGEST_FORM) * 2), np.int64)
        self.prime, self.phase = prime, phase

    @property
    def free(self) -> int:
        return int(self.tally[kernels.FREE])

    def sweep(self, rows: Rows, settled: Array, widest: int) -> int:
        """Use the rows of at most `widest` terms, and return how many are left."""
        self._run(partial(kernels.sweep, rows.stops, rows.terms, settled), len(settled), widest)
        return len(settled) - int(np.count_nonzero(settled))

    def _run(self, kernel: Callable[..., tuple[int, int]], stop: int, *options: int) -> None:
        """Call a kernel in short bursts until it reaches `stop`, making room when it asks."""
        position = 0
        while position < stop and self.free:
            position, status = kernel(
                position,
                *options,
                self.forms,
                self.pool,
                self.tally,
                self.stack,
                self.scratch,
                self.prime,
            )
            if status == kernels.POOL_FULL:
                self._renew_pool()
            elif status == kernels.STACK_FULL:
                self.stack = np.empty(8 * len(self.stack), np.int64)
            elif status == kernels.TOO_WIDE:
                raise TooLargeError(
                    f"{self.phase}: this rule's equations fill in too densely; {_SMALLER}"
                )
            if (total := len(self.classes.of_unknown)) > _WORTH_PROGRESS:
                progress.advance(f"{self.phase}: eliminating", total - self.free, total)

    def _renew_pool(self) -> None:
        size = (
            2 * kernels.measure(self.forms, self.pool)[1]
            + len(self.forms) // 4
            + self.scratch.shape[1]
        )
        require_fill_in(8.0 * size, self.phase)
        fresh = np.empty(size, np.int64)
        self.tally[kernels.POOL_USED] = kernels.compact(self.forms, self.pool, fresh)
        self._note_peak(self.pool.nbytes)
        self.pool = fresh

    def _note_peak(self, beside_pool: int) -> None:
        held = self.classes.roots.nbytes + self.forms.nbytes + beside_pool
        self.peak_bytes = max(self.peak_bytes, held + 8 * int(self.tally[kernels.POOL_USED]))

    def null_space(self) -> NullSpace:
        if not self.free:
            self._note_peak(0)
            return replace(NullSpace.empty(), peak_bytes=self.peak_bytes)
        self._run(kernels.finish, len(self.forms))
        entries = kernels.measure(self.forms, self.pool)[0]
        self._note_peak(8 * entries + 4 * len(self.forms))
        require_memory(
            8.0 * entries + 4.0 * len(self.forms),
            f"{self.phase}: the {self.free} new charges",
            _SMALLER,
        )
        space = NullSpace(
            np.empty(self.free, np.int64),
            self.classes.of_unknown,
            np.zeros(len(self.forms) + 1, np.int32 if entries < 2**31 else np.int64),
            np.empty(entries, np.int32),
            np.empty(entries, np.int32),
            self.peak_bytes,
        )
        kernels.unpack(
            self.forms, self.pool, space.pivots, space.starts, space.columns, space.values
        )
        return replace(space, pivots=self.classes.roots[space.pivots].astype(np.int64) - 1)


class System:
    """Equations whose solutions vanish on the unknowns that each of `zeros` picks."""

    def __init__(self, equations: Equations, zeros: Zeros, phase: str) -> None:
        self._equations, self._phase = equations, phase
        self._unused = OpenRows(equations) if equations.rows > _MOST_STORED else None
        self._classes = classes_of(equations.unknowns, zeros, self._unused, phase)
        self._stored = None if self._unused else self._all_rows()

    def _all_rows(self) -> Rows:
        """A small system's rows are computed once, and swept in one call."""
        blocks = self._equations.blocks
        parts = [self._classes.rewrite(block, np.arange(block.rows)) for block in blocks]
        offsets = accumulate((len(part.terms) for part in parts), initial=0)
        none = np.zeros(0, np.int64)
        stops = np.concatenate([none, *(part.stops + next(offsets) for part in parts)])
        return Rows(np.arange(len(stops)), stops, np.concatenate([none, *(p.terms for p in parts)]))

    def null_space(self, prime: int) -> NullSpace:
        work = _Elimination(self._classes, prime, self._phase)
        sweep: Callable[[int], int]
        if self._stored:
            left = len(self._stored.stops)
            sweep = partial(work.sweep, self._stored, np.zeros(left, bool))
        else:
            pending, self._unused = self._unused or OpenRows(self._equations), None
            left, sweep = pending.count, partial(self._sweep_batches, work, pending)
        widest = _FIRST_WIDTH
        while left and work.free:
            before, left = left, sweep(widest)
            if left > _STALLED * before:
                widest = 2 * widest + 4
        return work.null_space()

    def _sweep_batches(self, work: _Elimination, pending: OpenRows, widest: int) -> int:
        """Other threads rewrite the rows ahead of this one, which uses them in order."""
        ahead = pending.visit(lambda batch: self._classes.rewrite(batch.block, batch.rows()))
        with closing(ahead):
            for batch, rows in ahead:
                settled = np.zeros(len(rows.stops), bool)
                work.sweep(rows, settled, widest)
                batch.keep(rows.numbers[~settled])
                if not work.free:
                    break
        return pending.count

    def satisfied_by(self, basis: NullSpace) -> bool:
        """Whether every vector satisfies every equation, the merged ones too, in exact integers."""
        blocks, largest = self._equations.blocks, magnitude(basis.values)
        if any(largest * int(np.abs(block.coefficients).sum()) >= 2**63 for block in blocks):
            return False

        def holds(rows: Rows) -> bool:
            sums = np.zeros(len(basis.pivots) + 16, np.int64)  # so threads share no cache line
            return kernels.all_satisfied(
                rows.stops, rows.terms, basis.starts, basis.columns, basis.values, sums
            )

        def check(piece: tuple[Block, range]) -> bool:
            block, rows = piece
            return holds(self._classes.rewrite(block, np.arange(rows.start, rows.stop)))

        if self._stored:
            return holds(self._stored)
        pieces = [(block, rows) for block in blocks for rows in block.batches()]
        workers = threads_for(sum(block.rows * len(block.coefficients) for block in blocks))
        for done, held in enumerate(on_threads(check, pieces, workers)):
            if not held:
                return False
            progress.advance(f"{self._phase}: proving", done + 1, len(pieces))
        return True
