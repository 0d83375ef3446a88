"""The report's sections for a model of diets: its web, its structure and its parameters."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.model import Model
from fwlib._core.rates import SWINGS, is_by_season, rate_columns
from fwlib._core.seasons import SEASONS, own_names
from fwlib._core.words import OF_DIETS
from fwlib._io.write.results import link_table
from fwlib.plots._names import eaten_predators
from fwlib.plots._structure import draw_structure
from fwlib.plots._webs import food_web_in
from fwlib.report._parts import MOST_LINKS_LISTED, Table, image, rate_by_season, table
from fwlib.seasonal import FilledWeb
from fwlib.seasonal._analyse.presence import links_in_use


class _Size(NamedTuple):
    links: int
    predators: int


# For each figure of the fluxes. A larger web is drawn as a matrix.
_LARGEST_DRAWN = {
    "bands": _Size(links=1_000, predators=30),
    "levels": _Size(links=2_000, predators=100),
}


def diet_sections(model: Model, unchanged: Model, web: FilledWeb | None) -> dict[str, Any]:
    """What the template needs. Only the parameters are the scenario's."""
    return {
        "eaten": len(eaten_predators(unchanged)),
        "web": _web(unchanged, web),
        "structure": _structure(unchanged, web),
        "parameters": _parameters(model),
    }


def _by_season(present: pd.DataFrame) -> pd.DataFrame:
    """Whether each row is there in each season, in all of them, and in any."""
    return present.assign(both=present.all(axis="columns"), either=present.any(axis="columns"))


def _web(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    links = links_in_use(model)
    present = {
        "Predators": links.groupby("predator").any(),
        "Foods": links.groupby("prey").any(),
        "Links": links,
    }
    counts = pd.DataFrame({title: _by_season(rows).sum() for title, rows in present.items()}).T
    together = ("both", "either") if len(model.seasons) == len(SEASONS) else ("all", "any")
    counts.columns = pd.Index([f"In {when}" for when in (*model.seasons, *together)])
    kind = "matrix" if web is None else _kind_of_figure(model, web)
    if web is None or kind == "matrix":
        figure = plots.link_matrix(model)
    else:
        figure = food_web_in(model.unit, web)
    return {"figure": image(figure, model), "kind": kind, "counts": table(counts)}


def _kind_of_figure(model: Model, web: FilledWeb) -> str:
    """Whether the web is drawn as "bands", by "levels", or for want of room as a "matrix"."""
    kind = "bands" if eaten_predators(web).empty else "levels"
    largest = _LARGEST_DRAWN[kind]
    too_large = len(model.links) > largest.links or len(model.predators) > largest.predators
    no_bands = kind == "bands" and model.prey.empty  # They leave out constant food.
    return "matrix" if too_large or no_bands else kind


def _structure(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    headers = {"seasonality": "Seasonality PS", "bray_curtis": "Bray–Curtis"}
    for season, own in own_names(model.seasons).items():
        headers[season] = f"Links in {own}"
        headers[f"flux_{season}"] = f"Flux, {own} ({model.unit})"
        for metric in "partners", "proportional", "trophic_level", "omnivory":
            headers[f"{metric}_{season}"] = f"{metric.replace('_', ' ')}, {own}"
    metrics = _link_counts(model) if web is None else seasonal.structure(web)
    levels = metrics[metrics["level"] == "predator"].filter(regex="trophic_level|omnivory")
    others = metrics.drop(columns=levels.columns)
    # Unless one of them is eaten, every predator is at level 2.
    is_deep = web is not None and not eaten_predators(web).empty
    return {
        "figure": None if web is None else image(draw_structure(metrics, web), model),
        "table": table(others.rename(columns=headers), model),
        "levels": table(levels.rename(columns=headers), model) if is_deep else None,
    }


def _link_counts(model: Model) -> pd.DataFrame:
    """As in `structure`, a predator's row is about what it eats, even if it is eaten too."""
    present = _by_season(links_in_use(model)).query("either")
    eaten = eaten_predators(model)
    eaters = present.groupby("predator").sum()
    eaters = eaters.reindex(eaters.index.union(eaten), fill_value=0)
    foods = present.groupby("prey").sum().drop(eaten)
    rows = pd.concat({"predator": eaters, "prey": foods}, names=["level", "species"])
    rows["jaccard"] = rows.pop("both") / rows.pop("either")
    return rows.reset_index("level")


def _parameters(model: Model) -> dict[str, Any]:
    in_hectares = model.unit == OF_DIETS.unit
    if in_hectares:
        crowding_unit = "ha/g/y"
        discovery_unit = "ha/y per head"
    else:  # The same two, with the model's unit in the place of g/ha.
        crowding_unit = f"1/y per {model.unit}"
        discovery_unit = f"g/y per head per {model.unit}"

    start = {"group": "Group", "initial_biomass": f"Starting biomass ({model.unit})"}
    predators = start | {
        "body_mass": "Body mass M (g)",
        "mortality": "Mortality m (1/y)",
        "self_regulation": f"Self-regulation g ({crowding_unit})",
    }
    if model.response == "II":
        predators["handling_time"] = "Handling time h (y/g)"
    if rate_columns(model.predators, "efficiency", model.seasons):
        predators["efficiency"] = "Efficiency e"
    predators["regulation_rule"] = "Source of g"
    prey = start | {
        "growth_rate": "Growth rate r (1/y)",
        "growth_amplitude": "Amplitude ε",
        "competition": f"Competition β ({crowding_unit})",
    }
    if "growth_rate" not in model.prey or len(model.seasons) != len(SEASONS):
        del prey["growth_amplitude"]
    if model.prey["competition_amplitude"].any():
        prey["competition_amplitude"] = "Amplitude of β"
    return {
        "predators": _listed(model, model.predators, predators),
        "prey": _listed(model, model.prey, prey),
        "links": table(_links(model, discovery_unit), model),
        "in_hectares": in_hectares,
    }


def _listed(model: Model, species: pd.DataFrame, headers: dict[str, str]) -> Table:
    """Some columns under their headers. A rate that the model has by season is shown so."""
    parts = []
    for column, header in headers.items():
        if column in SWINGS and is_by_season(species, column, model.seasons):
            title, _, unit = header.removesuffix(")").partition(" (")
            parts.append(rate_by_season(model, column, title, unit or "share"))
        else:
            parts.append(species[[column]].set_axis([header], axis="columns"))
    return table(pd.concat(parts, axis="columns"), model)


def _links(model: Model, discovery_unit: str) -> pd.DataFrame:
    links = link_table(model).iloc[:MOST_LINKS_LISTED].reset_index("prey")
    units = np.where(links["prey"].isin(model.constant_food), "g/y per head", discovery_unit)
    after_the_rates = len(model.seasons) + 1 + ("mean" in links)
    links.insert(after_the_rates, "Unit of the rates", units)
    headers = {own: f"Rate in {own}" for own in model.seasons}
    headers |= {"prey": "Food", "mean": "Mean rate", "amplitude": "Amplitude ε"}
    return links.rename(columns=headers)
