"""The report's sections for a model of flows: its budgets, its fit, and what q does to both."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.flows import OFF, FlowWeb, by_season, overeaten
from fwlib._core.forcing import season_rates
from fwlib._core.model import Model
from fwlib._core.seasons import DAYS_PER_YEAR, own_names
from fwlib.errors import InputError, SimulationError
from fwlib.plots._nodes import nodes_of
from fwlib.report._fit import LAST_YEARS, score, within_twofold
from fwlib.report._parts import MOST_LINKS_LISTED, Table, image, number, table
from fwlib.seasonal import Run
from fwlib.seasonal._analyse.counts import observed_counts

_SWEEP = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
_MOST_LINKS_DRAWN = 5_000  # A larger web is drawn as a matrix.


def flow_sections(run: Run, base: Run, web: FlowWeb | None) -> dict[str, Any]:
    """What the template needs. The fit is the base's, and a section that it cannot give is None."""
    model = run.model
    drawn = web if web and len(web.flows) <= _MOST_LINKS_DRAWN else None
    figure = plots.food_web(drawn) if drawn else plots.link_matrix(model)
    parts = {"web": image(figure), "by_level": bool(drawn), "parameters": _parameters(model)}
    if web is None:
        return parts | {"fit": None, "losses": None}
    losses, nodes = _losses(base.model, web), nodes_of(web)
    columns = {"Living": web.compartments["living"].map({True: "yes", False: "no"})}
    for z, own in own_names(web.seasons).items():
        biomass = by_season(web, "biomass")[z]
        columns[f"Biomass, {own} ({web.unit})"] = biomass
        columns[f"Trophic level, {own}"] = nodes.levels[z].mask(
            web.compartments["living"] & (biomass == 0)
        )
    fit = _fit(base, web)
    return parts | {
        "compartments": table(pd.DataFrame(columns).rename_axis("compartment"), model),
        "losses": losses,
        "budgets": _budgets(web),
        "fit": fit,
        "sweep": _sweep(run, web, losses, fit["rival"] if fit else None),
    }


def _losses(model: Model, web: FlowWeb) -> str:
    """Whether the model is the web's with "seasonal" or "constant" losses, or was "edited"."""

    def numbers(of: Model) -> "pd.Series[float]":
        tables = (part.select_dtypes("number") for part in (of.species, of.links))
        values = {(row, c): v for part in tables for c in part for row, v in part[c].items()}
        settings = {"days": of.summer_days, "efficiency": of.efficiency}
        return pd.Series({str(key): v for key, v in (values | settings).items()}).fillna(0.0)

    own, q = numbers(model), model.self_limitation
    for losses in "seasonal", "constant":
        made = seasonal.parameterise(web, self_limitation=q, constant_losses=losses == "constant")
        if np.allclose(*own.align(numbers(made)), rtol=1e-9, atol=0):
            return losses
    return "edited"


def _budgets(web: FlowWeb) -> dict[str, Any]:
    every = web.budgets.reset_index("season").rename_axis("compartment")
    off = every[every["imbalance"].abs() > OFF].sort_values("imbalance", key=abs, ascending=False)
    shown = off[["season"]].assign(
        **{f"{part} ({web.unit} a year)": off[part] for part in ("inflow", "outflow")},
        **{"Imbalance (%)": 100 * off["imbalance"]},
    )
    shown["What the model did"] = np.select(
        [~web.compartments["living"][off.index], overeaten(off)],
        ["nothing: it is not living", "took the shortfall as an import"],
        "took other losses as the remainder",
    )
    unjudged = (every["imbalance"].isna() & (every["inflow"] > 0)).sum()
    counts = {"judged": every["imbalance"].count(), "unjudged": unjudged}
    return counts | {"table": table(shown), "limit": OFF}


def _fit(run: Run, web: FlowWeb) -> dict[str, Any] | None:
    try:
        seasonal.seasonal_means(run, LAST_YEARS)
    except InputError:
        return None
    rows, unit = seasonal.compare_biomass(run, web, LAST_YEARS), run.model.unit
    ratio, rival = (rows[column] / rows["observed"] for column in ("simulated", "no_seasons"))
    scores = {"The model": rows["log_ratio"], "No seasons": rival.transform(np.log10)}
    listing = rows[["observed", "simulated"]].add_suffix(f" ({unit})")
    listing["Simulated ÷ observed"] = ratio
    listing["Note"] = np.where(rows["extinct"], "extinct", "")
    return {
        "model": within_twofold(ratio),
        "rival": within_twofold(rival),
        "scores": table(
            pd.DataFrame({k: score(v) for k, v in scores.items()}).T.rename_axis("predicted by")
        ),
        "figure": image(plots.fit({"": rows}, unit=unit), run.model),
        "table": table(listing.reset_index("season"), run.model),
    }


