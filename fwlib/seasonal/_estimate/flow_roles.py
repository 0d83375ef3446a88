"""A flow web looked over: the compartments that the model would take for what they are not."""

import re

import pandas as pd

from fwlib._core.flows import FlowWeb, by_season
from fwlib._core.seasons import own_names
from fwlib.seasonal._estimate.flows import feeding_flows

_BOUNDARY = re.compile(
    r"\b(in(put|flow)|out(put|flow|side)|import|export|respiration|boundary|dissipation)s?\b", re.I
)


def role_doubts(web: FlowWeb) -> list[str]:
    """A warning for each."""
    return [*_boundaries(web), *_self_feeders(web), *_idle(web)]


def _boundaries(web: FlowWeb) -> list[str]:
    """Edge lists often hold the world outside as compartments. So may detritus look, though."""
    table = web.compartments
    used = web.flows.index[web.flows.any(axis="columns")]
    gives = table.index.isin(used.unique("source"))
    takes = table.index.isin(used.unique("target"))
    is_hollow = ~table["living"] & ~by_season(web, "biomass").any(axis="columns")
    nothing_is_imported = not by_season(web, "import").any(axis=None)
    is_named_so = [bool(_BOUNDARY.search(name.replace("_", " "))) for name in table.index]
    is_suspect = is_hollow & (gives != takes) & (is_named_so | (gives & nothing_is_imported))
    doubts = []
    for name, only_gives in zip(table.index[is_suspect], gives[is_suspect], strict=True):
        if only_gives:
            rest = "gives. Whatever feeds on it is taken for a consumer, a trophic level too high"
            columns = "import"
        else:
            rest = "takes. Its flows count as droppings and deaths"
            columns = "export or respiration"
        doubts.append(
            f"{name!r}: it is not living, has no biomass, and only {rest}. If it is the boundary "
            f"of the web, move its flows to the {columns} columns."
        )
    return doubts


def _self_feeders(web: FlowWeb) -> list[str]:
    flows = feeding_flows(web) > 0
    is_loop = flows.index.get_level_values("predator") == flows.index.get_level_values("prey")
    loops = flows[is_loop].droplevel("prey")
    eats_others = flows[~is_loop].groupby("predator").any().reindex(loops.index, fill_value=False)
    return [
        f"The flow {name!r} to {name!r} is its only food in {seasons}, so it is taken for a "
        "consumer, and neither it nor its eaters have a trophic level. If it is a producer, or "
        "feeds outside the web, remove that flow."
        for name, seasons in in_words(web, loops & ~eats_others).items()
    ]


def _idle(web: FlowWeb) -> list[str]:
    budgets = web.budgets
    through = (budgets["inflow"] + budgets["outflow"]).unstack()[list(web.seasons)]
    living = by_season(web, "biomass")[web.compartments["living"]]
    is_idle = (living > 0) & (through.loc[living.index].to_numpy() == 0)
    return [
        f"{name!r}: it has a biomass but no flow at all in {seasons}, so nothing happens to it "
        "then, and it counts as alive whatever you do. Add its flows, or give it a biomass of 0."
        for name, seasons in in_words(web, is_idle).items()
    ]


def mostly_imported(web: FlowWeb) -> list[str]:
    """A note on the feeders whose trophic level rests on a small part of what they take in."""
    food = feeding_flows(web).groupby("predator").sum()
    imports = by_season(web, "import").loc[food.index]
    names = food.index[(imports > food).any(axis="columns")]
    if names.empty:
        return []
    return [
        f"Imports are most of what enters {', '.join(map(repr, names))} in some season. A trophic "
        "level comes from food within the web alone, so it is too high for any of these that makes "
        "its own food, and for its eaters. The run does not use levels."
    ]


def in_words(web: FlowWeb, applies: pd.DataFrame) -> dict[str, str]:
    """From a table by compartment and season, to the seasons that are marked, in words."""
    marked = applies[applies.any(axis="columns")].rename(columns=own_names(web.seasons))
    return {str(name): " and ".join(row.index[row]) for name, row in marked.iterrows()}
