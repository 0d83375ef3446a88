"""How the cost of reading and parameterising a web grows with its links.

Run it with `make bench`. The webs are synthetic, with random numbers: the first has as many
species and links as Białowieża, and the others are multiples of it.
"""

import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from single_run import seconds

import fwlib

ROUNDS = 5
PREDATORS, FOODS, LINKS = 21, 124, 498


def synthetic(times, links=None):
    random = np.random.default_rng(0)
    n, k = PREDATORS * times, FOODS * times
    prey = pd.DataFrame(index=[f"prey {j}" for j in range(k)]).assign(
        group="all",
        body_mass=random.uniform(10, 100, k),
        density_mean=random.uniform(1, 10, k),
        density_max=20.0,
    )
    mass = random.uniform(200, 2000, n)
    predators = pd.DataFrame(index=[f"predator {i}" for i in range(n)]).assign(
        body_mass=mass,
        daily_intake=0.15 * mass,
        birth_rate=2.0,
        longevity=15.0,
        density_spring=0.002,
        biomass_autumn=0.004 * mass,
    )
    pairs = np.sort(random.choice(n * k, links or LINKS * times, replace=False))
    index = pd.MultiIndex.from_arrays(
        [predators.index[pairs // k], prey.index[pairs % k]], names=["predator", "prey"]
    )
    diets = pd.DataFrame(random.uniform(size=(len(index), 2)), index, ["summer", "winter"])
    diets /= diets.groupby("predator").transform("sum")
    return fwlib.FoodWeb(prey, predators, diets, pd.DataFrame({"max_juveniles": 50}, ["all"]))


def estimate(path):
    return fwlib.parameterise(fwlib.read_web(path))


def peak_bytes(path):
    tracemalloc.start()
    estimate(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def command(web, folder):
    """Seconds for the whole of `fwlib run`, the better of two tries."""
    fwlib.write_web(web, folder / "web")
    words = [sys.executable, "-m", "fwlib", "run", folder / "web", "--out", folder / "out"]
    return min(
        seconds(lambda: subprocess.run(words, check=True, capture_output=True)) for _ in range(2)
    )


def main():
    webs = [synthetic(1), synthetic(10), synthetic(30, links=100 * LINKS)]
    with tempfile.TemporaryDirectory() as folder:
        small, large = (command(web, Path(folder, str(at))) for at, web in enumerate(webs[:2]))
        print(
            f"fwlib run, ten times larger: {large:.0f} s, or {large / small:.1f} times (target: 10)"
        )
        for form, suffix in ("CSV", ""), ("Workbook", ".xlsx"):
            paths = [Path(folder, f"{i}{suffix}") for i in range(len(webs))]
            for web, path in zip(webs, paths, strict=True):
                fwlib.write_web(web, path)
            estimate(paths[0])  # Import what it needs.
            times = np.array([[seconds(estimate, path) for path in paths] for _ in range(ROUNDS)])
            peaks = [peak_bytes(path) for path in paths]
            for i, web in enumerate(webs):
                print(
                    f"{form}, {len(web.diets):,} links ({len(web.diets) / LINKS:.0f} times): "
                    f"{np.median(times[:, i]):.2f} s ({np.median(times[:, i] / times[:, 0]):.1f} "
                    f"times), {peaks[i] / 1e6:.1f} MB ({peaks[i] / peaks[0]:.1f} times)"
                )


if __name__ == "__main__":
    main()
