"""Guess integer vectors from their residues. The solver then checks the guess exactly."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lawfinder.lattice.words import Array
from lawfinder.runtime.memory import require_memory
from lawfinder.solver.elimination import NullSpace

LARGEST_VALUE = 2**52
"""With fewer than 2¹¹ terms, an equation's sum of such values stays within 64 bits."""


def lift(spaces: dict[int, NullSpace]) -> NullSpace | None:
    """Coprime integer vectors with the given residues modulo each prime, if small ones exist."""
    if len(spaces) == 1:
        [(prime, space)] = spaces.items()
        values = space.values.copy()
        np.subtract(values, prime, out=values, where=values > prime // 2)
        if max(values.max(), -values.min()) <= max(1, prime >> 11):
            return replace(space, values=values)
    entries = sum(len(space.values) for space in spaces.values())
    require_memory(
        50.0 * entries * len(spaces), "rebuilding the charges' fractions", "use a smaller support"
    )
    space, residues = _aligned(list(spaces.values()))
    distinct, which = np.unique(residues, axis=0 if len(spaces) > 1 else None, return_inverse=True)
    modulus = math.prod(spaces)
    factors = [modulus // prime * pow(modulus // prime, -1, prime) for prime in spaces]
    fractions = [
        _reconstruct(sum(r * f for r, f in zip(row, factors, strict=True)) % modulus, modulus)
        for row in distinct.reshape(len(distinct), -1).tolist()
    ]
    if None in fractions:
        return None
    return _cleared(space, [f for f in fractions if f is not None], which.ravel())


def _aligned(spaces: list[NullSpace]) -> tuple[NullSpace, Array]:
    """One layout for all spaces, and their residues in it, a column for each prime."""
    first = spaces[0]
    if len(spaces) == 1:
        return first, first.values
    width, classes = len(first.pivots), np.arange(len(first.starts))
    keys = [np.repeat(classes[:-1], np.diff(s.starts)) * width + s.columns for s in spaces]
    union = np.unique(np.concatenate(keys))
    residues = np.zeros((len(union), len(spaces)), np.int64)
    for column, (key, space) in enumerate(zip(keys, spaces, strict=True)):
        residues[np.searchsorted(union, key), column] = space.values
    starts = np.searchsorted(union, classes * width).astype(first.starts.dtype)
    return replace(first, starts=starts, columns=(union % width).astype(np.int32)), residues


def _reconstruct(residue: int, modulus: int) -> Fraction | None:
    """The fraction with both parts below √(modulus/2) that has this residue, if there is one."""
    bound = math.isqrt(modulus // 2)
    old, new, old_factor, new_factor = modulus, residue, 0, 1
    while new > bound:
        quotient = old // new
        old, new = new, old - quotient * new
        old_factor, new_factor = new_factor, old_factor - quotient * new_factor
    return Fraction(new, new_factor) if abs(new_factor) <= bound else None


def _cleared(space: NullSpace, fractions: list[Fraction], which: Array) -> NullSpace | None:
    """Scale each vector by its common denominator. Entry k is `fractions[which[k]]`."""
    scales = [1] * len(space.pivots)
    pairs = [
        divmod(pair, len(fractions))
        for pair in np.unique(space.columns.astype(np.int64) * len(fractions) + which).tolist()
    ]
    for column, index in pairs:
        scales[column] = math.lcm(scales[column], fractions[index].denominator)
    if any(abs(fractions[index] * scales[column]) > LARGEST_VALUE for column, index in pairs):
        return None
    numerators, denominators = np.array([f.as_integer_ratio() for f in fractions], np.int64).T
    values = np.array(scales, np.int64)[space.columns] // denominators[which] * numerators[which]
    return replace(space, values=values)
