"""What a run costs in `fwlib.ensemble`: in time, on a larger web, and in memory.

Run it with `make bench`. Every member is the type II Białowieża model with each discovery rate
moved by up to 10%, run for 100 years. The memory figure needs Linux or macOS.
"""

import resource
import sys
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
from single_run import baseline, seconds

import fwlib

ROUNDS = 7


def perturbed(model, count):
    random = np.random.default_rng(0)
    shape = model.links.shape
    return (
        replace(model, links=model.links * random.uniform(0.9, 1.1, shape)) for _ in range(count)
    )


def enlarged(model, copies):
    """A synthetic web: copies of every species, each link shifted to the prey of another copy."""

    def repeated(table):
        return pd.concat(table.rename(lambda name, c=c: f"{name} {c}") for c in range(copies))

    links = [
        (f"{predator} {c}", f"{prey} {(c + shift) % copies}", *rates)
        for shift, ((predator, prey), *rates) in enumerate(model.links.itertuples())
        for c in range(copies)
    ]
    return fwlib.Model(
        repeated(model.prey),
        repeated(model.predators),
        pd.DataFrame(links, columns=["predator", "prey", "summer", "winter"]),
        constant_food=[f"{name} {c}" for name in model.constant_food for c in range(copies)],
    )


def run_all(models):
    assert not fwlib.ensemble(models, years=100, progress=False).failures


def main():
    model = fwlib.datasets.bialowieza_model("II", "model")
    small, large = list(perturbed(model, 256)), list(perturbed(enlarged(model, 10), 32))
    run_all(small[:16])  # Compile.

    # They take turns, so that a busy moment slows all of them.
    slow, fast, big = [], [], []
    for _ in range(ROUNDS):
        slow.append(seconds(baseline, model, np.arange(5201) / 52))
        fast.append(seconds(run_all, small) / len(small))
        big.append(seconds(run_all, large) / len(large))
    ratios = np.divide(slow, fast)
    print(f"NumPy under solve_ivp: {np.median(slow):.2f} s a run")
    print(f"256 models on {joblib.cpu_count()} cores: {np.median(fast):.4f} s a run")
    print(
        f"Speed-up: {np.median(ratios):.0f} times, from {ratios.min():.0f} to {ratios.max():.0f} "
        f"over {ROUNDS} rounds (target: 80)"
    )
    print(
        f"{len(large[0].links) / len(model.links):.0f} times the species and links: "
        f"{np.median(np.divide(big, fast)):.1f} times the cost"
    )

    del small, large

    for kind, collect in (("generator", iter), ("list", list)):  # The peak can only rise.
        run_all(collect(perturbed(model, 10_000)))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak *= 1 if sys.platform == "darwin" else 1024
        print(f"10,000 models from a {kind}: peak memory {peak / 1e9:.2f} GB (target: under 1)")


if __name__ == "__main__":
    main()
