"""The report's contents: which figures and tables a run gets."""

from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.checks import as_list, require_kind
from fwlib._core.model import Model
from fwlib._core.seasons import SEASONS, season_days
from fwlib._core.web import FoodWeb
from fwlib._io.write.results import link_table
from fwlib._version import __version__
from fwlib.errors import InputError
from fwlib.report._fit import LAST_YEARS, fit_section
from fwlib.report._parts import image, number, table
from fwlib.seasonal import FilledWeb, Run
from fwlib.seasonal._estimate.gaps import in_own_seasons

_MOST_BANDS, _MOST_BANDED_PREDATORS = 1_000, 30  # Beyond these, the web is drawn as a matrix.
_MOST_PANELS = 24
_MOST_LINKS_LISTED = 2_000


def html_report(
    run: Run, web: FoodWeb | FilledWeb | None = None, warnings: Sequence[str] = ()
) -> str:
    """The page that ``fwlib run`` writes as report.html. It loads nothing, and has no script.

    Args:
        run: From `fwlib.simulate`.
        web: The observations that the model was estimated from. Without them the page has no
            fluxes, and the fit is to the starting biomasses alone.
        warnings: Sentences to show at the top, such as those of `fwlib.check_web`.
    """
    require_kind("run", run, Run)
    model = run.model
    filled = None if web is None else seasonal.fill_gaps(web)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    return environment.get_template("page.html").render(
        run=run,
        model=model,
        observed=filled is not None,
        warnings=as_list(warnings),
        version=__version__,
        days=season_days(model.summer_days).tolist(),
        last=min(LAST_YEARS, run.years),
        fit=fit_section(run, filled),
        web=_web(model, filled),
        structure=_structure(model, filled),
        parameters=_parameters(model),
        gaps=table(in_own_seasons(model.filled, model.seasons).set_index("species"), model),
        dynamics=_dynamics(run),
    )


def _web(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    present = model.links > 0
    counts = {
        "Predators": present.groupby("predator").any(),
        "Foods": present.groupby("prey").any(),
        "Links": present,
    }
    summer, winter = model.seasons
    rows = {
        title: {
            f"In {summer}": found["summer"].sum(),
            f"In {winter}": found["winter"].sum(),
            "In both": found.all(axis="columns").sum(),
            "In either": found.any(axis="columns").sum(),
        }
        for title, found in counts.items()
    }
    few = len(model.links) <= _MOST_BANDS and len(model.predators) <= _MOST_BANDED_PREDATORS
    banded = web is not None and few and not model.prey.empty
    figure = plots.food_web(web) if web is not None and banded else plots.link_matrix(model)
    return {"figure": image(figure), "banded": banded, "counts": table(pd.DataFrame(rows).T)}


def _structure(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    summer, winter = model.seasons
    if web is None:
        present = model.links[model.links.any(axis="columns")] > 0
        present = present.assign(jaccard=present.all(axis="columns"))
        how = {"summer": "sum", "winter": "sum", "jaccard": "mean"}
        levels = {level: present.groupby(level).agg(how) for level in ("predator", "prey")}
        metrics = pd.concat(levels, names=["level", "species"]).reset_index("level")
    else:
        metrics = seasonal.structure(web)
    headers = {"seasonality": "Seasonality PS", "bray_curtis": "Bray–Curtis"}
    for season, own in zip(SEASONS, (summer, winter), strict=True):
        headers[season] = f"Links in {own}"
        headers[f"flux_{season}"] = f"Flux, {own} (g/ha)"
        headers[f"partners_{season}"] = f"Partners, {own}"
        headers[f"proportional_{season}"] = f"Proportional, {own}"
        headers[f"trophic_level_{season}"] = f"Trophic level, {own}"
        headers[f"omnivory_{season}"] = f"Omnivory, {own}"
    return {
        "figure": None if web is None else image(plots.structure(web)),
        "table": table(metrics.rename(columns=headers), model),
    }


def _parameters(model: Model) -> dict[str, Any]:
    start = {"group": "Group", "initial_biomass": "Starting biomass (g/ha)"}
    predators = start | {
        "body_mass": "Body mass M (g)",
        "mortality": "Mortality m (1/y)",
        "self_regulation": "Self-regulation g (ha/g/y)",
        **({"handling_time": "Handling time h (y/g)"} if model.response == "II" else {}),
        "regulation_rule": "Source of g",
    }
    prey = start | {
        "growth_rate": "Growth rate r (1/y)",
        "growth_amplitude": "Amplitude ε",
        "competition": "Competition β (ha/g/y)",
    }
    if model.prey["competition_amplitude"].any():
        prey["competition_amplitude"] = "Amplitude of β"
    links = link_table(model).iloc[:_MOST_LINKS_LISTED].reset_index("prey")
    unit = np.where(links["prey"].isin(model.constant_food), "g/y per head", "ha/y per head")
    links.insert(4, "Unit of the rates", unit)
    headers = {own: f"Rate in {own}" for own in model.seasons}
    headers |= {"prey": "Food", "mean": "Mean rate", "amplitude": "Amplitude ε"}
    return {
        "predators": table(model.predators[list(predators)].rename(columns=predators), model),
        "prey": table(model.prey[list(prey)].rename(columns=prey), model),
        "links": table(links.rename(columns=headers), model),
    }


def _dynamics(run: Run) -> dict[str, Any]:
    model = run.model
    late = run.biomass.loc[run.years - 1 :]
    ends = pd.DataFrame(
        {
            "level": model.species["level"],
            "At the start (g/ha)": run.biomass.iloc[0],
            "Last year's lowest (g/ha)": late.min(),
            "Last year's highest (g/ha)": late.max(),
        }
    ).loc[run.biomass.columns]
    try:
        ends["pattern"] = (
            seasonal.cycle_periods(run)["pattern"].reindex(ends.index).fillna("extinct")
        )
    except InputError:  # The run is too short to tell.
        patterns = {}
    else:
        patterns = ends["pattern"][run.persisting].value_counts().to_dict()

    # Each level gets half of the panels, or more if the other has too few species.
    rank = ends.groupby("level")["At the start (g/ha)"].rank(ascending=False, method="first")
    shown = ends.index[ends.index.isin(rank.nsmallest(_MOST_PANELS).index)]
    lost = model.species.loc[run.extinct, ["level", "group"]]
    return {
        "histories": image(plots.histories(run, shown.tolist())),
        "shown": len(shown),
        "community": image(plots.dynamics({"": run}, min(LAST_YEARS, run.years))),
        "table": table(ends, model),
        "patterns": patterns,
        "extinctions": table(lost.assign(**{"Extinct at year": run.extinction_times}), model),
    }
