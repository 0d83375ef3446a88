"""The web of Lake Võrtsjärv, as Tirronen & Kuparinen (2025) give it, with synthetic records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fwlib._core.checks import require
from fwlib.atn import Community, balanced, synthesise
from fwlib.errors import InputError

_PLANKTON = ["protozooplankton", "metazooplankton"]
_INVERTEBRATES = [*_PLANKTON, "benthos"]
_SMALL_FISH = ["ruffe", "roach", "bleak", "white bream", "bream", "smelt"]
# The paper's lower bound on u (1/y), and the foods besides detritus.
_CONSUMERS = {
    "protozooplankton": (1, ["phytoplankton", "protozooplankton"]),
    "metazooplankton": (1, ["phytoplankton", "protozooplankton"]),
    "benthos": (1, ["phytoplankton"]),
    "ruffe": (2.89, _INVERTEBRATES),
    "roach": (1.99, _PLANKTON),
    "bleak": (4.65, _INVERTEBRATES),
    "white bream": (2.3, _INVERTEBRATES),
    "bream": (1.47, _INVERTEBRATES),
    "smelt": (3.54, _PLANKTON),
    "perch": (1.55, [*_INVERTEBRATES, *_SMALL_FISH, "perch"]),
    "eel": (1.43, [*_INVERTEBRATES, *_SMALL_FISH]),
    "pikeperch": (1.09, [*_INVERTEBRATES, *_SMALL_FISH, "perch"]),
    "pike": (1.00, [*_PLANKTON, *_SMALL_FISH, "perch", "eel", "pikeperch", "pike"]),
}
# The greatest mass (kg) of each fish, in the order above, from the authors' code (CC0).
_MASSES = [0.4, 1.8, 0.06, 1.0, 6.0, 0.178, 4.8, 6.6, 20, 28.4]
_DOUBTFUL = [("perch", "perch"), ("eel", "white bream"), ("pike", "pike")]
_FISHED = ["bream", "perch", "eel", "pikeperch", "pike"]
# Invented, in t/km²: phytoplankton, detritus, and the consumers in their order above.
_MEANS = [100, 300, 8, 15, 25, 0.3, 0.8, 0.1, 0.3, 1.2, 0.1, 0.3, 0.1, 0.3, 0.2]
_CATCH, _NOISE = 0.03, 0.02  # Invented, as fractions of the mean biomass.


@dataclass(frozen=True, eq=False)
class SyntheticLake:
    """A community with synthetic records, and the true parameters that they were drawn from."""

    community: Community
    parameters: "pd.Series[float]"


def vortsjarv(links: int = 75, years: int = 18, seed: int = 0) -> SyntheticLake:
    """The lake's real guilds, links and body masses, with **synthetic** biomasses and catches.

    The lake's series are not public. These come from the paper's preferred model, with invented
    parameters that balance invented mean biomasses. Over many decades they may drift to extinction.

    Args:
        links: 75, or 72 without cannibal perch and pike, and without white bream as food for eel.
        years: How many, counted from 1. The paper has 18.
        seed: For the noise. The parameters do not depend on it.
    """
    if links not in (72, 75):
        raise InputError(f"links is {links!r}. Use 72 or 75.")
    require.whole_number("years", years, least=3)
    pairs = [
        (name, food) for name, (_, foods) in _CONSUMERS.items() for food in (*foods, "detritus")
    ]
    means = pd.Series(_MEANS, ["phytoplankton", "detritus", *_CONSUMERS], float)
    steady = pd.DataFrame([means] * years, range(1, years + 1))
    community = Community(
        steady,
        pd.DataFrame(
            [p for p in pairs if links == 75 or p not in _DOUBTFUL],
            columns=["consumer", "resource"],
        ),
        pd.DataFrame(
            {
                "min_metabolism": {name: bound for name, (bound, _) in _CONSUMERS.items()},
                "body_mass": 1000 * pd.Series(_MASSES, list(_CONSUMERS)[len(_INVERTEBRATES) :]),
            }
        ),
        _CATCH * steady[_FISHED],
        "Võrtsjärv web, synthetic records",
    )
    index = community.links.index
    scatter = np.random.default_rng(0).lognormal(np.log(0.4), 0.4, len(index))
    food = means[index.get_level_values("resource")].set_axis(index)
    truth = balanced(community, half_saturation=food * scatter)
    truth[truth.index.isin(["sigma"], level="parameter")] = (
        _NOISE * means[community.biomass.columns].to_numpy()
    )
    return SyntheticLake(synthesise(community, truth, seed=seed), truth)
