"""Marker sets: words whose left-to-right list no gate changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from lawfinder.errors import LawfinderError, TooLargeError, quoted
from lawfinder.rules import forms
from lawfinder.rules.layer import Layer
from lawfinder.rules.rule import Rule
from lawfinder.words import Array, all_words, word_indices, word_text

_MOST_SETS = 1000


@dataclass(frozen=True)
class Markers:
    """A set of words of one length that never cross, appear or vanish.

    Attributes:
        words: the markers, such as ('12', '21').
        cases: the number of gate inputs whose check proves it.
    """

    states: int
    words: tuple[str, ...]
    cases: int

    @property
    def _length(self) -> int:
        return len(self.words[0])

    @cached_property
    def _labels(self) -> Array:
        """For each word of the markers' length, its place among them, or −1."""
        labels = np.full(self.states**self._length, -1, np.int8)
        labels[[int(word, self.states) for word in self.words]] = range(len(self.words))
        return labels

    def _walk(self, words: Array, sites: int, weights: Array | None = None) -> tuple[Array, Array]:
        """Read the markers that start on the first `sites` sites of each row of digits.

        Returns the last marker seen, and the sum of weights[previous, marker]. Both have a row for
        each marker that could have come before the word.
        """
        count = len(self.words)
        memory = np.repeat(np.arange(count), len(words)).reshape(count, -1)
        total = np.zeros(memory.shape, np.int64)
        for site in range(sites):
            label = self._labels[word_indices(words[:, site : site + self._length], self.states)]
            if weights is not None:
                total += np.where(label >= 0, weights[memory, label], 0)
            memory = np.where(label >= 0, label, memory)
        return memory, total


@dataclass(frozen=True)
class Gate:
    """One gate of a layer, with the sites that matter to markers of a given length."""

    layer: Layer
    first: int
    marker_length: int

    @property
    def written(self) -> list[int]:
        return [self.first + self.layer.lag + output for output in self.layer.changed]

    @property
    def context(self) -> range:
        """The sites that it reads, and those of the markers that it could change."""
        reach = self.marker_length - 1
        ends = [self.first, self.first + self.layer.width - 1]
        ends += [site + side for site in self.written for side in (-reach, reach)]
        return range(min(ends), max(ends) + 1)

    def apply(self, words: Array, first_site: int) -> None:
        """Act in place on rows of digits that start on `first_site`."""
        at, layer = self.first - first_site, self.layer
        outputs = layer.table[word_indices(words[:, at : at + layer.width], layer.states)]
        words[:, at + layer.lag : at + layer.lag + layer.cell] = outputs


def find_markers(rule: forms.RuleLike) -> list[Markers]:
    """The maximal marker sets of a staggered or block rule, with two or more words of 1 or 2 sites.

    >>> find_markers(2)
    [Markers(states=3, words=('12', '21'), cases=27)]
    """
    rule = forms.rule(rule)
    if not has_gates(rule):
        raise LawfinderError(
            f"markers are proved gate by gate, and rule {quoted(rule.name)} is {rule.family}; use "
            "a staggered or block rule"
        )
    found = list(
        islice(
            (markers for length in (1, 2) for markers in _of_length(rule, length)), _MOST_SETS + 1
        )
    )
    if len(found) > _MOST_SETS:
        raise TooLargeError(
            f"rule {quoted(rule.name)} has more than {_MOST_SETS} marker sets, which is the limit"
        )
    return sorted(found, key=lambda markers: (markers._length, markers.words))


def has_gates(rule: Rule) -> bool:
    """Whether a step is a product of gates that can act one at a time."""
    return rule.period > 1


def _of_length(rule: Rule, length: int) -> Iterator[Markers]:
    """Two lists agree on a set of words if they agree on each pair, so the sets are cliques."""
    import networkx as nx

    d, gate = rule.states, Gate(rule._layers[0], 0, length)
    before = all_words(d, len(gate.context))
    after = before.copy()
    gate.apply(after, gate.context.start)
    lists = [
        word_indices(np.lib.stride_tricks.sliding_window_view(w, length, axis=1), d).tolist()
        for w in (before, after)
    ]
    cases: dict[int, list[tuple[list[int], list[int]]]] = {word: [] for word in range(d**length)}
    for old, new in zip(*lists, strict=True):
        for word in {*old, *new}:
            cases[word].append((old, new))

    def kept(*words: int) -> bool:
        return all(
            [w for w in old if w in words] == [w for w in new if w in words]
            for old, new in cases[words[0]]
        )

    graph = nx.Graph(pair for pair in combinations(filter(kept, cases), 2) if kept(*pair))
    for clique in nx.find_cliques(graph):
        yield Markers(d, tuple(word_text(word, d, length) for word in sorted(clique)), len(before))
