"""The families that update every site at once: synchronous and second-order."""

from functools import cached_property

import numpy as np

from lawfinder.rules.inverse import inverse_layer, is_injective
from lawfinder.rules.layer import Layer
from lawfinder.rules.rule import Rule
from lawfinder.words import Array, all_words, word_indices


class OneStepRule(Rule):
    """Each site takes a function of the sites within `radius` of it."""

    cell = 1
    period = 1

    def _check(self) -> None:
        """Every table is a rule."""

    def _as_layer(self, new_values: Array) -> Layer:
        table = new_values.astype(np.uint8).reshape(-1, 1)
        return Layer(self.states, 2 * self.radius + 1, 0, self.radius, table)


class SynchronousRule(OneStepRule):
    """The table gives the new value. The rule need not be reversible."""

    family = "synchronous"

    @cached_property
    def _layers(self) -> tuple[Layer, ...]:
        return (self._as_layer(self._rows),)

    @cached_property
    def _injective(self) -> bool:
        return is_injective(self._layers[0])

    @property
    def reversible(self) -> bool:
        return self._injective

    @cached_property
    def _inverse_layers(self) -> tuple[Layer, ...]:
        return (inverse_layer(self._layers[0]),)


class SecondOrderRule(OneStepRule):
    """new = table(current neighbourhood) − previous (mod d). A site holds d·current + previous."""

    family = "second-order"
    _most_digits = 3

    @classmethod
    def _site_values(cls, digits: int) -> int:
        return digits**2

    @property
    def _time_reversal(self) -> Array:
        current, previous = np.divmod(np.arange(self.states), self._digits)
        return np.asarray(self._digits * previous + current)

    def _step(self, words: Array) -> Array:
        d = self._digits
        current, previous = np.divmod(words, d)
        new = (self._rows[word_indices(current, d), 0] + d - previous[:, self.radius]) % d
        return np.asarray(d * new + current[:, self.radius])

    @cached_property
    def _layers(self) -> tuple[Layer, ...]:
        return (self._as_layer(self._step(all_words(self.states, 2 * self.radius + 1))),)

    @cached_property
    def _inverse_layers(self) -> tuple[Layer, ...]:
        swap = self._time_reversal
        words = all_words(self.states, 2 * self.radius + 1)
        return (self._as_layer(swap[self._step(swap[words])]),)
