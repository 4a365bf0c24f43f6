"""The built-in rules."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from lawfinder.rules.families import rule_from_function
from lawfinder.rules.rule import Lore, Rule
from lawfinder.rules.two_step import StaggeredRule
from lawfinder.words import Array

_FUGACITIES = {"xi": "q1", "omega": "q2", "lambda": "q3", "mu": "q4"}


def _chi(alpha: int) -> Array:
    """χ_α from the defining equations of Klobas and Prosen. `t` is the species that `s` is not."""
    chi = np.full((3, 3, 3), -1)
    chi[0, 0, 0] = 0
    for s, t in ((1, 2), (2, 1)):
        chi[0, s, 0] = s if alpha == 1 else t
        chi[0, 0, s] = chi[s, 0, 0] = chi[s, 0, s] = s
        chi[0, s, s] = chi[s, s, 0] = chi[s, s, s] = 0
        chi[0, s, t], chi[s, t, s], chi[s, t, 0], chi[s, 0, t] = s, t, t, 0
        chi[s, s, t], chi[s, t, t] = t, s
    return chi


def _two_species(alpha: int, description: str) -> Rule:
    left, centre, right = np.indices((3, 3, 3))

    def pairs(first: int, second: int) -> Array:
        return np.asarray(
            1 * ((left == first) & (centre == second)) + ((centre == first) & (right == second))
        )

    charges = {"q1": 1 * (left == centre) - (centre == right), "q2": pairs(1, 2), "q3": pairs(2, 1)}
    return StaggeredRule(
        _chi(alpha), 3, 1, str(alpha), Lore(description, charges, _FUGACITIES, "q2+q3")
    )


def _block(
    name: str, description: str, states: int, gate: Callable[[int, int], tuple[int, int]]
) -> Rule:
    plain = rule_from_function("block", gate, states=states)
    return type(plain)(plain._rows, states, 1, name, Lore(description))


_BUILDERS: dict[str, Callable[[], Rule]] = {
    "1": partial(_two_species, 1, "χ1 of Klobas and Prosen"),
    "2": partial(_two_species, 2, "χ2 of Klobas and Prosen"),
    "hard-core": partial(
        _block,
        "hard-core",
        "exchanged if either is 0",
        3,
        lambda a, b: (a, b) if a and b else (b, a),
    ),
    "swap": partial(_block, "swap", "always exchanged", 2, lambda a, b: (b, a)),
}
BUILT_IN = tuple(_BUILDERS)


@cache
def built_in(name: str) -> Rule:
    return _BUILDERS[name]()


def built_in_rules() -> list[Rule]:
    """The rules that have a name of their own.

    >>> [rule.name for rule in built_in_rules()]
    ['1', '2', 'hard-core', 'swap']
    """
    return [built_in(name) for name in BUILT_IN]
