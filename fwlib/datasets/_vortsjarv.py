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
# The greatest mass (kg) of each fish, from the authors' code (CC0).
_MASSES = {
    "ruffe": 0.4,
    "roach": 1.8,
    "bleak": 0.06,
    "white bream": 1.0,
    "bream": 6.0,
    "smelt": 0.178,
    "perch": 4.8,
    "eel": 6.6,
    "pikeperch": 20,
    "pike": 28.4,
}
_DOUBTFUL = [("perch", "perch"), ("eel", "white bream"), ("pike", "pike")]
_FISHED = ["bream", "perch", "eel", "pikeperch", "pike"]
# Invented, in t/km².
_MEANS = {
    "phytoplankton": 100,
    "detritus": 300,
    "protozooplankton": 8,
    "metazooplankton": 15,
    "benthos": 25,
    "ruffe": 0.3,
    "roach": 0.8,
    "bleak": 0.1,
    "white bream": 0.3,
    "bream": 1.2,
    "smelt": 0.1,
    "perch": 0.3,
    "eel": 0.1,
    "pikeperch": 0.3,
    "pike": 0.2,
}
# Invented, as fractions of the mean biomass.
_CATCH = 0.03
_NOISE = 0.02
_HALF_SATURATION = 0.4  # The median over links, of the food's mean.
_SCATTER = 0.4  # The standard deviation of its log.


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
    means = pd.Series(_MEANS, dtype=float)
    steady = pd.DataFrame(means.to_dict(), index=range(1, years + 1))
    bounds = {name: bound for name, (bound, _) in _CONSUMERS.items()}
    community = Community(
        biomass=steady,
        links=_links(with_doubtful=links == 75),
        guilds=pd.DataFrame({"min_metabolism": bounds, "body_mass": 1000 * pd.Series(_MASSES)}),
        catches=_CATCH * steady[_FISHED],
        name="Võrtsjärv web, synthetic records",
    )
    truth = _true_parameters(community, means)
    return SyntheticLake(synthesise(community, truth, seed=seed), truth)


def _links(with_doubtful: bool) -> pd.DataFrame:
    pairs = []
    for consumer, (_, foods) in _CONSUMERS.items():
        pairs += [(consumer, food) for food in (*foods, "detritus")]
    if not with_doubtful:
        pairs = [pair for pair in pairs if pair not in _DOUBTFUL]
    return pd.DataFrame(pairs, columns=["consumer", "resource"])


def _true_parameters(community: Community, means: "pd.Series[float]") -> "pd.Series[float]":
    links = community.links.index
    food = means[links.get_level_values("resource")].set_axis(links)
    fractions = np.random.default_rng(0).lognormal(np.log(_HALF_SATURATION), _SCATTER, len(links))
    truth = balanced(community, half_saturation=food * fractions)
    is_sigma = truth.index.isin(["sigma"], level="parameter")
    truth[is_sigma] = _NOISE * means[community.biomass.columns].to_numpy()
    return truth
