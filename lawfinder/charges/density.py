"""The `Density` type: an exact rational function of a window of sites."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from numbers import Integral, Real

import numpy as np

from lawfinder.charges import bases
from lawfinder.charges.observable import Observable
from lawfinder.errors import LawfinderError, quoted
from lawfinder.integers import magnitude, scaled, with_room
from lawfinder.rules import forms
from lawfinder.runtime.memory import require_support
from lawfinder.words import Array, Window, ring_words, word_digits

Number = int | float | Fraction | str

BASES = ("orthogonal", "indicator")
_TERMS_SHOWN = 64
_TERMS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False, repr=False)
class Density(Observable):
    """A function of `support` sites that start on the first site of a cell.

    Get one from `find_charges`, `density` or `read_densities`. Densities can be added, subtracted
    and scaled, and are equal if they are the same function, whatever their names and bases.

    Attributes:
        name: a label for tables and messages.
        support: the number of sites in the window.
        basis: `indicator`, where a pattern is 1 on its own word, or `orthogonal`, where it is a
            product of one-site observables and 0 is the identity.
        terms: the non-zero coefficient of each pattern.

    >>> q = lf.find_charges(1, max_support=3)
    >>> int((q["q2"] + 2 * q["q3"]).total("012100"))
    3
    """

    name: str
    states: int
    cell: int
    support: int
    basis: str
    _patterns: Array
    _numerators: Array
    _denominator: int

    __array_ufunc__ = None  # so that a NumPy number times a density comes to __rmul__

    @classmethod
    def _from_table(
        cls,
        name: str,
        states: int,
        cell: int,
        support: int,
        basis: str,
        table: Array,
        denominator: int = 1,
    ) -> Density:
        patterns = np.flatnonzero(table)
        numerators = with_room(table[patterns], denominator)
        common = math.gcd(int(np.gcd.reduce(numerators)), denominator)
        return cls(
            name,
            states,
            cell,
            support,
            basis,
            patterns,
            with_room(numerators // common, 1),
            denominator // common,
        )

    def _like(
        self, table: Array, denominator: int, basis: str, support: int | None = None
    ) -> Density:
        return self._from_table(
            self.name, self.states, self.cell, support or self.support, basis, table, denominator
        )

    def _from_window(self, window: Window) -> Density:
        """A density with this one's denominator, and a window's values as its numerators."""
        return self._like(window.values, self._denominator, "indicator", window.length)

    def _table(self, support: int | None = None) -> Array:
        """The numerator of every pattern of the own basis, extended on the right to `support`."""
        support = support or self.support
        require_table(self.states, support)
        table = np.zeros(
            (self.states**self.support, self.states ** (support - self.support)),
            self._numerators.dtype,
        )
        table[self._patterns, slice(None) if self.basis == "indicator" else slice(1)] = (
            self._numerators[:, None]
        )
        return table.ravel()

    def _window(self) -> Window:
        """The numerator of the value on every word."""
        table = self._table()
        if self.basis == "orthogonal":
            table = bases.to_indicator(table, self.states, self.support)
        return Window(self.states, 0, self.support, table)

    @cached_property
    def _lookup(self) -> Array:
        values = self._window().values
        return values.astype(np.min_scalar_type(-magnitude(values) - 1))

    def _numerators_on(self, rings: Array, offset: int = 0) -> Array:
        return np.asarray(
            self._lookup[ring_words(rings, self.states, self.cell, offset, self.support)]
        )

    def _ratios(self) -> Iterator[tuple[str, int, int]]:
        """Each term's pattern, numerator and denominator in lowest terms, a few at a time."""
        for start in range(0, len(self._patterns), _TERMS_AT_ONCE):
            part = slice(start, start + _TERMS_AT_ONCE)
            numerators = with_room(self._numerators[part], self._denominator)
            common = np.gcd(numerators, self._denominator)
            digits = word_digits(self._patterns[part], self.states, self.support) + ord("0")
            patterns = digits.view(f"S{self.support}").ravel().astype(str).tolist()
            yield from zip(
                patterns,
                (numerators // common).tolist(),
                (self._denominator // common).tolist(),
                strict=True,
            )

    @property
    def terms(self) -> dict[str, Fraction]:
        return {pattern: Fraction(top, bottom) for pattern, top, bottom in self._ratios()}

    def renamed(self, name: str) -> Density:
        """The same density under another name."""
        return replace(self, name=_checked_name(name))

    def in_basis(self, basis: str) -> Density:
        """The standard density in the other basis that has the same total, up to a constant a cell.

        In the orthogonal basis that is P̂q without its constant. In the indicator basis it is zero
        on windows whose first cell is all zeros. A density that is in `basis` stays as it is.

        >>> lf.find_charges(1, max_support=4)["q4"].in_basis("orthogonal").terms["0101"]
        Fraction(1, 6)
        """
        return self if checked_basis(basis) == self.basis else self._standard(basis)

    def _standard(self, basis: str) -> Density:
        shape = (self.states, self.cell, self.support)
        if basis == "indicator":
            return self._like(
                bases.split_gradient(self._window().values, *shape)[0], self._denominator, basis
            )
        table, denominator = self._table(), 1
        if self.basis == "indicator":
            table, denominator = bases.to_orthogonal(table, self.states, self.support)
        return self._like(bases.project(table, *shape), denominator * self._denominator, basis)

    def vector(self, support: int, *, normalised: bool = False) -> Array:
        """P̂_r q as floats, in the coordinates of `reduced_propagator` at that support."""
        standard = self._standard("orthogonal")
        table = standard._table(max(support, self.support)).reshape(self.states**support, -1)[:, 0]
        coefficients = (table / standard._denominator).astype(float)
        if normalised:
            coefficients *= bases.basis_norms(self.states, support)
        return np.asarray(coefficients[bases.first_aligned(self.states, self.cell, support) :])

    def __add__(self, other: Density) -> Density:
        if not isinstance(other, Density):
            return NotImplemented
        if (self.states, self.cell) != (other.states, other.cell):
            raise LawfinderError("these densities belong to rules with different states or cells")
        parts = (
            [self, other]
            if self.basis == other.basis
            else [q._from_window(q._window()) for q in (self, other)]
        )
        support = max(self.support, other.support)
        common = math.lcm(*(part._denominator for part in parts))
        one, two = (
            scaled(part._table(support), common // part._denominator, room=2) for part in parts
        )
        return replace(
            self._like(one + two, common, parts[0].basis, support), name=f"{self.name}+{other.name}"
        )

    def __radd__(self, other: int) -> Density:
        return self if other == 0 else NotImplemented

    def __mul__(self, factor: Number) -> Density:
        if not isinstance(factor, Real | str):
            return NotImplemented
        ratio = as_fraction(factor)
        product = self._like(
            scaled(self._table(), ratio.numerator),
            self._denominator * ratio.denominator,
            self.basis,
        )
        return replace(product, name=f"{ratio}*{self._operand}")

    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> Density:
        return self * (1 / as_fraction(divisor))

    def __neg__(self) -> Density:
        return replace(self, name=f"-{self._operand}", _numerators=-self._numerators)

    def __sub__(self, other: Density) -> Density:
        return replace(self + -other, name=f"{self.name}-{other._operand}")

    @property
    def _operand(self) -> str:
        return f"({self.name})" if set(self.name) & set("+-") else self.name

    def __eq__(self, other: object) -> bool:
        alike = isinstance(other, Density) and (self.states, self.cell) == (
            other.states,
            other.cell,
        )
        return alike and isinstance(other, Density) and not len((self - other)._patterns)

    def __hash__(self) -> int:
        return hash((self.states, self.cell))

    def __repr__(self) -> str:
        count = len(self._patterns)
        return f"<Density {self.name}: support {self.support}, {count} {self.basis} terms>"

    def _repr_html_(self) -> str:
        terms = [
            f"{'−' if top < 0 else '+'}&nbsp;{abs(Fraction(top, bottom))}&nbsp;"
            f"<code>[{pattern}]</code>"
            for pattern, top, bottom in islice(self._ratios(), _TERMS_SHOWN)
        ]
        if len(self._patterns) > _TERMS_SHOWN:
            terms.append(f"and {len(self._patterns) - _TERMS_SHOWN:,} more terms")
        return (
            f"<p><b>{html.escape(self.name)}</b> (support {self.support}, {self.basis} basis) = "
            f"{' '.join(terms) or 0}</p>"
        )


def density(
    rule: forms.RuleLike, terms: Mapping[str, Number], *, basis: str = "indicator", name: str = "q"
) -> Density:
    """A density for the rings of `rule`, from its patterns and their coefficients.

    `*` stands for the identity, and shorter patterns are padded with it on the right.

    >>> density(1, {"12": 1, "*12": 1}) == lf.find_charges(1, max_support=3)["q2"]
    True
    """
    rule = forms.rule(rule)
    d, coefficients = rule.states, [as_fraction(value) for value in terms.values()]
    for pattern in terms:
        if fault := pattern_fault(pattern, d):
            raise LawfinderError(fault)
    support = max(map(len, terms), default=1)
    require_table(d, support)
    common = math.lcm(*(value.denominator for value in coefficients))
    numerators = [value.numerator * (common // value.denominator) for value in coefficients]
    table = with_room(np.zeros(d**support, np.int64), sum(map(abs, numerators)))
    identity = slice(None) if checked_basis(basis) == "indicator" else 0
    for pattern, numerator in zip(terms, numerators, strict=True):
        if len(pattern) == support and "*" not in pattern:
            table[int(pattern, d)] += numerator
        else:
            sites = tuple(
                identity if char == "*" else int(char) for char in pattern.ljust(support, "*")
            )
            table.reshape((d,) * support)[sites] += numerator
    return Density._from_table(_checked_name(name), d, rule.cell, support, basis, table, common)


def pattern_fault(pattern: str, states: int) -> str | None:
    """What is wrong with a pattern, if anything."""
    if not isinstance(pattern, str) or not pattern or pattern.strip("0123456789*"):
        return f"a pattern is a string of digits and *, and {quoted(pattern)} is not"
    if max(pattern) >= str(states) and states < 10:
        return (
            f"the digit {max(pattern)} in {quoted(pattern)} is out of range: "
            f"this rule's sites hold 0 to {states - 1}"
        )
    return None


def require_table(states: int, support: int) -> None:
    """Refuse a density whose table, with a few working copies, doesn't fit."""
    require_support(support, lambda r: 40.0 * float(states) ** r, "the table of a density")


def as_fraction(value: Number | Real) -> Fraction:
    """A number exactly. A float counts as the decimal that it prints as."""
    try:
        return Fraction(int(value)) if isinstance(value, Integral) else Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise LawfinderError(
            f"{quoted(value)} is not an integer, a fraction or a decimal"
        ) from None


def checked_basis(basis: str) -> str:
    if basis not in BASES:
        raise LawfinderError(f"unknown basis {quoted(basis)}; use {' or '.join(BASES)}")
    return basis


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise LawfinderError(
            f"a density's name is printable text on one line, and {quoted(name)} is not"
        )
    return name
