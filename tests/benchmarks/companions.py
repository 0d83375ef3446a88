"""The companion modules against plain or published implementations.

Run it with `make bench`. The cross maps are compared with pyEDM if it is installed. Its licence is
for non-commercial use, so nothing here installs it: `.venv/bin/pip install pyEDM`.
"""

import importlib.util

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from single_run import seconds

import fwlib
from fwlib import atn, ccm, feasibility
from fwlib.atn import _loss

ROUNDS = 15


def speed_up(slow, fast, repeats=1):
    """They take turns, so that a busy moment slows both."""
    times = np.array(
        [
            [seconds(slow), seconds(lambda: [fast() for _ in range(repeats)]) / repeats]
            for _ in range(ROUNDS)
        ]
    )
    ratios, (theirs, ours) = times[:, 0] / times[:, 1], 1000 * np.median(times, axis=0)
    return (
        f"{theirs:.3g} ms against {ours:.3g} ms, {np.median(ratios):.1f} times faster "
        f"({ratios.min():.1f} to {ratios.max():.1f})"
    )


def by_full_determinant(links):
    cells = links.to_numpy(float)
    weights, (k, n) = cells / cells.sum(axis=1, keepdims=True), cells.shape

    def loss(log_strength):
        gamma = np.exp(log_strength) * weights
        A = np.block([[0.1 * gamma.T, np.zeros((n, n))], [np.eye(k), gamma]])
        return np.log(A.sum(axis=0)).sum() - np.linalg.slogdet(A).logabsdet

    return -minimize_scalar(loss, bounds=(-5, 5), method="bounded").fun


def omega():
    links, _ = fwlib.datasets.bialowieza_networks()
    gap = abs(by_full_determinant(links) - feasibility.log_omega(links))
    result = speed_up(lambda: by_full_determinant(links), lambda: feasibility.log_omega(links), 100)
    print(f"The greatest Ω of the summer web: {result}; target 100. ln Ω differs by {gap:.0e}.")


def cross_maps():
    if not importlib.util.find_spec("pyEDM"):
        print("Cross maps: not compared, since pyEDM is not installed.")
        return
    import pyEDM

    x, y = [0.4], [0.2]
    for _ in range(999):
        y.append(y[-1] * (3.5 - 3.5 * y[-1] - 0.1 * x[-1]))
        x.append(x[-1] * (3.8 - 3.8 * x[-1]))
    logistic = pd.DataFrame({"x": x, "y": y})
    bylot = fwlib.arctic.simulate(fwlib.datasets.bylot_model(), 150).biomass.iloc[-1200:]
    bylot = bylot[["Arctic fox", "brown lemming"]].set_axis(["x", "y"], axis="columns")

    def theirs(table, cause, effect, dimension):
        frame, span = table.reset_index(drop=True).reset_index(), [1, len(table)]
        out = pyEDM.Simplex(
            dataFrame=frame, columns=effect, target=cause, lib=span, pred=span, E=dimension, Tp=0
        )
        return out["Observations"].corr(out["Predictions"])

    worst = max(
        abs(theirs(table, c, e, dimension) - ccm.cross_map(table[c], table[e], dimension))
        for table in (logistic, bylot)
        for c, e in ("xy", "yx")
        for dimension in (2, 3, 5)
    )
    result = speed_up(lambda: theirs(logistic, "x", "y", 2), lambda: ccm.cross_map(x, y, 2))
    print(f"One cross map of 1,000 values, against pyEDM {pyEDM.__version__}: {result}.")
    print(f"Over 12 maps, ρ differs by at most {worst:.0e}; target 0.01.")


def loss_in_numpy(loss):
    """The default loss of a web with no producers, over all candidates and years at once."""
    data = loss.data
    eater = np.repeat(data.consumers, np.diff(data.first_link).astype(int))
    guilds = np.arange(data.records.shape[1])
    of_eater, of_food = (1.0 * (side[:, None] == guilds) for side in (eater, data.food))
    before, after = data.records[:-1], data.records[1:]
    raised = np.c_[before, np.ones((len(before), data.n_constant))][:, data.food] ** data.power

    def losses(points):
        values = loss.values(points).T[:, None, :]
        u, J, B0, sigma = (values[..., loss.parts[name]] for name in ("u", "J", "B0", "sigma"))
        scaled = raised * B0**-data.power
        eaten = J * scaled * (before / (1 + scaled @ of_eater))[..., eater]
        change = eaten @ (data.kept[:, None] * of_eater - of_food) - u * before - data.catches[:-1]
        misses = ((before + change - after) / sigma) ** 2
        return 0.5 * misses.sum(axis=(1, 2)) + len(after) * np.log(np.sqrt(2 * np.pi) * sigma).sum(
            axis=(1, 2)
        )

    return losses


def calibration():
    bank = fwlib.datasets.georges_bank()
    took = seconds(lambda: atn.calibrate(bank, progress=False))
    print(f"calibrate, with its defaults, on Georges Bank: {took:.0f} s; target 45.")
    ours = _loss.prepare(bank, atn.Variant(), None)
    theirs, points = (
        loss_in_numpy(ours),
        np.random.default_rng(0).normal(size=(200, len(ours.start))),
    )
    gap = np.abs(theirs(points) / ours(points) - 1).max()
    result = speed_up(lambda: theirs(points), lambda: ours(points), 10)
    print(f"The loss of 200 candidates: {result}; target 10. They differ by {gap:.0e}.")


if __name__ == "__main__":
    omega()
    cross_maps()
    calibration()
