"""Time the beta-binomial posterior on tables of growing length, and measure its round-off.

python benchmarks/posterior.py
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time

import mpmath as mp
import numpy as np

import mclab as mc

mp.mp.dps = 60
rng = np.random.default_rng(0)


def simulated(rows, most):
    trials = rng.integers(most // 10, most, rows)
    return rng.binomial(trials, rng.beta(20, 2000, rows)), trials


def exact(events, trials, theta):
    k, eta = mp.exp(theta[1]), 1 / (1 + mp.exp(-theta[0]))
    a, b = k * eta, k * (1 - eta)
    rows = zip(events.tolist(), trials.tolist(), strict=True)
    likelihood = mp.fprod(mp.rf(a, y) * mp.rf(b, n - y) / mp.rf(k, n) for y, n in rows)
    return mp.log(likelihood * k / (1 + k) ** 2)


def timed(function, *arguments):
    begun = time.process_time()
    function(*arguments)
    return 1000 * (time.process_time() - begun)


if __name__ == "__main__":
    cancer = mc.cancer_mortality()
    tables = {
        "stomach cancer, 20 rows": (cancer.events, cancer.trials),
        "20 rows of up to 10⁶ trials": simulated(20, 10**6),
        "300 rows of up to 10⁴": simulated(300, 10**4),
        "3,000 rows of up to 10⁵": simulated(3000, 10**5),
    }
    print("| table | set-up and grid | `logpdf` at 100,000 points | largest error |")
    print("|---|---|---|---|")
    for name, table in tables.items():
        posterior = mc.BetaBinomialPosterior(*table)
        first = timed(posterior.quadrature)
        grid = posterior.quadrature()
        theta = grid.mean + 2 * grid.sd * rng.standard_t(4, (100_000, 2))
        each = np.median([timed(posterior.logpdf, theta) for _ in range(5)])
        error = max(abs(posterior.logpdf(point) - exact(*table, point)) for point in theta[:10])
        print(f"| {name} | {first:.0f} ms | {each:.1f} ms | {float(error):.0e} |")
