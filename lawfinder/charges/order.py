"""Charges that count neighbouring pairs of markers, and their flow.

Markers keep their cyclic order, so these counts are conserved. No window holds them, since the
previous marker can be any distance away. They need only a memory of which marker that was.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lawfinder.charges.markers import Gate, Markers, find_markers, has_gates
from lawfinder.charges.observable import Observable
from lawfinder.errors import LawfinderError, quoted
from lawfinder.rules import forms
from lawfinder.rules.rule import Rule
from lawfinder.runtime.memory import require_memory
from lawfinder.words import Array, all_words, ring_words


@dataclass(frozen=True, eq=False, repr=False)
class OrderDensity(Observable):
    """A function of a window of sites and of the last marker that starts before it.

    Attributes:
        name: `N` counts the markers that equal the one before, and `N_12_21` counts the markers
            21 that follow a 12. A rule's second marker set has `N2`, and so on.
        markers: the marker set that it remembers.
    """

    name: str
    states: int
    cell: int
    support: int
    markers: Markers
    _values: Array
    """A row for each remembered marker, and a column for each word."""
    _weights: Array | None = None
    """For a charge, what each pair of neighbouring markers adds to it."""
    _denominator: int = 1

    def _numerators_on(self, rings: Array, offset: int = 0) -> Array:
        starts = ring_words(rings, self.states, 1, offset, self.markers._length)
        labels = self.markers._labels[starts]
        latest = np.maximum.accumulate(
            np.where(labels >= 0, np.arange(labels.shape[-1], dtype=np.int32), -1), axis=-1
        )
        latest = np.where(latest < 0, latest[..., -1:], latest)
        before_cell = np.roll(latest, 1, axis=-1)[..., :: self.cell]
        memory = np.maximum(np.take_along_axis(labels, before_cell, axis=-1), 0)
        return np.asarray(
            self._values[memory, ring_words(rings, self.states, self.cell, offset, self.support)]
        )

    def __repr__(self) -> str:
        return f"<OrderDensity {self.name}: markers {', '.join(self.markers.words)}>"


def order_charges(rule: forms.RuleLike) -> list[OrderDensity]:
    """The counts of neighbouring markers, for each marker set. They need not be independent.

    A synchronous or second-order rule has no gates to prove markers by, and gives an empty list.

    >>> repeats = order_charges(2)[0]
    >>> repeats.name, int(repeats.total("120012002100"))
    ('N', 1)
    """
    rule = forms.rule(rule)
    sets = find_markers(rule) if has_gates(rule) else []
    size = sum(
        len(m.words) ** 3 * (len(m.words) + rule.states ** (rule.cell + m._length - 1))
        for m in sets
    )
    require_memory(
        8.0 * size, f"the order charges of rule {quoted(rule.name)}", "use the local charges alone"
    )
    charges = []
    for number, markers in enumerate(sets, 1):
        name, unit = "N" if number == 1 else f"N{number}", np.eye(len(markers.words), dtype=np.int8)
        charges.append(_charge(rule, name, markers, unit))
        for (row, first), (column, second) in product(enumerate(markers.words), repeat=2):
            charges.append(
                _charge(
                    rule, f"{name}_{first}_{second}", markers, np.outer(unit[row], unit[column])
                )
            )
    return charges


def _charge(rule: Rule, name: str, markers: Markers, weights: Array) -> OrderDensity:
    support = rule.cell + markers._length - 1
    values = markers._walk(all_words(rule.states, support), rule.cell, weights)[1]
    return OrderDensity(
        name, rule.states, rule.cell, support, markers, values.astype(np.int8), weights
    )


def order_flow(rule: Rule, charge: OrderDensity, name: str) -> tuple[OrderDensity, int]:
    """What leaves the sites left of site 0 in one period, and the first site of its window."""
    markers, length = charge.markers, charge.markers._length
    proved = has_gates(rule) and any(
        {*markers.words} <= {*found.words} for found in find_markers(rule)
    )
    if charge._weights is None or not proved:
        raise LawfinderError(
            f"rule {quoted(rule.name)} doesn't conserve {quoted(charge.name)}, so it has no current"
        )
    gates = _gates_that_matter(rule, length)
    sites = [site for gate in gates for site in gate.context] or [0]
    first, stop = min(sites) - min(sites) % rule.cell, max(sites) + 1
    require_memory(
        50.0 * len(markers.words) * rule.states ** (stop - first),
        f"the current of {charge.name}",
        "use the local charges alone",
    )
    before = all_words(rule.states, stop - first)
    after = before.copy()
    for gate in gates:
        gate.apply(after, first)
    lost = (
        markers._walk(before, -first, charge._weights)[1]
        - markers._walk(after, -first, charge._weights)[1]
    )
    return replace(
        charge, name=name, support=stop - first, _values=lost.astype(np.int8), _weights=None
    ), first


def _gates_that_matter(rule: Rule, length: int) -> list[Gate]:
    """The gates that can move a marker across the left edge of site 0, after those they wait for.

    Every other gate keeps the list of markers on each side of that edge.
    """
    needed: list[Gate] = []
    for layer in reversed(rule._layers):
        nearby = [
            Gate(layer, layer.start + layer.cell * k, length) for k in range(-4, 4) if layer.changed
        ]
        needed = [
            gate
            for gate in nearby
            if min(gate.written) - length + 1 < 0 <= max(gate.written)
            or any(
                {*gate.written} & {*later.context} or {*later.written} & {*gate.context}
                for later in needed
            )
        ] + needed
    return needed
