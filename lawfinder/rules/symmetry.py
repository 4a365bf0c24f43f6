"""The C, P and T symmetries of a rule, read from its table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lawfinder.rules import forms
from lawfinder.rules.rule import Rule
from lawfinder.words import all_words, word_indices


@dataclass(frozen=True)
class Symmetries:
    """The symmetries of a rule.

    Attributes:
        conjugation: C. A relabelling of the table's values, other than the identity, that leaves
            the table as it is: entry s is the new label of s. None if there is none.
        parity: P. Whether the table equals its mirror image.
        time_reversal: T. Whether each step is its own inverse. For a second-order rule, that is
            after exchanging the current and previous values.
    """

    conjugation: tuple[int, ...] | None
    parity: bool
    time_reversal: bool


def symmetries(rule: forms.RuleLike) -> Symmetries:
    """Find the C, P and T symmetries of a rule.

    >>> symmetries(1)
    Symmetries(conjugation=(0, 2, 1), parity=True, time_reversal=True)
    """
    rule = forms.rule(rule)
    identity = tuple(range(rule._digits))
    conjugation = next((labels for labels in _relabellings(rule) if labels != identity), None)
    mirrored = word_indices(
        all_words(rule._digits, rule._input_count(rule.radius))[:, ::-1], rule._digits
    )
    parity = np.array_equal(rule._rows[mirrored, ::-1], rule._rows)
    return Symmetries(conjugation, parity, rule.reversible and _reverses_itself(rule))


def _relabellings(rule: Rule) -> Iterator[tuple[int, ...]]:
    """The permutations that commute with the table, by a search that labels one value at a time."""
    d = rule._digits
    words = all_words(d, rule._input_count(rule.radius))
    highest = np.maximum(words.max(axis=1), rule._rows.max(axis=1))
    settled_by = [(words[highest == value], rule._rows[highest == value]) for value in range(d)]

    def extend(labels: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(labels) == d:
            yield labels
            return
        inputs, outputs = settled_by[len(labels)]
        for label in sorted(set(range(d)) - set(labels)):
            new = np.array([*labels, label])
            if np.array_equal(rule._rows[word_indices(new[inputs], d)], new[outputs]):
                yield from extend((*labels, label))

    return extend(())


def _reverses_itself(rule: Rule) -> bool:
    layer, flip = rule._layers[0], rule._time_reversal
    flipped_words = word_indices(flip[all_words(rule.states, layer.width)], rule.states)
    return replace(layer, table=flip[layer.table[flipped_words]]).same_map(rule._inverse_layers[0])
