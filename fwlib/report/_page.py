"""The report's contents: which figures and tables a run gets."""

import base64
import hashlib
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fwlib import plots, seasonal
from fwlib._core.aside import aside
from fwlib._core.checks import as_list, require
from fwlib._core.flows import FlowWeb
from fwlib._core.model import Model
from fwlib._core.seasons import own_names, season_days
from fwlib._core.web import FoodWeb
from fwlib._io.write.results import link_table
from fwlib._version import __version__
from fwlib.errors import InputError
from fwlib.plots._names import eaten_predators, roles
from fwlib.report._answers import answer_sections
from fwlib.report._causes import FALLING_YEARS, LEAST_FALL
from fwlib.report._findings import findings
from fwlib.report._fit import LAST_YEARS, fit_section
from fwlib.report._flows import flow_sections
from fwlib.report._parts import MOST_LINKS_LISTED, image, number, table
from fwlib.seasonal import Balance, Ensemble, FilledWeb, Run
from fwlib.seasonal._estimate.record import in_own_seasons

# The most links and predators for each figure of the fluxes. A larger web is drawn as a matrix.
_LARGEST_DRAWN = {"bands": (1_000, 30), "levels": (2_000, 100)}
_MOST_PANELS = 24


def html_report(
    run: Run,
    web: FoodWeb | FilledWeb | FlowWeb | None = None,
    warnings: Sequence[str] = (),
    *,
    base: Run | None = None,
    balance: Balance | None = None,
    draws: Ensemble | None = None,
    base_draws: Ensemble | None = None,
) -> str:
    """The page that ``fwlib run`` writes as report.html. It loads nothing, and needs no script.

    Args:
        run: From `fwlib.simulate`.
        web: The observations that the model was estimated from. Without them the page has no
            fluxes, and the fit is to the starting biomasses alone. With a `FlowWeb`, the run is
            repeated at six values of self-limitation and at its own, which takes a while.
        warnings: Sentences to show at the top, such as those of `fwlib.check_web`.
        base: If the run is of a scenario, that of the unchanged model. The fit is then the base's.
        balance: The result of `fwlib.balance` that gave the model.
        draws, base_draws: Ensembles of the model under sampling error, and of the base in the same
            draws, for intervals.
    """
    return page_and_findings(run, web, warnings, base, balance, draws, base_draws)[0]


def page_and_findings(
    run: Run,
    web: FoodWeb | FilledWeb | FlowWeb | None,
    warnings: Sequence[str],
    base: Run | None = None,
    balance: Balance | None = None,
    draws: Ensemble | None = None,
    base_draws: Ensemble | None = None,
) -> tuple[str, list[str]]:
    """`html_report`, and the sentences that it leads with."""
    require.kind("run", run, Run)
    others = ("base", base, Run), ("balance", balance, Balance), ("draws", draws, Ensemble)
    for name, value, wanted in *others, ("base_draws", base_draws, Ensemble):
        if value is not None:
            require.kind(name, value, wanted)
    model = run.model
    of_flows = model.regulation == "flows"
    if web is not None and of_flows != isinstance(web, FlowWeb):
        kind = "flows" if of_flows else "diets"
        raise InputError(f"The run is of a web of {kind}. Give that web, or leave web out.")
    with aside(lambda: _dynamics(run)) as drawn:
        found = findings(run, base, balance, draws, base_draws)
        if isinstance(web, FlowWeb):
            sections = flow_sections(run, base or run, web)
        elif of_flows:
            sections = flow_sections(run, base or run, None)
        else:
            filled = None if web is None else seasonal.fill_gaps(web)
            with aside(lambda: fit_section(base or run, filled)) as fit:
                sections = _diet_sections(run.model, filled) | {"fit": fit()}
        dynamics = drawn()
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    script = files("fwlib.report").joinpath("tables.js").read_text(encoding="utf-8")
    page = environment.get_template("flows.html" if of_flows else "page.html").render(
        run=run,
        model=model,
        noun="compartment" if of_flows else "species",
        roles=roles(model, plural=True),
        observed=web is not None,
        warnings=as_list(warnings),
        version=__version__,
        days=season_days(model.summer_days).tolist(),
        last=min(LAST_YEARS, run.years),
        gaps=table(in_own_seasons(model.filled, model.seasons).set_index("species"), model),
        dynamics=dynamics,
        falling=(min(FALLING_YEARS, int(run.years)), LEAST_FALL),
        script=script,  # The page may run this, which its digest identifies, and no other.
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **answer_sections(run, found, balance),
        **sections,
    )
    return page, found.sentences


