"""The exact current of a charge, from the continuity equation."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from lawfinder.charges.balance import balance
from lawfinder.charges.density import Density, require_table
from lawfinder.charges.order import OrderDensity, order_flow
from lawfinder.errors import LawfinderError, quoted
from lawfinder.integers import as_fractions, with_room
from lawfinder.rings import as_rings
from lawfinder.rules import forms
from lawfinder.words import Array

AnyDensity = Density | OrderDensity


@dataclass(frozen=True, eq=False)
class Current:
    """The amount J_x of a charge that enters cell x from the left in one period.

    For each cell, q_x(after the period) − q_x(before) = J_x − J_{x+1}. J is zero on the all-zero
    word.

    Attributes:
        density: J as a function of a window of sites.
        offset: where the window starts, in sites from the cell's first site.
        step: the step of the period at which the sites are read.
    """

    density: AnyDensity
    offset: int
    step: int

    def values(self, rings: ArrayLike) -> Array:
        """J_x for each cell x of rings that are `step` steps into the period."""
        flow = self.density
        numerators = flow._numerators_on(as_rings(rings, flow.states, flow.cell), self.offset)
        return as_fractions(with_room(numerators, 1), flow._denominator)


def current(rule: forms.RuleLike, charge: AnyDensity, *, step: int = 0) -> Current:
    """Derive the current of a local or an order charge.

    With `step=1`, a local charge's current reads the sites between the two layers of the period,
    as in Klobas and Prosen. It is shorter there.

    >>> flow = current(2, lf.find_charges(2, max_support=3)["q2"], step=1)
    >>> flow.offset, {word: int(value) for word, value in flow.density.terms.items()}
    (-1, {'112': -1, '122': 1})
    """
    rule = forms.rule(rule)
    charge._require_fit(rule)
    name, steps = f"j({charge.name})", rule.period if isinstance(charge, Density) else 1
    if step not in range(steps):
        raise LawfinderError(
            f"this current can be read at step {' or '.join(map(str, range(steps)))}, not {step}"
        )
    if isinstance(charge, OrderDensity):
        return Current(*order_flow(rule, charge, name), step)
    change = balance(rule, charge)
    if not change.conserved:
        raise LawfinderError(
            f"rule {quoted(rule.name)} doesn't conserve {quoted(charge.name)}, so it has no current"
        )
    flow = change.flow.trimmed()
    for layer in rule._layers[step : rule.period - 1]:
        first, stop = layer.cone(flow.first, flow.stop)
        require_table(rule.states, stop - first + 1)
        flow = layer.pull_back(flow).trimmed()
        flow = flow.with_values(flow.values - flow.values[0])
    if not step:
        flow = flow.spread(flow.first - flow.first % rule.cell, flow.stop)
    return Current(charge._from_window(flow).renamed(name), flow.first, step)
