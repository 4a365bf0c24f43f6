"""The graph that transfer matrices live on: words of whole cells, with a memory of markers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lawfinder.charges.currents import AnyDensity
from lawfinder.charges.markers import Markers
from lawfinder.charges.order import OrderDensity
from lawfinder.words import Array, all_words


@dataclass(frozen=True)
class Paths:
    """All words of `cells` cells, each with the last marker of each set that starts before it.

    A path is an edge from itself without its last cell to itself without its first. With the
    memory as the leading digit of its index, the source of path p is p // fan.
    """

    states: int
    cell: int
    cells: int = 1
    markers: tuple[Markers, ...] = ()

    def holding(self, observables: Iterable[AnyDensity]) -> "Paths":
        """The smallest such space that contains this one and decides the observables."""
        cells, markers = self.cells, dict.fromkeys(self.markers)
        for observable in observables:
            cells = max(cells, -(-observable.support // self.cell))
            if isinstance(observable, OrderDensity):
                markers[observable.markers] = None
                cells = max(cells, observable.markers._length)
        return replace(self, cells=cells, markers=tuple(markers))

    def remembering(self, observables: Iterable[AnyDensity]) -> "Paths":
        """This space with the observables' memory, but without the length of their windows."""
        markers = self.holding(observables).markers
        return replace(
            self, markers=markers, cells=max([self.cells, *(m._length for m in markers)])
        )

    @property
    def fan(self) -> int:
        return int(self.states**self.cell)

    @property
    def memory_shape(self) -> tuple[int, ...]:
        return tuple(len(markers.words) for markers in self.markers)

    @property
    def words(self) -> int:
        return int(self.fan**self.cells)

    @property
    def size(self) -> int:
        return math.prod(self.memory_shape) * self.words

    @property
    def nodes(self) -> int:
        return self.size // self.fan

    @cached_property
    def targets(self) -> Array:
        """The node that each path leads to."""
        memory = np.zeros(self.size, np.int64)
        for markers in self.markers:
            words = all_words(self.states, self.cell + markers._length - 1)
            memory = memory * len(markers.words) + self._spread(
                markers._walk(words, self.cell)[0], markers
            )
        rest = self.words // self.fan
        return memory * rest + np.arange(self.size) % rest

    def table(self, observable: AnyDensity) -> Array:
        """An observable's numerator on each path."""
        if isinstance(observable, OrderDensity):
            return self._spread(observable._values, observable.markers)
        return self._spread(observable._window().values[None], None)

    def unmarked(self, markers: Markers) -> Array:
        """Whether each path starts with a cell where no marker of the set starts."""
        words = all_words(self.states, self.cell + markers._length - 1)
        pairs = np.ones((len(markers.words),) * 2, np.int64)
        return np.asarray(self._spread(markers._walk(words, self.cell, pairs)[1], markers) == 0)

    def remembered(self, markers: Markers) -> Array:
        """The marker of the set that each path remembers."""
        return self._spread(np.arange(len(markers.words))[:, None], markers)

    def _spread(self, values: Array, markers: Markers | None) -> Array:
        """Extend a table over one set's memory and a word's first sites to every path."""
        own = [len(values) if other == markers else 1 for other in self.markers]
        full = (*self.memory_shape, values.shape[1], self.words // values.shape[1])
        return np.broadcast_to(values.reshape(*own, -1, 1), full).ravel()

    def endings(self, cells: int) -> list[Array]:
        """For each length from `cells` to the own one, the last `cells` cells of each path."""
        endings = [np.arange(replace(self, cells=cells).size)]
        for length in range(cells + 1, self.cells + 1):
            endings.append(endings[-1][replace(self, cells=length).targets])
        return endings
