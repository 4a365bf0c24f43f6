"""What a solve needs, and the refusal of one that can't be done."""

from functools import lru_cache, partial

from lawfinder.densities.scope import ORDINARY, Scope, flags_of
from lawfinder.errors import TooLargeError, quoted
from lawfinder.lattice.sector import Sector
from lawfinder.rules.automaton import Automaton
from lawfinder.rules.invariance import require_kept, viewpoint
from lawfinder.runtime import progress
from lawfinder.runtime.memory import fits, require_support
from lawfinder.runtime.ulimit import require_compiler_room
from lawfinder.solver.blocks import lookup_bytes
from lawfinder.solver.exact import solve_levels
from lawfinder.solver.twists import splits, twists_of, whole_twist

_BYTES_PER_UNKNOWN = 4
_USUAL_FILL, _WORST_FILL = 14.0, 200.0
_TRIAL_UNKNOWNS, _TRIAL_BYTES = 200_000, 50e6
_MOST_UNKNOWNS, _MOST_WORDS = 2**32 - 2, 2**46


def _entries(scope: Scope) -> int:
    """The most unknowns that one system has for each window."""
    if splits(scope) and scope != ORDINARY:
        return max(twist.size for twist in twists_of(scope))
    return scope.periods * scope.cells


@lru_cache(maxsize=4)
def _longest_word(rule: Automaton, scope: Scope, support: int) -> int:
    """The most sites that one equation is about."""
    sector = Sector(rule.states, scope.forbid)
    if rule.moves:
        return support + max(len(move.before) for move in rule.moves) + 2 * sector.span
    return max(half.widest_cone(0, support) for half in rule.halves(viewpoint(rule, sector)))


@lru_cache(maxsize=16)
def _trial_fill(rule: Automaton, scope: Scope) -> dict[int, float]:
    """The bytes of fill-in and results for each unknown at some small supports, if those fit."""
    entries = _entries(scope)
    small = [
        r
        for r in range(1, 18)
        if entries * rule.states**r <= _TRIAL_UNKNOWNS
        and rule.states ** _longest_word(rule, scope, r) <= 16 * _TRIAL_UNKNOWNS
        and rough_bytes(rule, r, scope) <= _TRIAL_BYTES
    ]
    fill = dict.fromkeys(small, 0.0)
    try:
        with progress.quietly():
            for twist in twists_of(scope) if splits(scope) else [whole_twist(scope)]:
                for level in solve_levels(rule, len(small), twist):
                    peak = level.basis.peak_bytes if level.basis else 0
                    own = peak / (entries * rule.states**level.support)
                    fill[level.support] = max(fill[level.support], own)
    except TooLargeError:
        return {}
    return fill


def solver_bytes(rule: Automaton, support: int, scope: Scope = ORDINARY) -> float:
    """The likely memory of a solve, beside the interpreter's, from a trial at small supports.

    The fill-in for each unknown changes little from one support to the one a cell longer. What
    goes beyond the estimate is guarded as it comes.
    """
    trial = _trial_fill(rule, scope)
    alike = [r for r in trial if r <= support and (support - r) % rule.cell == 0]
    return rough_bytes(rule, support, scope, trial[alike[-1]] if alike else _USUAL_FILL)


def rough_bytes(rule: Automaton, support: int, scope: Scope, fill: float = _USUAL_FILL) -> float:
    """The memory with a given number of bytes of fill-in for each unknown."""
    d, entries = float(rule.states), _entries(scope)
    total = (_BYTES_PER_UNKNOWN + fill) * entries * d**support
    if scope.forbid:
        from lawfinder.solver.span import span_bytes

        total += span_bytes(rule, scope, support)
        # The rings that span the sector's cycles: one for each edge and each site of a wavelength.
        span, unit = Sector(rule.states, scope.forbid).span, rule.cell * scope.cells
        total += d ** (span + 1) * unit * (1000 + 50 * (2 * span + unit)) * (not rule.moves)
    if rule.moves:
        rows = sum((support + 2) * d ** (support - len(move.before)) for move in rule.moves)
        return total + 16 * d**support + rows * (entries / 8 + 8 * bool(scope.forbid))
    words = d ** _longest_word(rule, scope, support)
    halves = rule.halves(viewpoint(rule, Sector(rule.states, scope.forbid)))
    total += sum(lookup_bytes(half, support) for half in halves)
    return total + words * (entries / 8 + 16 * bool(scope.forbid))


def require_meaning(rule: Automaton, scope: Scope) -> None:
    """Refuse a kind of law that this rule can't have."""
    if scope.periods > 1:
        rule.require_deterministic("which has no period for a law to oscillate with")
    require_kept(rule, Sector(rule.states, scope.forbid))


def require_solvable(rule: Automaton, support: int, scope: Scope = ORDINARY) -> None:
    require_meaning(rule, scope)
    require_room(rule, support, scope)


def require_room(rule: Automaton, support: int, scope: Scope) -> None:
    d, entries, limit = rule.states, _entries(scope), min(support, 31)
    while limit and (
        entries * d**limit > _MOST_UNKNOWNS or d ** _longest_word(rule, scope, limit) > _MOST_WORDS
    ):
        limit -= 1
    what = f"rule {quoted(rule.name)}" + f" with {flags_of(scope)}" * (scope != ORDINARY)
    if support <= limit and fits(rough_bytes(rule, support, scope, _WORST_FILL)):
        require_compiler_room()
    else:
        estimate = partial(solver_bytes, rule, scope=scope)
        require_support(support, estimate, what, limit=limit, sure=False)
