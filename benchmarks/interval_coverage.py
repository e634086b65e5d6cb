"""Measure how often each estimator's 95% interval holds the truth, and how often it cautions.

Run ``python benchmarks/interval_coverage.py [repeats]``. Every set-up has its own fixed seed, so
the table is the same each time. The true values come from closed forms or quadrature.
"""

import sys
import zlib

import numpy as np
from estimators import FAILING, SOUND

REPEATS = 2000


def measure(name, n, truth, estimate, repeats):
    """Return the shares of runs that cover, that caution, and that miss without a caution."""
    rng = np.random.default_rng(zlib.crc32(f"{name} {n}".encode()))
    results = [estimate(n, rng) for _ in range(repeats)]
    low, high = np.array([result.ci() for result in results]).T
    covered = (low <= truth) & (truth <= high)
    cautioned = np.array([bool(result.cautions) for result in results])
    return covered.mean(), cautioned.mean(), (~covered & ~cautioned).mean()


def main(repeats):
    for title, set_ups in (("Sound set-ups", SOUND), ("Failing set-ups", FAILING)):
        print(f"\n### {title}\n")
        print("| lesson | estimator | n | covers | cautions | misses with no caution |")
        print("|---|---|--:|--:|--:|--:|")
        for lesson, name, n, truth, estimate in set_ups:
            shares = " | ".join(f"{x:.1%}" for x in measure(name, n, truth, estimate, repeats))
            print(f"| {lesson:02d} | {name} | {n:,} | {shares} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else REPEATS)
