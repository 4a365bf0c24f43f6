"""The `State` type: the Gibbs state ∏ z^Q of any found charges."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lawfinder.charges.currents import AnyDensity
from lawfinder.charges.density import Density
from lawfinder.dynamics.plain import apply_layer
from lawfinder.errors import LawfinderError, quoted, whole_number
from lawfinder.rings import as_rings, ring_size
from lawfinder.rules import forms
from lawfinder.rules.rule import Rule
from lawfinder.runtime.memory import require_memory
from lawfinder.states import infinite, ring
from lawfinder.states.fugacities import Fugacities, read_fugacities
from lawfinder.states.paths import Paths
from lawfinder.states.transfer import Transfer
from lawfinder.words import Array

Draw = Callable[[np.random.Generator, int], Array]


class State:
    """The distribution that gives a ring the weight ∏ z^Q. Get one from `gibbs_state`.

    Its results come from transfer matrices in floating point, with no sampling: expect errors
    near 1e-13. `size` is a ring's number of sites, and None means the infinite chain. `parity` is
    0 at the start of a period, and 1 after the first layer of a two-step rule.

    Attributes:
        rule: the rule whose charges it weighs. It is stationary if the rule is reversible.
        fugacities: z for each charge, by name. Charges with z = 1 are left out.
    """

    def __init__(self, rule: Rule, charges: Sequence[tuple[AnyDensity, float]]) -> None:
        self.rule = rule
        self.fugacities = {charge.name: value for charge, value in charges if value != 1}
        self._potentials = [(charge, math.log(value)) for charge, value in charges if value != 1]
        self._paths = Paths(rule.states, rule.cell).holding(
            charge for charge, _ in self._potentials
        )
        self._transfers: dict[Paths, Transfer] = {}

    def _transfer(self, paths: Paths) -> Transfer:
        if paths not in self._transfers:
            self._transfers[paths] = Transfer(paths, self._potentials)
        return self._transfers[paths]

    def _cells(self, size: int) -> int:
        return ring_size(size, self.rule.cell) // self.rule.cell

    def _is_long(self, size: int, observables: Sequence[AnyDensity]) -> bool:
        transfer = self._transfer(self._paths.remembering(observables))
        return ring.is_long(self._cells(size), transfer, self._paths.holding(observables))

    def _is_odd(self, parity: int) -> bool:
        if parity not in range(self.rule.period):
            raise LawfinderError(
                f"the parity must be {'0 or 1' if self.rule.period > 1 else 0} for this rule, not "
                f"{parity}"
            )
        return bool(parity)

    def _at_parity(self, observables: Sequence[AnyDensity], parity: int) -> list[AnyDensity]:
        """Observables at the start of the period that have the totals of these at `parity`."""
        odd, result = self._is_odd(parity), []
        for observable in observables:
            observable._require_fit(self.rule)
            if odd and isinstance(observable, Density):
                window = self.rule._layers[0].pull_back(observable._window())
                observable = observable._from_window(
                    window.spread(window.first - window.first % self.rule.cell, window.stop)
                )
            elif odd and getattr(observable, "_weights", None) is None:
                raise LawfinderError(
                    f"{quoted(observable.name)} is a current, and is read at parity 0"
                )
            result.append(observable)
        return result

    def log_partition_function(self, size: int | None = None) -> float:
        """log Z of a ring, or log Z for each cell of the infinite chain."""
        transfer = self._transfer(self._paths)
        if size is not None:
            return ring.log_partition(transfer, self._cells(size))
        transfer.require_irreducible()
        return transfer.log_scale

    def probability(self, rings: ArrayLike, *, parity: int = 0) -> Array:
        """The probability of each ring among those of its size."""
        rings = as_rings(rings, self.rule.states, self.rule.cell)
        if self._is_odd(parity):
            rings = apply_layer(self.rule._inverse_layers[0], rings)
        logs = np.full(rings.shape[:-1], -self.log_partition_function(rings.shape[-1]))
        for charge, potential in self._potentials:
            logs += potential * np.asarray(charge.total(rings), float)
        return np.asarray(np.exp(logs))[()]

    def expectation(
        self, observable: AnyDensity, *, size: int | None = None, parity: int = 0
    ) -> float:
        """The mean of an observable in one cell."""
        observables = self._at_parity([observable], parity)
        if size is None or self._is_long(size, observables):
            return float(
                infinite.moments(self._transfer(self._paths.remembering(observables)), observables)[
                    0
                ][0]
            )
        return float(
            ring.means(
                self._transfer(self._paths.holding(observables)), self._cells(size), observables
            )[0]
        )

    def covariance(
        self, observables: Sequence[AnyDensity], *, size: int | None = None, parity: int = 0
    ) -> Array:
        """The covariances of the observables' totals, divided by the number of cells."""
        observables = self._at_parity(observables, parity)
        if size is None or self._is_long(size, observables):
            return infinite.moments(
                self._transfer(self._paths.remembering(observables)), observables
            )[1]
        return ring.covariance(
            self._transfer(self._paths.holding(observables)), self._cells(size), observables
        )

    def sample(self, size: int, samples: int = 1, *, seed: int | None = None) -> Array:
        """Independent rings from exactly this distribution, one a row, at a cost linear in size."""
        self._cells(size)
        samples = whole_number(samples, "the number of samples", least=1)
        require_memory(
            (samples * 3 + 12 * bool(self.fugacities)) * min(size, 10**100),
            f"{samples:,} rings of {size:,} sites",
            "ask for fewer or smaller rings",
        )
        random = np.random.default_rng(
            None if seed is None else whole_number(seed, "the seed", least=0)
        )
        return self._sampler(size)(random, samples)

    def _sampler(self, size: int) -> Draw:
        if not self.fugacities:
            return partial(_uniform_rings, self.rule.states, size)
        from lawfinder.states.sampler import RingSampler

        return RingSampler(self._transfer(self._paths), self._cells(size)).draw

    def __getstate__(self) -> dict[str, object]:
        """Leave out the cached factorisations, which can't travel to another process."""
        return {**vars(self), "_transfers": {}}

    def __str__(self) -> str:
        return (
            ",".join(f"{name}={value:.12g}" for name, value in self.fugacities.items()) or "uniform"
        )

    def __repr__(self) -> str:
        return f"<State of rule {self.rule.name}: {self}>"


def _uniform_rings(states: int, size: int, random: np.random.Generator, count: int) -> Array:
    return random.integers(states, size=(count, size), dtype=np.uint8)


StateLike = State | Fugacities


def gibbs_state(rule: forms.RuleLike, fugacities: StateLike = None) -> State:
    """The state with the weight ∏ z^Q, from the fugacity z of each charge. The default is uniform.

    The fugacities are a mapping from names, or text such as `"q1=1.3,q4=0.8"`. Names are those of
    `find_charges` and `order_charges`. Rules 1 and 2 also take `xi`, `omega`, `lambda` and `mu`.

    >>> state = gibbs_state(2, {"omega": 0.7})
    >>> round(state.expectation(lf.density(2, {"12": 1})), 6)
    0.086534
    """
    rule = forms.rule(rule)
    if not isinstance(fugacities, State):
        return State(rule, read_fugacities(rule, fugacities))
    if fugacities.rule != rule:
        raise LawfinderError(
            f"this state belongs to rule {quoted(fugacities.rule.name)}, not to {quoted(rule.name)}"
        )
    return fugacities
