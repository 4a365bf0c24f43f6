"""The canonical basis of a rule's charges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import overload

import numpy as np

from lawfinder.charges.balance import balance
from lawfinder.charges.density import Density
from lawfinder.charges.exact import Level, require_solvable, solve_levels
from lawfinder.errors import LawfinderError, TooLargeError, quoted, whole_number
from lawfinder.integers import independent_columns, solve_exactly
from lawfinder.rules import forms
from lawfinder.rules.rule import Rule
from lawfinder.runtime.memory import require_memory
from lawfinder.words import Array


class UnknownChargeError(LawfinderError, KeyError):
    """A name that no charge has."""

    __str__ = LawfinderError.__str__


class Charges(Sequence[Density]):
    """The charges of a rule up to a support, by position or by name. Their number is proved.

    Attributes:
        rule: the rule that conserves them.
        max_support: the largest support that was searched.
        names: their names, in order.
        counts: for each support, how many have at most that support.
    """

    def __init__(
        self, rule: Rule, max_support: int, charges: list[Density], pivots: list[int]
    ) -> None:
        self.rule, self.max_support = rule, max_support
        self._charges, self._pivots = charges, pivots

    @property
    def names(self) -> list[str]:
        return [charge.name for charge in self]

    @property
    def counts(self) -> dict[int, int]:
        new = np.bincount([charge.support for charge in self], minlength=self.max_support + 1)
        return dict(enumerate(accumulate(new[1:].tolist()), 1))

    @overload
    def __getitem__(self, key: int | str) -> Density: ...

    @overload
    def __getitem__(self, key: slice) -> list[Density]: ...

    def __getitem__(self, key: int | str | slice) -> Density | list[Density]:
        if not isinstance(key, str):
            return self._charges[key]
        if key not in self.names:
            raise UnknownChargeError(f"there is no charge {quoted(key)}: {self._summary()}")
        return self._charges[self.names.index(key)]

    def __contains__(self, item: object) -> bool:
        return item in (self.names if isinstance(item, str) else self._charges)

    def __len__(self) -> int:
        return len(self._charges)

    def _summary(self) -> str:
        names = ", ".join(self.names) if len(self) < 6 else f"{self[0].name} to {self[-1].name}"
        rule = quoted(self.rule.name)
        return f"up to support {self.max_support}, rule {rule} has {names or 'no charge'}"

    def _coordinates(self, densities: Sequence[Density]) -> Array:
        """Conserved densities as combinations of these charges, a column each."""

        def on_pivots(density: Density) -> list[Fraction]:
            standard = density._standard("indicator")
            table = standard._table(max(standard.support, self.max_support))
            values = table.reshape(self.rule.states**self.max_support, -1)[self._pivots, 0]
            return [Fraction(value, standard._denominator) for value in values.tolist()]

        if not self._charges:
            return np.zeros((0, len(densities)), object)
        require_memory(
            200.0 * len(self) ** 2, f"a combination of {len(self)} charges", "use a smaller support"
        )
        basis, targets = (
            np.array([on_pivots(q) for q in group], object).T for group in (self, densities)
        )
        return solve_exactly(basis, targets)

    def __repr__(self) -> str:
        return f"<Charges: {self._summary()}>"

    def _repr_html_(self) -> str:
        more = f"<p>and {len(self) - 20:,} more charges</p>" if len(self) > 20 else ""
        return "".join(charge._repr_html_() for charge in self[:20]) + more or "<p>No charges.</p>"


def find_charges(rule: forms.RuleLike, max_support: int) -> Charges:
    """Every local conservation law up to a support, exactly, in the canonical basis.

    A charge's name and table don't depend on `max_support`.

    >>> find_charges(1, max_support=5).names
    ['q1', 'q2', 'q3', 'q4', 'q5']
    """
    rule = forms.rule(rule)
    max_support = whole_number(max_support, "the support", least=1)
    require_solvable(rule, max_support)
    *_, charges = growing_charges(rule, max_support)
    return charges


def growing_charges(rule: Rule, max_support: int) -> Iterator[Charges]:
    """The charges up to support 1, up to support 2, and so on."""
    found: list[Density] = []
    pivots: list[int] = []
    for level in solve_levels(rule, max_support):
        new = _densities(rule, level)
        pivots = [pivot * rule.states for pivot in pivots] + [int(q._patterns[0]) for q in new]
        named = _named_charges(rule, level.support)
        if named:
            coordinates = Charges(rule, level.support, found + new, pivots)._coordinates(named)
            replaced = independent_columns(coordinates[len(found) :].T) if new else []
            if len(replaced) < len(named):
                raise LawfinderError(
                    f"the named charges of rule {quoted(rule.name)} are not independent"
                )
            new = [charge for index, charge in enumerate(new) if index not in replaced]
        found = found + named
        found += [
            replace(charge, name=f"q{number}") for number, charge in enumerate(new, len(found) + 1)
        ]
        yield Charges(rule, level.support, found, pivots)


def _densities(rule: Rule, level: Level) -> list[Density]:
    basis = level.basis
    if basis is None:
        raise TooLargeError(
            f"the charges of support {level.support} have coefficients beyond 2^52; use a smaller "
            "support"
        )
    if not level.count:
        return []
    require_memory(
        48.0 * len(basis.values), f"the tables of {level.count} charges", "use a smaller support"
    )
    by_charge = np.argsort(basis.columns, kind="stable")
    patterns = np.repeat(np.arange(len(basis.starts) - 1), np.diff(basis.starts))[by_charge]
    values = basis.values[by_charge].astype(np.int64)
    cuts = np.bincount(basis.columns).cumsum()[:-1]
    return [
        Density("q", rule.states, rule.cell, level.support, "indicator", *terms, 1)
        for terms in zip(np.split(patterns, cuts), np.split(values, cuts), strict=True)
    ]


def _named_charges(rule: Rule, support: int) -> list[Density]:
    named = [
        Density._from_table(name, rule.states, rule.cell, support, "indicator", table.ravel())
        for name, table in rule._lore.charges.items()
        if table.ndim == support
    ]
    for charge in named:
        if not balance(rule, charge).conserved:
            raise LawfinderError(
                f"rule {quoted(rule.name)} names {charge.name}, but doesn't conserve it"
            )
    return named
