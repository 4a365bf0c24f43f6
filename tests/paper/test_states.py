from dataclasses import replace

import numpy as np
import pytest

import lawfinder as lf
from tests import twins

FUGACITIES = ("13/10", "7/10", "19/10", "4/5")
RINGS = twins.all_rings(3, 6)[::7]


@pytest.mark.parametrize(
    ("build", "count"),
    [(lf.three_by_three_state, 3), (lf.patch_state, 4), (lf.seven_by_seven_state, 4)],
)
@pytest.mark.parametrize("parity", [0, 1])
def test_the_general_state_equals_the_explicit_one(build, count, parity):
    explicit = build(*FUGACITIES[:count])
    general = lf.gibbs_state(
        1, dict(zip(("xi", "omega", "lambda", "mu"), FUGACITIES[:count], strict=False))
    )
    weights = [float(explicit.weight(ring, parity=parity)) for ring in RINGS]
    assert np.allclose(
        general.probability(RINGS, parity=parity) * np.exp(general.log_partition_function(6)),
        weights,
        rtol=1e-12,
    )


@pytest.mark.parametrize(("form", "mu", "stationary"), [(1, 3, True), (2, 3, False), (2, 1, True)])
def test_mu_is_stationary_for_rule_1_alone(form, mu, stationary):
    state = lf.patch_state(2, 5, 7, mu)
    later = twins.evolve(lf.rule(form), RINGS, 2)
    assert (list(map(state.weight, RINGS)) == list(map(state.weight, later))) == stationary


def test_rule_2_needs_the_quartic_relations():
    state = lf.seven_by_seven_state(2, 5, 7, 1)
    assert list(lf.verify_cubic_relations(2, state).values()) == [False, True, False, True]
    assert all(lf.verify_quartic_relations(2, state).values())


def test_an_altered_entry_breaks_the_relations():
    small, patch = lf.three_by_three_state(2, 5, 7), lf.patch_state(2, 5, 7, 3)
    w, t = small.w.copy(), patch.t.copy()
    w[1, 1, 2] += 1
    t[4, 5] += 1
    assert not any(lf.verify_cubic_relations(1, replace(small, w=w)).values())
    assert not any(lf.verify_patch_relations(1, replace(patch, t=t)).values())


def test_the_reduction_names_its_pole():
    with pytest.raises(lf.LawfinderError, match="other than 1"):
        lf.verify_reduction(1, 2, 3)