def _sweep(run: Run, web: FlowWeb, losses: str, rival: float | None) -> dict[str, Any]:
    """The run again at each q. An edit cannot be repeated, and then nor is the scenario."""
    own, changes = run.model.self_limitation, () if losses == "edited" else run.model.changes
    made = {
        q: seasonal.parameterise(web, self_limitation=q, constant_losses=losses == "constant")
        for q in sorted({*_SWEEP, own or 0.0})
    }
    if losses != "edited" and run.model.summer_days != web.summer_days:
        days = DAYS_PER_YEAR - run.model.summer_days
        made = {q: seasonal.winter_length(model, days) for q, model in made.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\d+ of \d+ members failed")  # The table says so.
        runs = seasonal.ensemble(
            {q: replace(model, changes=changes) for q, model in made.items()},
            run.years,
            tolerance=run.tolerance,
            extinction_threshold=run.extinction_threshold,
            progress=False,
        )
    observed = observed_counts(web)["observed"].swaplevel()  # By season first, as ensembles are.
    rows = pd.DataFrame({"Alive": runs.alive, "Within twofold (%)": np.nan, "Note": ""}, list(made))
    for q in runs.alive.index if rival is not None else ():
        alive = (runs.final_biomass.loc[q] > 0)[observed.index.get_level_values(1)].to_numpy()
        ratios = runs.seasonal_biomass.loc[q][observed.index] * alive / observed.to_numpy()
        rows.loc[q, "Within twofold (%)"] = within_twofold(ratios)
    for q, error in runs.failures.items():
        rows.loc[rows.index == q, "Note"] = (
            f"blew up or stalled: {error.species}, in year {number(error.time)}"
            if isinstance(error, SimulationError)
            else f"failed: {error}"
        )
    rows.loc[(rows.index == own) & (rows["Note"] == "") & (losses != "edited"), "Note"] = "this run"
    rows.index = pd.Index([f"{q:.10g}" for q in rows.index], name="self-limitation q")
    lines = pd.DataFrame({"compartments alive": 100 * rows["Alive"] / runs.final_biomass.shape[1]})
    if rival is not None:
        lines["biomasses within twofold"] = rows["Within twofold (%)"]
        lines["the same, with no seasons"] = rival
        rows.insert(2, "With no seasons (%)", rival)
    figure = plots.curves(lines, "Self-limitation q", "Share (%)")
    figure.axes[0].set(xlim=(-0.2, len(rows) - 0.8), ylim=(-3, 103))
    for line in figure.axes[0].lines[:2]:  # A run between two that failed has no line.
        line.set(marker="o", markersize=4)
    return {"figure": image(figure), "table": table(rows.round(0).dropna(axis=1, how="all"))}


def _parameters(model: Model) -> dict[str, Any]:
    per_unit = f"1/y per {model.unit}"

    def seasonal_table(rates: dict[str, pd.DataFrame]) -> Table:
        columns = {
            # Beside a swing, a rate of 0 comes back as a rounding error.
            title.replace("*", own, 1): rate[z].mask(
                rate[z].abs() < 1e-12 * rate.abs().max(axis=1), 0
            )
            for title, rate in rates.items()
            for z, own in own_names(model.seasons).items()
        }
        return table(pd.DataFrame(columns), model)

    crowding = f"Crowding, * ({per_unit})"
    producers = {
        "Growth, * (1/y)": season_rates(model, "growth_rate", "step"),
        crowding: season_rates(model, "competition", "step"),
    }
    consumers = {
        "Loss, * (1/y)": season_rates(model, "mortality", "step"),
        crowding: season_rates(model, "self_regulation", "step"),
    }
    links = model.links.iloc[:MOST_LINKS_LISTED].set_axis(
        [f"Rate in {z}" for z in model.seasons], axis=1
    )
    links = links.rename_axis(["consumer", "food"]).reset_index("food")
    links["Unit of the rates"] = np.where(links["food"].isin(model.constant_food), "1/y", per_unit)
    return {
        "producers": seasonal_table(producers),
        "consumers": seasonal_table(consumers),
        "links": table(links, model),
    }
