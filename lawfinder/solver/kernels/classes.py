"""Classes of unknowns that are equal, and the rows that remain between the classes.

While classes merge, node u + 1 stands for unknown u, and node 0 for zero. Each node has a parent
in its class, which is smaller unless the node is the class's root. Threads share the parents
without a lock: a parent that is out of date is still in the class, and only a root's entry is
changed atomically, since a node never becomes a root again.

The rows are taken a tile at a time, in loops without branches, which the compiler vectorises.
"""

from numba import int32, int64, uint32, uint64

from lawfinder.lattice.words import Array
from lawfinder.runtime.jit import inlined, kernel
from lawfinder.solver.kernels.intrinsics import replaced

TILE = 256
SPARE_LINES = 5
"""The lines of a tile beyond one for each term."""


@inlined
def _root(node: int, parents: Array) -> int:
    parent = int64(parents[uint64(node)])
    while True:
        above = int64(parents[uint64(parent)])
        if above == parent:
            return int(parent)
        parents[uint64(node)] = above
        node, parent = parent, above


@inlined
def _joined(one: int, other: int, parents: Array) -> bool:
    """Merge the classes of two nodes, and say whether they were two."""
    while True:
        one, other = _root(one, parents), _root(other, parents)
        if one == other:
            return False
        larger = max(one, other)
        if replaced(parents, larger, uint32(larger), uint32(min(one, other))):
            return True


@inlined
def _cancel(tile: Array, size: int, coefficients: Array) -> None:
    """Turn each two terms of one class with opposite coefficients into zeros."""
    for k in range(len(coefficients)):
        for j in range(k):
            if coefficients[j] == -coefficients[k]:
                one, other = tile[k], tile[j]
                for row in range(size):
                    kept = uint32(int32(one[row] == other[row]) - 1)
                    one[row] &= kept
                    other[row] &= kept


@kernel
def merge(
    unknowns: Array, coefficients: Array, rows: Array, parents: Array, tile: Array
) -> tuple[int, int]:
    """Use the rows that make two classes equal, or one zero, and drop those that hold.

    It moves the other rows to the front of `rows`. Returns their number, and that of the merges.
    """
    terms, by_unknown, left, merges = len(coefficients), parents[1:], 0, 0
    counts, totals, largest, mixed = tile[terms], tile[terms + 1], tile[terms + 2], tile[terms + 3]
    picked = tile[terms + 4]
    for begin in range(0, len(rows), TILE):
        size = min(TILE, len(rows) - begin)
        for k in range(terms):
            own, nodes, stale = unknowns[k, begin:], tile[k], 0
            for row in range(size):
                nodes[row] = by_unknown[own[row]]
            for row in range(size):
                picked[uint64(stale)] = row
                stale += parents[nodes[row]] != nodes[row]
            for row in picked[:stale]:
                nodes[row] = by_unknown[own[row]] = _root(int64(nodes[row]), parents)
        _cancel(tile, size, coefficients)
        for row in range(size):
            counts[row] = totals[row] = largest[row] = mixed[row] = 0
        for k in range(terms):
            nodes, coefficient = tile[k], uint32(coefficients[k])
            for row in range(size):
                counts[row] += uint32(nodes[row] != 0)
                totals[row] += coefficient if nodes[row] else uint32(0)
                largest[row] = max(largest[row], nodes[row])
                mixed[row] ^= nodes[row]
        useful = 0
        for row in range(size):
            short = (counts[row] < 2) | ((counts[row] == 2) & (totals[row] == 0))
            picked[uint64(useful)], rows[uint64(left)] = row, rows[uint64(begin + row)]
            useful += short & (counts[row] != 0)
            left += not short
        for row in picked[:useful]:
            merges += _joined(int64(largest[row]), int64(largest[row] ^ mixed[row]), parents)
    return left, merges


@kernel
def number(start: int, stop: int, count: int, parents: Array, roots: Array) -> int:
    """Replace some nodes' parents by the numbers of their classes, which go on from `count`."""
    for node in range(start, stop):
        parent = parents[uint64(node)]
        if parent == node:
            parents[uint64(node)], roots[count] = count, node
            count += 1
        else:
            parents[uint64(node)] = parents[parent]
    return count


@kernel
def rewrite(
    unknowns: Array,
    coefficients: Array,
    rows: Array,
    classes: Array,
    tile: Array,
    stops: Array,
    terms: Array,
) -> int:
    """Write the rows that don't cancel as packed terms in the classes, and return their number.

    It moves them to the front of `rows`, and `stops` gets the end of each in `terms`.
    """
    mixed, picked = tile[len(coefficients)], tile[len(coefficients) + 1]
    left = used = 0
    for begin in range(0, len(rows), TILE):
        size = min(TILE, len(rows) - begin)
        for k in range(len(coefficients)):
            own, nodes = unknowns[k, begin:], tile[k]
            for row in range(size):
                nodes[row] = classes[own[row]]
        _cancel(tile, size, coefficients)
        for row in range(size):
            mixed[row] = 0
        for k in range(len(coefficients)):
            nodes = tile[k]
            for row in range(size):
                mixed[row] |= nodes[row]
        remaining = 0
        for row in range(size):
            picked[uint64(remaining)] = row
            remaining += mixed[row] != 0
        for row in picked[:remaining]:
            for k in range(len(coefficients)):
                terms[uint64(used)] = (coefficients[k] << 32) | tile[k, row]
                used += tile[k, row] != 0
            rows[left], stops[left] = rows[begin + row], used
            left += 1
    return left