def _diet_sections(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    return {
        "eaten": len(eaten_predators(model)),
        "web": _web(model, web),
        "structure": _structure(model, web),
        "parameters": _parameters(model),
    }


def _by_season(present: pd.DataFrame) -> pd.DataFrame:
    """Whether each row is there in each season, in both, and in either."""
    return present.assign(both=present.all(axis="columns"), either=present.any(axis="columns"))


def _web(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    links = model.links > 0
    eaters, foods = (links.groupby(side).any() for side in ("predator", "prey"))
    rows = {"Predators": eaters, "Foods": foods, "Links": links}
    counts = pd.DataFrame({title: _by_season(found).sum() for title, found in rows.items()}).T
    counts.columns = pd.Index([f"In {when}" for when in (*model.seasons, "both", "either")])
    kind = "levels" if web and len(eaten_predators(web)) else "bands"
    most_links, most_predators = _LARGEST_DRAWN[kind]
    fits = len(links) <= most_links and len(model.predators) <= most_predators
    drawn = web if fits and (kind == "levels" or not model.prey.empty) else None
    kind, figure = (kind, plots.food_web(drawn)) if drawn else ("matrix", plots.link_matrix(model))
    return {"figure": image(figure), "kind": kind, "counts": table(counts)}


def _structure(model: Model, web: FilledWeb | None) -> dict[str, Any]:
    headers = {"seasonality": "Seasonality PS", "bray_curtis": "Bray–Curtis"}
    for season, own in own_names(model.seasons).items():
        headers |= {season: f"Links in {own}", f"flux_{season}": f"Flux, {own} (g/ha)"}
        for metric in "partners", "proportional", "trophic_level", "omnivory":
            headers[f"{metric}_{season}"] = f"{metric.replace('_', ' ')}, {own}"
    metrics = _link_counts(model) if web is None else seasonal.structure(web)
    levels = metrics[metrics["level"] == "predator"].filter(regex="trophic_level|omnivory")
    is_deep = web and len(eaten_predators(web))  # Otherwise every predator is at level 2.
    return {
        "figure": web and image(plots.structure(web), model),
        "table": table(metrics.drop(columns=levels.columns).rename(columns=headers), model),
        "levels": is_deep and table(levels.rename(columns=headers), model),
    }


def _link_counts(model: Model) -> pd.DataFrame:
    """As in `structure`, a predator's row is about what it eats, even if it is eaten too."""
    present = _by_season(model.links > 0).query("either")
    eaters, foods = (present.groupby(side).sum() for side in ("predator", "prey"))
    eaten = eaten_predators(model)
    eaters = eaters.reindex(eaters.index.union(eaten), fill_value=0)
    rows = pd.concat({"predator": eaters, "prey": foods.drop(eaten)}, names=["level", "species"])
    rows["jaccard"] = rows.pop("both") / rows.pop("either")
    return rows.reset_index("level")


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
    links = link_table(model).iloc[:MOST_LINKS_LISTED].reset_index("prey")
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
    model, unit = run.model, run.model.unit
    late = run.biomass.loc[run.years - 1 :]
    ends = pd.DataFrame(
        {
            "level": model.species["level"].map(roles(model)),
            f"At the start ({unit})": run.biomass.iloc[0],
            f"Last year's lowest ({unit})": late.min(),
            f"Last year's highest ({unit})": late.max(),
        }
    ).loc[run.biomass.columns]
    patterns = None
    with suppress(InputError):  # The run is too short, or too thinly sampled, to tell.
        found = seasonal.cycle_periods(run)["pattern"]
        patterns = found.value_counts().to_dict()
        ends["pattern"] = found.reindex(ends.index, fill_value="extinct")

    # Predators and prey each get half of the panels, or more if the others are too few.
    rank = ends.groupby("level")[f"At the start ({unit})"].rank(ascending=False, method="first")
    shown = ends.index[ends.index.isin(rank.nsmallest(_MOST_PANELS).index)]
    return {
        "histories": image(plots.histories(run, shown.tolist())),
        "shown": len(shown),
        "community": image(plots.dynamics({"": run}, min(LAST_YEARS, run.years))),
        "table": table(ends, model),
        "patterns": patterns,
        "removed": any(c.kind == "removal" and c.species in run.extinct for c in model.changes),
    }
