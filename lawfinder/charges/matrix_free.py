"""The reduced propagator without its matrix.

In the indicator basis a layer is one table look-up, and P̂ is a few averages. So a step costs a few
operations a word, however many entries the matrix has.
"""

from functools import partial, reduce

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lawfinder.charges import bases
from lawfinder.charges.propagator import Reduction, normalised_basis
from lawfinder.errors import quoted
from lawfinder.rules import forms
from lawfinder.rules.rule import Rule
from lawfinder.runtime.memory import require_support
from lawfinder.words import Array, Window


class MatrixFree:
    """Û_r in the normalised basis."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction, self.dimension = reduction, reduction.dimension
        self.dtype = np.dtype(complex if reduction.momentum else float)
        self._states, self._cell = reduction.rule.states, reduction.rule.cell
        self._steps = [(self._image(before), after) for before, after in reduction.supports]
        group = max(1, int(np.log(30) / np.log(self._states)))
        sizes = [
            min(group, reduction.support - done) for done in range(0, reduction.support, group)
        ]
        self._rotations = [
            reduce(np.kron, [normalised_basis(self._states)] * size) for size in sizes
        ]

    def _image(self, support: int) -> Window:
        shift = self.reduction.shift
        image = self.reduction.rule._layers[0].image(shift, shift + support)
        image = image.spread(image.first - image.first % self._cell, image.stop)
        return image.with_values(image.values.astype(np.intp))

    def apply(self, vector: Array, *, power: int = 1, damping: float = 0.0) -> Array:
        """(damping + (1 − damping) Û)^power times a vector."""
        table = np.zeros(self.reduction.low + self.dimension, np.result_type(vector, self.dtype))
        table[self.reduction.low :] = vector.ravel()
        for rotation in self._rotations:
            table = bases.on_every_site(rotation, table, 1)
        for _ in range(power):
            old = table
            for image, support in self._steps:
                evolved = table.take(image.values, mode="wrap")
                table = self._project(evolved, image.length, support, image.first // self._cell)
                if image.length < support:
                    table = table.repeat(self._states ** (support - image.length))
            if damping:
                table = damping * old + (1 - damping) * table
        for rotation in self._rotations:
            table = bases.on_every_site(rotation.T, table, 1)
        return table[self.reduction.low :]

    def _project(self, values: Array, length: int, support: int, cells: int) -> Array:
        """P̂ of a function that starts `cells` on, as a table on at most `support` sites."""
        d, cell = self._states, self._cell
        kept = min(length, support)
        tail = d ** (length - kept)
        own = values.reshape(-1, tail) @ np.full(tail, 1 / tail) if tail > 1 else values.copy()
        by_first_cell = own.reshape(d ** min(cell, kept), -1)
        by_first_cell -= by_first_cell.mean(axis=0)
        if self.reduction.momentum:
            own *= self.reduction.phase(cells)
        if length > cell:
            rest = np.full(d**cell, 1 / d**cell) @ values.reshape(d**cell, -1)
            later = self._project(rest, length - cell, support, cells + 1)
            own += later.repeat(len(own) // len(later))
        return np.asarray(own)


def operator_bytes(rule: Rule, full_period: bool, support: int) -> float:
    longest = max(before for before, _ in Reduction(rule, support, full_period).supports)
    first, stop = rule._layers[0].cone(rule.period - 1, rule.period - 1 + longest)
    return 36.0 * float(rule.states) ** (stop - first + first % rule.cell)


def propagator_operator(
    rule: forms.RuleLike,
    support: int,
    *,
    full_period: bool = False,
    momentum: float = 0.0,
    normalised: bool = False,
) -> LinearOperator:
    """`reduced_propagator` as an operator that only multiplies vectors, for large supports.

    >>> propagator_operator(2, support=10).shape
    (52488, 52488)
    """
    reduction = Reduction(forms.rule(rule), support, full_period, momentum)
    require_support(
        support,
        partial(operator_bytes, reduction.rule, full_period),
        f"the propagator of rule {quoted(reduction.rule.name)}",
    )
    operator = MatrixFree(reduction)
    norms = (
        1.0 if normalised else bases.basis_norms(reduction.rule.states, support)[reduction.low :]
    )
    return LinearOperator(
        (operator.dimension,) * 2,
        lambda vector: operator.apply(vector.ravel() * norms) / norms,
        dtype=operator.dtype,
    )
