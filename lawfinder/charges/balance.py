"""The continuity equation: what a period changes in a density, as a current and a rest."""

from dataclasses import dataclass
from functools import partial

from lawfinder.charges.bases import split_gradient
from lawfinder.charges.density import Density
from lawfinder.errors import quoted
from lawfinder.integers import with_room
from lawfinder.rules.rule import Rule
from lawfinder.runtime.memory import require_support
from lawfinder.words import Window


@dataclass(frozen=True, eq=False)
class Balance:
    """q(end) − q(start) = flow − flow one cell on + rest, in numerators, seen from mid-period.

    The rest is a constant plus a function that is zero on words whose first cell is all zeros. So
    it sums to zero on every ring only if it is zero itself.
    """

    flow: Window
    rest: Window

    @property
    def conserved(self) -> bool:
        return not self.rest.values.any()


def balance(rule: Rule, density: Density) -> Balance:
    density._require_fit(rule)
    require_support(
        density.support,
        partial(_balance_bytes, rule),
        f"following {quoted(density.name)} for a period",
    )
    window = density._window()
    window = window.with_values(with_room(window.values, 2))
    start, end = (half.pull_back(window) for half in rule._halves)
    change = end + start.with_values(-start.values)
    change = change.spread(change.first, max(change.stop, change.first + rule.cell + 1))
    rest, potential = split_gradient(change.values, rule.states, rule.cell, change.length)
    rest += change.values[0]
    return Balance(
        Window(rule.states, change.first, change.stop - rule.cell, -potential),
        change.with_values(rest),
    )


def _balance_bytes(rule: Rule, support: int) -> float:
    firsts, stops = zip(*(half.cone(0, support) for half in rule._halves), strict=True)
    return 32.0 * float(rule.states) ** int(max(stops) - min(firsts))
