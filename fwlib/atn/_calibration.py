"""Estimating the parameters: the arguments, and which searches they call for."""

from dataclasses import replace
from functools import partial
from typing import Literal, get_args

import numpy as np
import pandas as pd

from fwlib._core.checks import require
from fwlib.atn._community import Community
from fwlib.atn._fit import Fit, confirmed, evaluate
from fwlib.atn._parameters import fitted_years
from fwlib.atn._variant import Variant, or_default
from fwlib.errors import InputError

Method = Literal["gradient", "cma", "both"]
_MOST_PARAMETERS = 5_000
_TIE_BREAKS = 4
_GENERATIONS, _POPULATION, _ITERATIONS = 1500, 100, 400


def calibrate(
    community: Community,
    variant: Variant | None = None,
    *,
    until: int | None = None,
    start: "pd.Series[float] | None" = None,
    seed: int = 0,
    generations: int = _GENERATIONS,
    restarts: int = 1,
    population: int = _POPULATION,
    diagonal: bool = True,
    progress: bool = True,
    method: Method | None = None,
    iterations: int | None = None,
) -> Fit:
    """Estimate a variant's parameters by maximum likelihood, less its penalty and shrinkage.

    By default, two searches follow the exact gradient: one from ``start``, and one from a random
    point near it. `Fit.converged` says whether the best optimum was found twice. Without shrinkage
    it often is not, since the likelihood has many. With shrinkage there are few, so searches that
    settle apart are followed by up to four more. The paper's search is ``method="cma"``,
    ``generations=3000``, ``restarts=1000``, ``population=200`` and ``diagonal=False``, and takes
    hours.

    Args:
        community: The records, links and catches.
        variant: The model and its noise; by default, the paper's.
        until: The last year to fit. Later years are held out, and touch nothing but the scores.
        start: Parameters to start from and to shrink towards, such as an earlier fit's. By default
            these are `starting_values`, or `balanced` ones if there is shrinkage.
        seed: The same seed gives the same fit on one computer. On another, rounding may send a
            search that does not converge a different way, as another seed would.
        generations: The most in each search by CMA-ES.
        restarts: How many more searches to make. By gradients, each begins at a random point near
            ``start``. By CMA-ES, each begins at the best parameters so far.
        population: Candidates in a generation of CMA-ES.
        diagonal: Whether CMA-ES learns only each parameter's own scale, and not how they vary
            together. In a short search that gets further.
        progress: Whether to show progress bars, on standard error.
        method: "gradient"; "cma", for the paper's evolutionary search alone; or "both", which
            follows the gradient from CMA-ES's best parameters, and from ``start`` as a check. It is
            "both" if you change ``generations``, ``population`` or ``diagonal``, else "gradient".
            If a free run then loses a guild, which leaves no slope to follow, CMA-ES is tried too.
        iterations: The most steps in a search by gradients. It is 400, or fewer above 1,000
            parameters, where a step is slow. A penalty, observation noise or lognormal noise adds
            stages to the search, of a quarter as many steps each.

    Example:
        >>> from fwlib import atn, datasets
        >>> lake = datasets.vortsjarv().community
        >>> atn.calibrate(lake, atn.Variant(shrinkage=10), progress=False).converged
        True
    """
    from fwlib.atn import _loss, _search  # Importing Numba is slow.

    variant = or_default(variant)
    fitted_years(community, until)
    require.whole_number("seed", seed, least=0)
    require.whole_number("generations", generations)
    require.whole_number("restarts", restarts, least=0)
    require.whole_number("population", population, least=8)
    if method is not None:
        require.choice("method", method, get_args(Method))
    elif not diagonal or (generations, population) != (_GENERATIONS, _POPULATION):
        method = "both"
    loss = _loss.prepare(replace(community), variant, until, start)
    if (loss.start < loss.lower).any():
        raise InputError(
            "start has a metabolic rate below its bound. Raise it, or lower the bound."
        )
    if (count := len(loss.start)) > _MOST_PARAMETERS:
        raise InputError(
            f"The model has {count:,} parameters, and the limit is {_MOST_PARAMETERS:,}. "
            "Pool guilds, or leave out minor links."
        )
    if iterations is None:
        iterations = int(_ITERATIONS * min(1, (1000 / count) ** 2))
    require.whole_number("iterations", iterations)

    search = _search.Search(loss, np.random.default_rng(seed), iterations, progress)
    evolve = partial(search.evolve, generations, restarts, population, diagonal)
    if method == "both":
        search.follow(evolve(), np.zeros(count))
    elif method != "cma":
        search.follow(np.zeros(count), *search.random.normal(0, search.scatter, (restarts, count)))
        if method is None and variant.noise == "observation" and search.best.not_positive:
            search.follow(evolve())
        for _ in range(_TIE_BREAKS if variant.shrinkage else 0):
            found = pd.DataFrame(search.rows)
            if confirmed(found) or not found["settled"].all():
                break
            search.follow(search.random.normal(0, search.scatter, count))
    values = loss.values(evolve()[None])[:, 0] if method == "cma" else search.best.parameters
    return replace(
        evaluate(community, pd.Series(values, loss.start.index), variant, until),
        losses=pd.Series(search.losses, name="loss").rename_axis("generation"),
        searches=pd.DataFrame(search.rows).rename_axis("search"),
    )
