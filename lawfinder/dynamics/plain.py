"""The plain simulator: one table look-up a gate. It is the twin of the bit-sliced one."""

import numpy as np

from lawfinder.rules.layer import Layer
from lawfinder.rules.rule import Rule
from lawfinder.runtime.parallel import stop_if_abandoned
from lawfinder.words import Array, ring_words


def apply_layer(layer: Layer, rings: Array) -> Array:
    """Rings after one layer. The sites are on the last axis."""
    words = ring_words(rings, layer.states, layer.cell, layer.start, layer.width)
    return np.roll(
        layer.table.take(words, axis=0).reshape(rings.shape), layer.start + layer.lag, axis=-1
    )


def layer_cycle(rule: Rule, time: int, steps: int) -> tuple[tuple[Layer, ...], int]:
    """The layers that repeat in the direction of `steps`, and the place in them at `time`."""
    if steps >= 0:
        return rule._layers, time % rule.period
    return rule._inverse_layers[::-1], -time % rule.period


class PlainRings:
    """Rings that evolve as an array of bytes, one ring a row."""

    def __init__(self, rule: Rule, rings: Array, time: int = 0) -> None:
        self._rule, self._rings, self.time = rule, rings, time

    def advance(self, steps: int) -> None:
        layers, first = layer_cycle(self._rule, self.time, steps)
        for step in range(first, first + abs(steps)):
            stop_if_abandoned()
            self._rings = apply_layer(layers[step % len(layers)], self._rings)
        self.time += steps

    def rings(self) -> Array:
        return self._rings
