"""One step of an automaton: the description that the solvers and the simulators all read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lawfinder.words import Array, Window, all_words


@dataclass(frozen=True, eq=False)
class Layer:
    """A gate that is repeated once a cell.

    Gate k reads `width` sites from site `start` + k·`cell`. The row of `table` for the word that
    it reads holds the new values of `cell` sites, which begin `lag` sites into that word.
    """

    states: int
    width: int
    start: int
    lag: int
    table: Array

    @property
    def cell(self) -> int:
        return int(self.table.shape[1])

    @property
    def reach(self) -> int:
        """A bound, of at least 1, on the sites by which an influence spreads in a step."""
        return max(1, self.lag, self.width - 1 - self.lag)

    @cached_property
    def changed(self) -> tuple[int, ...]:
        """The gate's outputs that are not plain copies of their site."""
        words = all_words(self.states, self.width)
        return tuple(
            output
            for output in range(self.cell)
            if (self.table[:, output] != words[:, self.lag + output]).any()
        )

    @cached_property
    def _outputs(self) -> tuple[Window, ...]:
        stop = self.start + self.width
        return tuple(
            Window(self.states, self.start, stop, column).trimmed() for column in self.table.T
        )

    def new_value(self, site: int) -> Window:
        """The new value of a site, as a function of just the old sites that matter."""
        gate, output = divmod(site - self.start - self.lag, self.cell)
        return self._outputs[output].shifted(gate * self.cell)

    def cone(self, first: int, stop: int) -> tuple[int, int]:
        """The range of old sites that decides a range of new ones."""
        ends = {
            *range(first, min(first + self.cell, stop)),
            *range(max(stop - self.cell, first), stop),
        }
        windows = [self.new_value(site) for site in ends]
        return min(window.first for window in windows), max(window.stop for window in windows)

    def image(self, first: int, stop: int) -> Window:
        """The new word on a range of sites, as a function of the old word on its cone."""
        kind = np.int32 if self.states ** (stop - first) < 2**31 else np.int64

        def digit(site: int) -> Window:
            value = self.new_value(site)
            return value.with_values(value.values.astype(kind) * self.states ** (stop - 1 - site))

        # Growing to the left keeps the long axis innermost, where NumPy is fast.
        return sum((digit(site) for site in range(stop - 2, first - 1, -1)), digit(stop - 1))

    def pull_back(self, function: Window) -> Window:
        """A function of the new sites as a function of the old ones."""
        image = self.image(function.first, function.stop)
        return image.with_values(function.values[image.values])

    def same_map(self, other: Layer) -> bool:
        """Whether two layers do the same to every ring."""
        pairs = [(self.new_value(site), other.new_value(site)) for site in range(self.cell)]
        return all(
            one.first == two.first and np.array_equal(one.values, two.values) for one, two in pairs
        )


def identity_layer(states: int, cell: int) -> Layer:
    """The layer that changes nothing."""
    return Layer(states, cell, 0, 0, all_words(states, cell))
