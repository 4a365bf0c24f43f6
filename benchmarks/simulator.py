"""Site updates a second of the bit-sliced simulator, against a NumPy table look-up in the same run.

    python benchmarks/simulator.py

An update is one new value of a site, so a staggered step on L sites makes L/2. Each figure is the
best of five runs, with packing included. The status is 1 if a target is missed.
"""

import time
from collections.abc import Callable

import cellpylib
import numpy as np
from commands import RANDOM_GATE

import lawfinder as lf

RANDOM = np.random.default_rng(0)


def best_rate(updates: float, work: Callable[[], object]) -> float:
    def seconds() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return updates / min(seconds() for _ in range(5))


def look_up_rate(rule: lf.Rule, size: int) -> float:
    """Vectorised NumPy on bytes, with the two sublattices in separate arrays."""
    table, periods = (
        np.array([int(value) for value in rule.table.values()], np.uint8),
        2**20 // size,
    )

    def work() -> None:
        odd, even = RANDOM.integers(3, size=(2, 64, size // 2), dtype=np.uint8)
        for _ in range(periods):
            even = table.take(odd * 9 + even * 3 + np.roll(odd, -1, axis=1))
            odd = table.take(np.roll(even, 1, axis=1) * 9 + odd * 3 + even)

    return best_rate(64 * size * periods, work)


def sliced_rate(rule: lf.Rule, rings: int, size: int, workers: int = 1) -> float:
    initial = RANDOM.integers(rule.states, size=(rings, size), dtype=np.uint8)
    steps = 2 * 10**11 // initial.size
    return best_rate(
        initial.size * steps / rule.cell,
        lambda: lf.simulate(rule, initial, steps, simulator="bit-sliced", workers=workers),
    )


def cellpylib_rate() -> float:
    initial = RANDOM.integers(2, size=(1, 1000))

    def work() -> None:
        cellpylib.evolve(
            initial, 101, lambda sites, cell, time: cellpylib.nks_rule(sites, 110), memoize=True
        )

    return best_rate(100 * 1000, work)


def main() -> int:
    print("| Rule | NumPy | Bit-sliced | Ratio | Two cores | 64 rings of 2²⁰ | One ring of 2²⁰ |")
    print("|---|---|---|---|---|---|---|")
    missed = 0
    for label, form, least in (("1", 1, 100), ("2", 2, 100), ("random gate", RANDOM_GATE, 30)):
        rule = lf.rule(form)
        plain = max(look_up_rate(rule, size) for size in (1024, 4096, 16384))
        fast = sliced_rate(rule, 128, 2048)
        ratios = (
            (fast / plain, least),
            (sliced_rate(rule, 128, 2048, workers=2) / fast, 1.7),
            (sliced_rate(rule, 64, 2**20) / fast, 0.5),
            (sliced_rate(rule, 1, 2**20) / fast, 0.5),
        )
        missed += sum(ratio < target for ratio, target in ratios)
        cells = [f"{ratio:.3g}×{' MISSED' * (ratio < target)}" for ratio, target in ratios]
        print(f"| {label} | {plain:.2g} | {fast:.2g} | {' | '.join(cells)} |", flush=True)
    print(
        f"\neca:110: CellPyLib with memoize {cellpylib_rate():.2g}, bit-sliced "
        f"{sliced_rate(lf.rule('eca:110'), 128, 2048):.2g}"
    )
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
