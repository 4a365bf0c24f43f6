"""The `Rule` type, which each family completes with its layers."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from lawfinder.errors import LawfinderError, TooLargeError, quoted, whole_number
from lawfinder.rules.layer import Layer, identity_layer
from lawfinder.words import Array, all_words, digit_string

MOST_STATES = 10
MOST_ROWS = 2**21
_ROWS_SHOWN = 128


@dataclass(frozen=True)
class Lore:
    """What a built-in rule knows beside its table."""

    description: str = ""
    charges: Mapping[str, Array] = field(default_factory=dict)
    """Densities by name, as arrays with an axis a site. The solver checks them before use."""
    fugacities: Mapping[str, str] = field(default_factory=dict)
    """Other names for the fugacities of charges."""
    observable: str | None = None


class Rule(ABC):
    """A one-dimensional cellular automaton. Get one from `rule` or `rule_from_function`.

    Attributes:
        name: how results refer to the rule.
        family: `staggered`, `block`, `synchronous` or `second-order`.
        states: the number of values of a site.
        radius: how far a synchronous or second-order rule looks; 1 for the other families.
        cell: the number of sites in the translation unit.
        period: the number of steps in the whole cycle of layers.
        reversible: whether every ring has exactly one past.
        table: the output word for each input word.

    Two rules are equal if their families and tables are.
    """

    family: ClassVar[str]
    cell: ClassVar[int]
    period: ClassVar[int]
    _outputs: ClassVar[int] = 1
    _most_digits: ClassVar[int] = MOST_STATES

    def __init__(
        self, rows: Array, digits: int, radius: int, name: str | None, lore: Lore | None = None
    ) -> None:
        count = self._row_count(digits, radius)
        if rows.size != count * self._outputs or rows.min() < 0 or rows.max() >= digits:
            raise LawfinderError(f"the table needs {count} rows of values from 0 to {digits - 1}")
        self._rows = rows.astype(np.uint8).reshape(count, self._outputs)
        self._rows.flags.writeable = False
        self._digits, self.radius, self._lore = digits, radius, lore or Lore()
        self.name = name or f"{self.family} rule"
        self._check()

    @classmethod
    def _input_count(cls, radius: int) -> int:
        """The number of sites that the table reads."""
        return 2 * radius + 1

    @classmethod
    def _row_count(cls, digits: int, radius: int) -> int:
        """The size of the table, after refusing a shape that the family doesn't have."""
        if not 2 <= whole_number(digits, "the number of states", least=2) <= cls._most_digits:
            raise LawfinderError(
                f"a {cls.family} rule has 2 to {cls._most_digits} states, not {digits}"
            )
        inputs = cls._input_count(whole_number(radius, "the radius", least=0))
        if cls.cell > 1 and radius != 1:
            raise LawfinderError(f"a {cls.family} rule has no radius to choose")
        values = cls._site_values(digits)
        if values ** min(inputs, 64) > MOST_ROWS:
            raise TooLargeError(
                f"radius {radius} needs a table of {values}^{inputs} rows, and the limit is "
                f"{MOST_ROWS:,}"
            )
        return int(digits**inputs)

    @classmethod
    def _site_values(cls, digits: int) -> int:
        return digits

    @abstractmethod
    def _check(self) -> None:
        """Refuse a table that the family doesn't allow."""

    @property
    @abstractmethod
    def _layers(self) -> tuple[Layer, ...]:
        """The steps of one period. Each is the one before it, moved by one site."""

    @property
    @abstractmethod
    def _inverse_layers(self) -> tuple[Layer, ...]:
        """The inverse of each step of a reversible rule."""

    @property
    def _time_reversal(self) -> Array:
        """The relabelling of site values that goes with reversing time."""
        return np.arange(self.states)

    @property
    def states(self) -> int:
        return self._site_values(self._digits)

    @property
    def reversible(self) -> bool:
        return True

    @property
    def table(self) -> dict[str, str]:
        inputs = all_words(self._digits, self._input_count(self.radius))
        return {digit_string(i): digit_string(o) for i, o in zip(inputs, self._rows, strict=True)}

    @cached_property
    def _halves(self) -> tuple[Layer, Layer]:
        """The maps from the middle of a period back to its start and on to its end.

        Comparing a density at both ends from the middle needs shorter words than from the start.
        """
        if self.period == 1:
            return identity_layer(self.states, self.cell), self._layers[0]
        return self._inverse_layers[0], self._layers[1]

    @property
    def _light_speed(self) -> int:
        """The most sites that a signal travels in one step."""
        cones = [(site, self._layers[0].new_value(site)) for site in range(self.cell)]
        return max(max(site - cone.first, cone.stop - 1 - site) for site, cone in cones)

    def _require_reversible(self, why: str) -> None:
        if not self.reversible:
            raise LawfinderError(f"rule {quoted(self.name)} is not reversible, and {why}")

    def _key(self) -> tuple[str, int, int, bytes]:
        return self.family, self._digits, self.radius, self._rows.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"<Rule {self.name}: {self.family}, {self.states} states>"

    def _repr_html_(self) -> str:
        rows = list(self.table.items())
        cells = [f"<td><code>{word} → {image}</code></td>" for word, image in rows[:_ROWS_SHOWN]]
        across = self._digits**2 if self._digits <= 3 else self._digits
        lines = ["".join(cells[start : start + across]) for start in range(0, len(cells), across)]
        more = (
            f"<p>and {len(rows) - _ROWS_SHOWN:,} more rows</p>" if len(rows) > _ROWS_SHOWN else ""
        )
        return (
            f"<p><b>Rule {html.escape(self.name)}</b>: {self.family}, {self.states} states</p>"
            f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>{more}"
        )
