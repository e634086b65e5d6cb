"""Time mclab beside R's LearnBayes on the stomach-cancer posterior, and count wrong answers.

    python benchmarks/learnbayes.py [--runs 20]

Needs Rscript and the LearnBayes package (Debian: r-cran-learnbayes). Both sides estimate E[log K]
from 100,000 proposals of the same t distribution, and take turns. Times are CPU seconds.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import mclab as mc

N = 100_000
WRONG = 5  # standard errors from the truth

data = mc.cancer_mortality()
posterior = mc.BetaBinomialPosterior(data.events, data.trials)
proposal = mc.laplace_approximation(posterior, posterior.start).student_t(4, cov_factor=2)
log_M = mc.find_bound(posterior, proposal, rng=0).log_M
grid = posterior.quadrature()
truth = grid.mean[1]
accepted = round(N * np.exp(grid.log_evidence - log_M))  # takes N proposals on average


def importance(target, rng):
    return mc.importance_sample(target, proposal, N, rng=rng).expect(lambda t: t[:, 1]).value


def rejection(target, rng):
    return (
        mc.rejection_sample(target, proposal, accepted, log_M=log_M, rng=rng).samples[:, 1].mean()
    )


def sir(target, rng):  # LearnBayes resamples as many as it proposes, independently
    return mc.sir(target, proposal, N, N, method="multinomial", rng=rng)[:, 1].mean()


METHODS = {"importance": importance, "rejection": rejection, "SIR": sir}


def standard_errors():
    """Return what each method's error should be, by quadrature."""

    def summand(theta):
        weight = np.exp(posterior.logpdf(theta) - grid.log_evidence - proposal.logpdf(theta))
        return weight * (theta[:, 1] - truth) ** 2

    weighted, plain = grid.expect(summand), grid.sd[1] ** 2
    variances = [weighted / N, plain / accepted, (weighted + plain) / N]
    return dict(zip(METHODS, np.sqrt(variances), strict=True))


def run_learnbayes(seed):
    """Yield each method's name, seconds and estimate."""
    numbers = [seed, N, log_M, *proposal.loc, *proposal.shape.ravel()]
    command = ["Rscript", str(Path(__file__).with_suffix(".R")), *map(str, numbers)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"R failed:\n{done.stderr}")
    for name, seconds, estimate in map(str.split, done.stdout.splitlines()):
        yield name, float(seconds), float(estimate.replace("NA", "nan"))


def run_mclab(seed, fresh):
    """Likewise. A fresh posterior has yet to build its look-up tables."""
    for name, method in METHODS.items():
        begun = time.process_time()
        target = mc.BetaBinomialPosterior(data.events, data.trials) if fresh else posterior
        estimate = method(target, seed)
        yield name, time.process_time() - begun, estimate


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20)
    runs = parser.parse_args().runs
    if runs < 1 or shutil.which("Rscript") is None:
        parser.error("this needs at least one run, and Rscript with the LearnBayes package")

    list(run_mclab(0, fresh=False))  # warm up
    seconds, estimates = defaultdict(list), defaultdict(list)
    for seed in range(1, runs + 1):
        print(f"run {seed} of {runs}", file=sys.stderr)
        sides = {
            "R": run_learnbayes(seed),
            "fresh": run_mclab(seed, fresh=True),
            "mclab": run_mclab(seed, fresh=False),
        }
        for side, results in sides.items():
            for name, spent, estimate in results:
                seconds[side, name].append(spent)
                estimates[side, name].append(estimate)

    print(f"Medians of {runs} runs. Wrong: over {WRONG} standard errors from {truth:.4f}.\n")
    print(
        "| method | LearnBayes | mclab | ratio | with set-up | wrong: LearnBayes | wrong: mclab |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, se in standard_errors().items():
        r, ours, fresh = (np.median(seconds[side, name]) for side in ("R", "mclab", "fresh"))
        wrong = [
            sum(not abs(value - truth) < WRONG * se for value in estimates[side, name])
            for side in ("R", "mclab")
        ]
        times = f"{r:.2f} s | {1000 * ours:.1f} ms | {r / ours:.0f}× | {r / fresh:.0f}×"
        print(f"| {name} | {times} | {wrong[0]} of {runs} | {wrong[1]} of {runs} |")
    for name in METHODS:
        print(f"\nLearnBayes, {name}:", *(f"{value:.2f}" for value in estimates["R", name]))


if __name__ == "__main__":
    main()
