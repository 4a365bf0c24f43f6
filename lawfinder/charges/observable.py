"""What local densities and order densities share: exact values on rings."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from lawfinder.errors import LawfinderError, quoted
from lawfinder.integers import as_fractions, with_room
from lawfinder.rings import as_rings
from lawfinder.rules.rule import Rule
from lawfinder.words import Array


class Observable(ABC):
    """A quantity with an exact value in each cell of a ring."""

    name: str
    states: int
    cell: int
    support: int
    _denominator: int

    @abstractmethod
    def _numerators_on(self, rings: Array, offset: int = 0) -> Array:
        """The numerator in each cell of checked rings, with the window moved by `offset` sites."""

    def _total_numerators(self, rings: Array) -> Array:
        return np.asarray(with_room(self._numerators_on(rings), rings.shape[-1]).sum(axis=-1))

    def values(self, rings: ArrayLike) -> Array:
        """The value in each cell: integers, or `Fraction`s if a coefficient is no integer.

        `rings` is a string of digits, or an array with the sites on its last axis.
        """
        numerators = self._numerators_on(as_rings(rings, self.states, self.cell))
        return as_fractions(with_room(numerators, 1), self._denominator)

    def total(self, rings: ArrayLike) -> Array:
        """The sum over the cells of each ring, exactly. One ring gives one number."""
        numerators = self._total_numerators(as_rings(rings, self.states, self.cell))
        totals: Array = as_fractions(numerators, self._denominator)[()]
        return totals

    def _require_fit(self, rule: Rule) -> None:
        if (self.states, self.cell) != (rule.states, rule.cell):
            raise LawfinderError(
                f"{quoted(self.name)} is for {self.states} states and a cell of {self.cell}, but "
                f"rule {quoted(rule.name)} has {rule.states} states and a cell of {rule.cell}"
            )
