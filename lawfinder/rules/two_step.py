"""The families that apply one reversible gate on alternating sites: staggered and block."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from lawfinder.errors import LawfinderError
from lawfinder.rules.layer import Layer
from lawfinder.rules.rule import Rule
from lawfinder.words import Array, all_words, word_digits, word_indices, word_text


class TwoStepRule(Rule):
    """A gate that permutes the words of a few sites, applied in two interleaved layers."""

    cell = 2
    period = 2

    @abstractmethod
    def _gate(self) -> Array:
        """The word that each word becomes, one a row."""

    def _check(self) -> None:
        gate = self._gate()
        sources: dict[int, int] = {}
        for word, image in enumerate(word_indices(gate, self.states).tolist()):
            if sources.setdefault(image, word) != word:
                first, second, both = (
                    word_text(index, self.states, gate.shape[1])
                    for index in (sources[image], word, image)
                )
                raise LawfinderError(
                    f"the {self.family} gate is not reversible: the inputs {first} and {second} "
                    f"both become {both}. Change one, or use the synchronous family"
                )

    def _as_layers(self, gate: Array) -> tuple[Layer, ...]:
        width = gate.shape[1]
        lag = width - self.cell
        first = Layer(self.states, width, 0, lag, gate[:, lag:])
        return first, replace(first, start=1)

    @cached_property
    def _layers(self) -> tuple[Layer, ...]:
        return self._as_layers(self._gate())

    @cached_property
    def _inverse_layers(self) -> tuple[Layer, ...]:
        gate = self._gate()
        sources = np.argsort(word_indices(gate, self.states))
        return self._as_layers(word_digits(sources, self.states, gate.shape[1]))


class StaggeredRule(TwoStepRule):
    """s_j → χ(s_{j−1}, s_j, s_{j+1}) on the even sites, counted from 1, then on the odd ones."""

    family = "staggered"

    def _gate(self) -> Array:
        gate = all_words(self.states, 3)
        gate[:, 1] = self._rows[:, 0]
        return gate


class BlockRule(TwoStepRule):
    """A gate on the sites (1, 2), (3, 4), …, then on (2, 3), …, (L, 1)."""

    family = "block"
    _outputs = 2

    @classmethod
    def _input_count(cls, radius: int) -> int:
        return 2

    def _gate(self) -> Array:
        return self._rows
