"""What a calendar costs: the forest's century in months, and with good and bad years.

Run it with `make bench`. Each is timed on the processor, in turn with its own baseline.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from single_run import busy_seconds, spread

import fwlib
from fwlib import seasonal

ROUNDS = 25
NOISE = 0.2  # The standard deviation of a factor's log.


def main():
    sys.path.append(str(Path(__file__).parents[1]))
    from invented import in_months

    forest = fwlib.datasets.bialowieza_model()
    draws = np.random.default_rng(0).lognormal(-(NOISE**2) / 2, NOISE, (100, len(forest.prey)))
    noisy = seasonal.yearly_growth(forest, pd.DataFrame(draws, columns=forest.prey.index))
    leaving = seasonal.migrate(forest, "song thrush", "winter")
    cases = {
        "Twelve seasons over two (target: 2)": (in_months(forest), "step"),
        "Yearly factors for every prey, sinusoid (target: 1.3)": (noisy, "sinusoid"),
        "Yearly factors for every prey, step (target: 1.3)": (noisy, "step"),
        "A migrant, step": (leaving, "step"),
    }
    for title, (model, forcing) in cases.items():

        def run(model, forcing=forcing):
            fwlib.simulate(model, forcing=forcing)

        run(model)
        ratios = [busy_seconds(run, model) / busy_seconds(run, forest) for _ in range(ROUNDS)]
        print(f"{title:56}{spread(ratios, 2)}")


if __name__ == "__main__":
    main()
