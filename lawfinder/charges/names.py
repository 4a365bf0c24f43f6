"""Find charges and observables from the names that users type."""

import re
from collections.abc import Sequence
from functools import reduce
from operator import add

from lawfinder.charges.canonical import Charges, growing_charges
from lawfinder.charges.currents import AnyDensity
from lawfinder.charges.density import Density, as_fraction, density
from lawfinder.charges.order import order_charges
from lawfinder.errors import LawfinderError, quoted
from lawfinder.rules.rule import Rule

_MOST_WINDOWS = 60_000
_TERM = re.compile(r"([-+]?)(?:([0-9./]+(?:[eE][-+]?[0-9]{1,2})?)\*?)?([^\W\d]\w*|\[[0-9*]+\])")


def charges_named(rule: Rule, names: Sequence[str]) -> list[AnyDensity]:
    """Local charges such as `q4`, and order charges such as `N`, in any letter case.

    The search goes up in support until it has them all, or a window has 60,000 words.
    """
    wanted = {name.lower() for name in names}
    known: dict[str, AnyDensity] = {}
    if any(name.startswith("n") for name in wanted):
        known = {charge.name.lower(): charge for charge in order_charges(rule)}
    local = Charges(rule, 0, [], [])
    if not wanted <= known.keys():
        limit = max(r for r in range(1, 16) if rule.states**r <= _MOST_WINDOWS)
        for local in growing_charges(rule, limit):
            known |= {charge.name.lower(): charge for charge in local}
            if wanted <= known.keys():
                break
    for name in names:
        if name.lower() not in known:
            order = [charge.name for charge in order_charges(rule)]
            also = (
                f", and the order charges {', '.join(order[:5])}{', …' * (len(order) > 5)}"
                if order
                else ""
            )
            raise LawfinderError(
                f"no conserved charge is named {quoted(name)}: {local._summary()}{also}"
            )
    return [known[name.lower()] for name in names]


def observable_named(rule: Rule, text: str) -> AnyDensity:
    """A charge, or a sum of local charges and patterns such as `q2+q3` or `[12]-2*[*21]`."""
    compact = "".join(text.split()).replace("−", "-")
    terms = list(_TERM.finditer(compact))
    if (
        "".join(term[0] for term in terms) != compact
        or not terms
        or not all(term[1] for term in terms[1:])
    ):
        raise LawfinderError(
            f"can't read the observable {quoted(text)}; write it like q1, q2+q3 or [12]-2*[*21]"
        )
    charges = iter(charges_named(rule, [term[3] for term in terms if term[3][0] != "["]))
    parts = []
    for sign, factor, name in (term.groups() for term in terms):
        part = density(rule, {name[1:-1]: 1}) if name[0] == "[" else next(charges)
        if not isinstance(part, Density):
            if compact != name:
                raise LawfinderError(
                    f"the order charge {part.name} can't be part of a combination; give it alone"
                )
            return part
        parts.append(part * as_fraction(sign + (factor or "1")))
    total: Density = reduce(add, parts)
    return total.renamed(compact)
