"""Time mclab's samplers beside bare NumPy and scipy.stats.sampling, and time the import.

Run ``python benchmarks/samplers.py``. The sides take turns, and each figure is the median of the
rounds. The NumPy versions use hand-written formulas, have no loop and check nothing.
"""

import math
import statistics
import subprocess
import sys
import time

import numpy as np
from scipy import stats
from scipy.stats import sampling

import mclab as mc

N = 10**6
ROUNDS = 15
M = math.sqrt(2 * math.pi / math.e)  # N(0, 1) under a Cauchy
NORMAL, CAUCHY, SHIFTED = stats.norm(), stats.cauchy(), stats.norm(5)


def log_normal(x):
    return -0.5 * x * x - 0.5 * math.log(2 * math.pi)


def log_cauchy(x):
    return -math.log(math.pi) - np.log1p(x * x)


def mean_and_error(y):
    return y.mean(), y.std(ddof=1) / math.sqrt(len(y))


def normalised(log_w):
    w = np.exp(log_w - log_w.max())
    return w / w.sum()


def bare_rejection(rng):
    x = rng.standard_cauchy(int(1.01 * M * N))
    return x[np.log(rng.random(len(x))) <= log_normal(x) - log_cauchy(x) - math.log(M)][:N]


def bare_weights(rng):
    x = rng.standard_cauchy(N)
    return x, normalised(log_normal(x) - log_cauchy(x))


def bare_self_normalised(rng):
    x, w = bare_weights(rng)
    h = x * x
    mean = w @ h
    return mean, math.sqrt(np.sum((w * (h - mean)) ** 2))


def bare_tail(rng):
    x = 5 + rng.standard_normal(N)
    return mean_and_error((x > 5) * np.exp(log_normal(x) - log_normal(x - 5)))


def bare_sir(rng):
    x, w = bare_weights(rng)
    return rng.choice(x, N // 10, p=w)


def bare_gamma(rng):
    x = rng.gamma(2, 2, N)
    return normalised((2 * np.log(x) - x) - (np.log(x) - x / 2))


def bare_logistic(rng):
    x = rng.logistic(size=N)
    return normalised(log_normal(x) + x + 2 * np.log1p(np.exp(-x)))


PAIRS = {
    "`integrate`, 3x² on (0, 2)": (
        lambda rng: mean_and_error(2 * 3 * rng.uniform(0, 2, N) ** 2),
        lambda rng: mc.integrate(lambda x: 3 * x**2, (0, 2), N, rng=rng),
    ),
    "`expect`, E[X²]": (
        lambda rng: mean_and_error(rng.standard_normal(N) ** 2),
        lambda rng: mc.expect(lambda x: x**2, NORMAL, N, rng=rng),
    ),
    "`rejection_sample`, normal under Cauchy, M given": (
        bare_rejection,
        lambda rng: mc.rejection_sample(NORMAL, CAUCHY, N, M=M, rng=rng),
    ),
    "the same, M searched for": (
        bare_rejection,
        lambda rng: mc.rejection_sample(NORMAL, CAUCHY, N, rng=rng),
    ),
    "`importance_sample`, normal under Cauchy, weights": (
        bare_weights,
        lambda rng: mc.importance_sample(NORMAL, CAUCHY, N, rng=rng).weights,
    ),
    "the same, with self-normalised E[X²]": (
        bare_self_normalised,
        lambda rng: mc.importance_sample(NORMAL, CAUCHY, N, rng=rng).expect(lambda x: x * x),
    ),
    "`importance_sample`, P(X > 5)": (
        bare_tail,
        lambda rng: mc.importance_sample(NORMAL, SHIFTED, N, rng=rng).expect(
            lambda x: x > 5, normalize=False
        ),
    ),
    "`sir`, normal under Cauchy, keeping a tenth": (
        bare_sir,
        lambda rng: mc.sir(NORMAL, CAUCHY, N, N // 10, method="multinomial", rng=rng),
    ),
    "`importance_sample`, gamma under gamma, weights": (
        bare_gamma,
        lambda rng: mc.importance_sample(stats.gamma(3), stats.gamma(2, 0, 2), N, rng=rng).weights,
    ),
    "`importance_sample`, normal under logistic (SciPy's `logpdf`), weights": (
        bare_logistic,
        lambda rng: mc.importance_sample(NORMAL, stats.logistic(), N, rng=rng).weights,
    ),
}


class Bell:
    """The normal density, in the form that scipy.stats.sampling asks for."""

    def pdf(self, x):
        return math.exp(-x * x / 2)

    def dpdf(self, x):
        return -x * math.exp(-x * x / 2)


NORMAL_DRAWS = {
    "`mc.rejection_sample`, M searched for": PAIRS["the same, M searched for"][1],
    "`sampling.TransformedDensityRejection`": lambda rng: sampling.TransformedDensityRejection(
        Bell(), random_state=rng
    ).rvs(N),
    "`sampling.NumericalInversePolynomial`": lambda rng: sampling.NumericalInversePolynomial(
        Bell(), random_state=rng
    ).rvs(N),
    "`Generator.standard_normal`": lambda rng: rng.standard_normal(N),
}

IMPORTS = """
from time import perf_counter as now
start = now()
import scipy.stats
scipy_done = now()
import mclab as mc
package_done = now()
mc.integrate, mc.rejection_sample, mc.importance_sample, mc.laplace_approximation, mc.Mixture
print(scipy_done - start, package_done - scipy_done, now() - scipy_done)
"""


def milliseconds(sides):
    """Return the median time of each side, taking them in turn."""
    times = [[] for _ in sides]
    for seed in range(ROUNDS + 1):
        for side, record in zip(sides, times, strict=True):
            start = time.perf_counter()
            side(np.random.default_rng(seed))
            record.append(1000 * (time.perf_counter() - start))
    return [statistics.median(record[1:]) for record in times]  # the first round warms up


def main():
    print("| n = 10⁶ | NumPy, ms | mclab, ms | ratio |\n|---|--:|--:|--:|")
    for name, sides in PAIRS.items():
        bare, ours = milliseconds(sides)
        print(f"| {name} | {bare:.1f} | {ours:.1f} | {ours / bare:.2f} |", flush=True)

    print("\n| 10⁶ normal draws, set-up included | ms |\n|---|--:|")
    for name, taken in zip(NORMAL_DRAWS, milliseconds(NORMAL_DRAWS.values()), strict=True):
        print(f"| {name} | {taken:.1f} |", flush=True)

    runs = [subprocess.check_output([sys.executable, "-c", IMPORTS]).split() for _ in range(7)]
    scipy, package, samplers = 1000 * np.median(np.array(runs, dtype=float), axis=0)
    print("\n| in a fresh interpreter | ms | share of `scipy.stats` |\n|---|--:|--:|")
    print(f"| `import scipy.stats` | {scipy:.0f} | |")
    print(f"| then `import mclab` | {package:.1f} | {package / scipy:.1%} |")
    print(f"| the same, with every sampler loaded | {samplers:.1f} | {samplers / scipy:.1%} |")


if __name__ == "__main__":
    main()
