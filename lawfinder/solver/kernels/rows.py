"""Which rows are still open, and which windows they are about."""

from numba import uint64

from lawfinder.lattice.words import Array
from lawfinder.runtime.jit import inlined, kernel
from lawfinder.solver.kernels.intrinsics import lowest_bit

TILE = 512
"""The rows that `gather` takes at a time, so that its scratch stays in the fastest cache."""


@kernel
def read_bits(bits: Array, first: int, rows: Array) -> None:
    """List the rows that have a 1. The first bit stands for row `first`."""
    count = 0
    for place in range(len(bits)):
        word = bits[place]
        while word:
            rows[uint64(count)] = first + 64 * place + lowest_bit(word)
            word &= word - 1
            count += 1


@kernel
def write_bits(bits: Array, first: int, rows: Array) -> None:
    """The inverse of `read_bits`."""
    for place in range(len(bits)):
        bits[place] = 0
    for row in rows:
        bits[uint64(row - first >> 6)] |= 1 << (row & 63)


@inlined
def _quotient(number: int, reciprocal: float) -> int:
    """Whole division of a number below 2⁵⁰, by a multiplication that vectorises."""
    return int((number + 0.5) * reciprocal)


@kernel
def gather(
    start_high: Array,
    start_divisor: int,
    start_low: Array,
    end_high: Array,
    end_divisor: int,
    end_low: Array,
    views: Array,
    states: int,
    length: int,
    base: int,
    rows: Array,
    parts: Array,
    windows: Array,
) -> None:
    """Fill `windows` for some rows of the second differences that `equations.py` describes.

    A word is a middle between two sites of the value `base`, plus a step in each of those.
    """
    firsts, middles, lasts, lefts, rights = parts[0], parts[1], parts[2], parts[3], parts[4]
    weight, ends = states ** (length - 1), states - 1 if length > 1 else 1
    per_end, per_first = 1 / ends, 1 / (states - 1)
    corners = 4 if length > 1 else 2
    for begin in range(0, len(rows), TILE):
        tile = rows[begin : begin + TILE]
        for index in range(len(tile)):
            rest = _quotient(tile[index], per_end)
            middle = _quotient(rest, per_first)
            first, last = rest - middle * (states - 1), tile[index] - rest * ends
            middles[index] = middle * states + base * (weight + (length > 1))
            firsts[index] = first + (first >= base) - base
            lasts[index] = last + (last >= base) - base
        for view in range(len(views)):
            side, stride = views[view, 0], views[view, 1]
            high, low = (end_high, end_low) if side else (start_high, start_low)
            divisor = end_divisor if side else start_divisor
            per_high, per_low = 1 / divisor, 1 / len(low)
            lead, tail = weight * stride, states * stride
            if (
                length > 1
                and lead % divisor == lead % len(low) == divisor % tail == len(low) % tail == 0
            ):
                # Each end site reaches only one table, so the four corners share their look-ups.
                for index in range(len(tile)):
                    word = middles[index] * stride
                    lefts[index] = _quotient(word, per_high)
                    rights[index] = word - _quotient(word, per_low) * len(low)
                line, step = 4 * view, lead // divisor
                both, no_first = windows[line, begin:], windows[line + 1, begin:]
                no_last, neither = windows[line + 2, begin:], windows[line + 3, begin:]
                for index in range(len(tile)):
                    left, right = lefts[index], rights[index]
                    head, bare_head = high[uint64(left + firsts[index] * step)], high[uint64(left)]
                    end, bare_end = low[uint64(right + lasts[index] * stride)], low[uint64(right)]
                    both[index], no_first[index] = head + end, bare_head + end
                    no_last[index], neither[index] = head + bare_end, bare_head + bare_end
                continue
            for corner in range(corners):
                first_stride = lead * (corner % 2 == 0)
                last_stride = stride * (corner < corners - 2)
                own = windows[corners * view + corner, begin:]
                for index in range(len(tile)):
                    word = (
                        firsts[index] * first_stride
                        + middles[index] * stride
                        + lasts[index] * last_stride
                    )
                    right = word - _quotient(word, per_low) * len(low)
                    own[index] = high[uint64(_quotient(word, per_high))] + low[uint64(right)]
