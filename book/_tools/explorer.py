"""A Sphinx extension: simulate the four variants, and write what the explorer page shows.

The observations come from the field tables, so they are written into the built book and never
stored in the project. Without the tables there are only the models' starting biomasses.
"""

import json
from pathlib import Path

import chapters
from sphinx.application import Sphinx

import fwlib
from fwlib import seasonal

_TIMES = {"spring": 0, "summer": 0.25, "autumn": 0.5}


def _short(values) -> list[float]:
    return [float(f"{value:.3g}") for value in values]


def _variant(run: fwlib.Run) -> dict:
    cycle = seasonal.annual_cycle(run.model)
    budget = seasonal.growth_budget(cycle).query("partner != ''").droplevel("term").abs()
    rates = seasonal.invasion_rates(cycle)["rate"]
    links = {name: [] for name in run.biomass}
    for (name, partner), row in budget.sort_values("year", ascending=False).iterrows():
        links[name].append([partner, *_short(row[["summer", "winter"]])])
    return {
        name: {
            "year": _short(series.loc[99:]),
            "springs": _short(series.iloc[::52]),
            "extinct": run.extinction_times.get(name),
            "invasion": rates.get(name),
            "links": links[name],
        }
        for name, series in run.biomass.items()
    }


def contents() -> dict:
    runs = {
        f"Type {response}, {rule}": fwlib.simulate(fwlib.datasets.bialowieza_model(response, rule))
        for response in ("II", "I")
        for rule in ("model", "data")
    }
    first = next(iter(runs.values()))
    species = {
        name: {
            "name": row["common_name"],
            "level": row["level"],
            "group": row["group"],
            "observed": [[0, *_short([row["initial_biomass"]])]],
        }
        for name, row in first.model.species.iterrows()
    }
    if has_tables := not chapters.why_no_tables():
        counts = seasonal.compare_biomass(first, fwlib.datasets.bialowieza())["observed"]
        for (name, season), value in counts.drop("spring", level="season").items():
            species[name]["observed"].append([_TIMES[season], *_short([value])])
    variants = {label: _variant(run) for label, run in runs.items()}
    foods = fwlib.datasets.common_names()[list(first.model.constant_food)].to_dict()
    return {"species": species, "foods": foods, "variants": variants, "hasTables": has_tables}


def _write(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html":
        text = f"const FOREST = {json.dumps(contents(), separators=(',', ':'))};\n"
        Path(app.outdir, "_static", "explorer-data.js").write_text(text, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
