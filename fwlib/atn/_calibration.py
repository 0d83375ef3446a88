"""The search for the parameters: CMA-ES with restarts."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from tqdm import tqdm

from fwlib._core.checks import require_count
from fwlib.atn._community import Community
from fwlib.atn._fit import Fit, evaluate
from fwlib.atn._parameters import fitted_years
from fwlib.atn._variant import Variant, or_default
from fwlib.errors import InputError

_FIRST_STEP = 0.5  # Before the softplus.
_MOST_PARAMETERS = 5_000


def calibrate(
    community: Community,
    variant: Variant | None = None,
    *,
    until: int | None = None,
    start: "pd.Series[float] | None" = None,
    seed: int = 0,
    generations: int = 1500,
    restarts: int = 1,
    population: int = 100,
    diagonal: bool = True,
    progress: bool = True,
) -> Fit:
    """Estimate a variant's parameters by maximum likelihood, less its penalty and shrinkage.

    The defaults make a **short search**, of some seconds. The paper's has ``generations=3000``,
    ``restarts=1000``, ``population=200`` and ``diagonal=False``, and takes hours.

    Args:
        community: The records, links and catches.
        variant: The model and its noise; by default, the paper's.
        until: The last year to fit. Later years are held out, and touch nothing but the scores.
        start: Parameters to start from and to shrink towards, such as an earlier fit's. By default
            these are `starting_values`, or `balanced` ones if there is shrinkage.
        seed: The same seed gives the same fit on one computer. On another, rounding sends the
            search a different way, as another seed would.
        generations: The most in each search.
        restarts: How many more searches to make, each from the best parameters so far.
        population: Candidates in a generation.
        diagonal: Whether to learn only each parameter's own scale, and not how they vary together.
            In a short search that gets further.
        progress: Whether to show a progress bar, on standard error.
    """
    from fwlib.atn import _loss  # Importing Numba is slow.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About plotting, which is not used.
        import cma

    variant = or_default(variant)
    fitted_years(community, until)
    require_count("seed", seed, least=0)
    require_count("generations", generations)
    require_count("restarts", restarts, least=0)
    require_count("population", population, least=8)
    loss = _loss.prepare(replace(community), variant, until, start)
    if (loss.start < loss.lower).any():
        raise InputError(
            "start has a metabolic rate below its bound. Raise it, or lower the bound."
        )
    if len(loss.start) > _MOST_PARAMETERS:
        raise InputError(
            f"The model has {len(loss.start):,} parameters, and the limit is {_MOST_PARAMETERS:,}. "
            "Pool guilds, or leave out minor links."
        )

    random = np.random.default_rng(seed)
    options = {
        "popsize": population,
        "randn": lambda *shape: random.standard_normal(shape),
        "seed": np.nan,  # Leave NumPy's global generator alone.
        "verbose": -9,
        "signals_filename": "",
        "CMA_diagonal": bool(diagonal),
    }
    best = np.zeros(len(loss.start))
    losses = [float(loss(best[None])[0])]
    bar = tqdm(total=generations * (restarts + 1), unit="generation", disable=not progress)
    with bar, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="cma")  # About its own step sizes.
        for search_number in range(restarts + 1):
            search = cma.CMAEvolutionStrategy(
                best, _FIRST_STEP / np.sqrt(1 + variant.shrinkage), options
            )
            for generation in range(generations):
                points = search.ask()
                values = loss(np.array(points))
                search.tell(points, values.tolist())
                if values.min() < losses[-1]:
                    best = np.array(points[values.argmin()])
                losses.append(min(losses[-1], values.min()))
                bar.set_postfix(loss=f"{losses[-1]:.1f}", refresh=False)
                bar.update()
                if generation % 20 == 19 and search.stop():
                    break
            bar.update(generations * (search_number + 1) - bar.n)
    parameters = pd.Series(loss.values(best[None])[:, 0], loss.start.index)
    history = pd.Series(losses, name="loss").rename_axis("generation")
    return replace(evaluate(community, parameters, variant, until), losses=history)
