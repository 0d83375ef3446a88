"""A set of parameters against the records: predictions, scores and baselines."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from fwlib._core.checks import require_each
from fwlib.atn._community import Community
from fwlib.atn._parameters import fitted_years
from fwlib.atn._variant import Variant, or_default


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `calibrate` or `evaluate`.

    Attributes:
        observed, predicted: By year and guild. Under environmental noise they start at the second
            year, and each is predicted from the one before, held out or not.
        low, high: The central 90% interval of each record.
        parameters: By ``parameter``, ``guild`` and ``resource``, as `starting_values` lists them.
        log_likelihood: Of the fitted years, without the penalty or the shrinkage.
        until: The last year that was fitted. Later ones are held out.
        losses: The best loss so far, after each generation of the search.
    """

    observed: pd.DataFrame
    predicted: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    parameters: "pd.Series[float]"
    log_likelihood: float
    until: int
    community: Community
    variant: Variant
    losses: "pd.Series[float]" = field(default_factory=lambda: pd.Series(dtype=float))

    @property
    def aic(self) -> float:
        """2k − 2 ln L. It counts every parameter in full, which overstates a shrunken model's."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def baselines(self) -> dict[str, pd.DataFrame]:
        """Two rivals that know no ecology: the latest record, and the fitted years' mean."""
        records = self.community.biomass
        mean = records.loc[: self.until].mean()
        latest = records.ffill().shift().fillna(mean).loc[self.observed.index]
        return {"last year": latest, "mean": latest * 0 + mean}

    @property
    def scores(self) -> pd.DataFrame:
        """For the ``fitted`` years, and any that are ``held out``, with all guilds pooled.

        The `bray_curtis` similarity of the model and of each baseline; the ``coverage``, or share
        of records inside the 90% interval; and how many predictions are ``not positive``.
        """
        rows = {
            period: self._score(years, slice(None)) for period, years in self._periods().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("years")

    @property
    def guild_scores(self) -> pd.DataFrame:
        """`scores` for each guild by itself. Pooled scores are ruled by the largest guilds."""
        rows = {
            (period, guild): self._score(years, [guild])
            for period, years in self._periods().items()
            for guild in self.observed
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["years", "guild"])

    def _periods(self) -> dict[str, slice]:
        periods = {"fitted": slice(None, self.until)}
        later = self.until < self.observed.index[-1]
        return periods | ({"held out": slice(self.until + 1, None)} if later else {})

    def _score(self, years: slice, guilds: Any) -> dict[str, float]:
        observed = self.observed.loc[years, guilds]
        rivals = {"model": self.predicted} | self.baselines
        inside = ((self.low <= self.observed) & (self.observed <= self.high)).loc[years, guilds]
        count = observed.count().sum()
        return {name: bray_curtis(observed, table) for name, table in rivals.items()} | {
            "coverage": inside.sum().sum() / count if count else np.nan,
            "not positive": int((self.predicted.loc[years, guilds] <= 0).sum().sum()),
        }

    def __repr__(self) -> str:
        lines = [f"<Fit of {self.community.name!r} up to {self.until}>"]
        for period, row in self.scores.iterrows():
            rivals = ", ".join(f"{name} {row[name]:.0%}" for name in ("model", *self.baselines))
            lines.append(f"Similarity, {period} years: {rivals}")
        return "\n".join(lines + ["No year is held out: give until."] * (len(lines) == 2))


def bray_curtis(observed: pd.DataFrame, predicted: pd.DataFrame) -> float:
    """The similarity 1 − Σ|o − p| / Σ(o + p), over the cells that have a record. 1 is perfect."""
    o, p = observed.to_numpy(float), predicted.reindex_like(observed).to_numpy(float)
    o, p = o[~np.isnan(o)], p[~np.isnan(o)]
    total = (o + p).sum()
    return float(1 - np.abs(o - p).sum() / total) if total > 0 else np.nan


def evaluate(
    community: Community,
    parameters: "pd.Series[float]",
    variant: Variant | None = None,
    until: int | None = None,
) -> Fit:
    """The `Fit` of given parameters, with no search."""
    from fwlib.atn import _kernel, _loss  # Importing Numba is slow.

    variant, until = or_default(variant), int(fitted_years(community, until).index[-1])
    community = replace(community)  # Check again: a table may have been edited in place.
    loss = _loss.prepare(community, variant, until, parameters)
    parameters = loss.start
    records = community.biomass
    candidate = loss.candidates(np.array(parameters, float)[:, None].copy())
    trace = np.full((*records.shape, 2), np.nan)
    _kernel.run(loss.data, candidate, len(records) - 1, trace)
    unlikely, _ = _kernel.run(loss.data, candidate, loss.last, trace[:0])
    first = int(variant.noise == "environmental")
    observed = records.iloc[first:]
    predicted, spread = (
        pd.DataFrame(trace[first:, :, i], observed.index, observed.columns) for i in (0, 1)
    )
    margin = scipy.stats.norm.ppf(0.95) * spread
    if variant.distribution == "normal":
        low, high = predicted - margin, predicted + margin
    else:
        low, high = (predicted.clip(_kernel.TINY) * np.exp(m) for m in (-margin, margin))
    return Fit(observed, predicted, low, high, parameters, -unlikely[0], until, community, variant)


def compare(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Named fits side by side, like the paper's Table 1, with any held-out score and baselines.

    AICs can be compared only over the same records. Observation noise has one more year of them.
    """
    require_each("fits", fits, Fit)
    rows = {}
    for name, fit in fits.items():
        scores = fit.scores
        fitted = scores.iloc[0]
        rows[name] = {
            "parameters": len(fit.parameters),
            "AIC": fit.aic,
            "not positive": int(fitted["not positive"]),
            "coverage": fitted["coverage"],
            "similarity": fitted["model"],
        }
        if "held out" in scores.index:
            later = scores.iloc[1]
            rows[name] |= {"held out": later["model"], **later[list(fit.baselines)]}
    return pd.DataFrame.from_dict(rows, orient="index")
