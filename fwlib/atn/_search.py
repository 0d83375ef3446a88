"""The two kinds of search, and the record of what they have found."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from fwlib._core.arrays import Floats
from fwlib.atn._descent import descend
from fwlib.atn._fit import SAME_OPTIMUM, confirmed
from fwlib.atn._loss import CENTRE, LOWEST, Loss
from fwlib.atn._point import Point

_FIRST_STEP = 0.5  # Before the softplus.
_TIE = 1e-5  # In the loss.
_TIE_BREAKS = 4
_REDRAW_EVERY = 20  # Steps.
_CHECK_EVERY = 20  # Generations, between asking CMA-ES whether it has stopped.


@dataclass
class Search:
    """Searches of one loss. They start from an x of `Loss`.

    Attributes:
        ends: The best point of each search by gradients.
        rows: For each of those, its row of `Fit.searches`.
        losses: Those of `Fit.losses`.
    """

    loss: Loss
    random: np.random.Generator
    iterations: int
    progress: bool
    ends: list[Point] = field(default_factory=list)
    rows: list[dict[str, float]] = field(default_factory=list)
    losses: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        (at_start,) = self.loss(self.start[None])
        self.losses.append(float(at_start))

    @property
    def start(self) -> Floats:
        return np.zeros(len(self.loss.start))

    @property
    def scatter(self) -> float:
        """The standard deviation of a random x about the start."""
        return float(_FIRST_STEP / np.sqrt(1 + self.loss.variant.shrinkage))

    @property
    def best(self) -> Point:
        """Of searches that tie, the first."""
        least = min(end.value for end in self.ends)
        return next(end for end in self.ends if end.value <= least + _TIE)

    def near_start(self, count: int) -> Floats:
        """Random points, one to a row."""
        return self.random.normal(0, self.scatter, (count, len(self.loss.start)))

    def follow(self, *points: Floats) -> None:
        """Follow the gradient from each point."""
        bar = tqdm(points, unit="search", disable=not self.progress)
        # A step that overflows is refused. NumPy and SciPy each have threads for linear algebra,
        # and on matrices this small they would mostly wait for each other.
        with np.errstate(all="ignore"), threadpool_limits(1, "blas"):
            for x in bar:
                self._follow_one(x, bar)

    def _follow_one(self, x: Floats, bar: Any) -> None:
        softplus = np.logaddexp(0, np.maximum(x + CENTRE, LOWEST))
        z = np.log(softplus)
        best = Point(self.loss, z)  # An easier stage may pass a better point than the end.
        steps = 0

        def note(point: Point) -> None:
            nonlocal best, steps
            if point.value < best.value:
                best = point
            steps += 1
            self.losses.append(min(self.losses[-1], point.value))
            redraw = len(self.losses) % _REDRAW_EVERY == 0
            bar.set_postfix(loss=f"{self.losses[-1]:.1f}", refresh=redraw)

        end, settled = descend(self.loss, z, self.iterations, note)
        self.ends.append(best)
        self.rows.append(
            {
                "loss": best.value,
                "log likelihood": best.log_likelihood,
                "steps": steps,
                "settled": settled and end.value < best.value + SAME_OPTIMUM,
            }
        )

    def break_ties(self) -> None:
        """Search a few more times, while all have settled but none confirms the best."""
        for _ in range(_TIE_BREAKS):
            found = pd.DataFrame(self.rows)
            if confirmed(found) or not found["settled"].all():
                return
            self.follow(*self.near_start(1))

    def evolve(self, generations: int, restarts: int, population: int, diagonal: bool) -> Floats:
        """The best point of the paper's search by CMA-ES (§2.5)."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About plotting, which is not used.
            import cma

        options = {
            "popsize": population,
            "randn": lambda *shape: self.random.standard_normal(shape),
            "seed": np.nan,  # Leave NumPy's global generator alone.
            "verbose": -9,
            "signals_filename": "",
            "CMA_diagonal": bool(diagonal),
        }
        best = self.start
        least = self.losses[0]
        searches = restarts + 1
        bar = tqdm(total=generations * searches, unit="generation", disable=not self.progress)
        with bar, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="cma")  # About its own step sizes.
            for search in range(1, searches + 1):
                strategy = cma.CMAEvolutionStrategy(best, self.scatter, options)
                # From 300 parameters on, this self-check would draw from the global generator.
                strategy.adapt_sigma.check_consistency = lambda _: None
                for generation in range(1, generations + 1):
                    points = strategy.ask()
                    values = self.loss(np.array(points))
                    strategy.tell(points, values.tolist())
                    if values.min() < least:
                        best = np.array(points[values.argmin()])
                        least = values.min()
                    self.losses.append(min(self.losses[-1], least))
                    bar.set_postfix(loss=f"{self.losses[-1]:.1f}", refresh=False)
                    bar.update()
                    if generation % _CHECK_EVERY == 0 and strategy.stop():
                        break
                bar.update(generations * search - bar.n)  # Count those that it did not need.
        return best
