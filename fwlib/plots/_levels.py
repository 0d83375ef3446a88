"""A web drawn by trophic level, in which predators may eat predators.

Each species has a column of its own, the same in both seasons, with its name at the end of it. So
names stay apart however close the levels are. Across a panel, x runs from 0 to 1.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from fwlib._core.arrays import Floats
from fwlib._core.flows import FlowWeb
from fwlib._core.seasons import own_names
from fwlib.plots._layout import WIDTH, new_panels, plain_number, with_legend
from fwlib.plots._names import shortened
from fwlib.plots._nodes import Nodes, nodes_of
from fwlib.plots._style import GREEN, GREY, INK, VERMILION, by_group, group_styles
from fwlib.seasonal import FilledWeb

# Counts of the predators, or of the foods, across a panel.
_MOST_SIDE_BY_SIDE = 6  # Beyond this, one season is drawn above the other.
_MOST_SLANTED = 26  # Beyond this, names stand upright.
_MOST_UPRIGHT = 68  # Beyond this, only those with most flux are named.
_MOST_OF_A_CROWD = 50  # So many are named then in a web of flows, from every level.
_MOST_HEADS = 25  # In a web of flows. The thinner arches of a crowd have no arrowhead.

_LETTER = 0.075  # A generous width for a letter of a name, in inches.
_THINNEST, _THICKEST = 0.6, 6  # A link's width, in points.
_CLEAR_RISE = 0.5  # In levels. A link that climbs less needs an arrow to show its direction.
_PREDATOR = {"marker": "o", "color": INK, "ms": 5.5, "label": "predator"}
_NO_LEVEL = _PREDATOR | {"mfc": "white", "label": "predator with no level"}
_CONSTANT = {"marker": "^", "color": INK, "mfc": "white", "ms": 6, "label": "constant food"}
_CANNIBAL = {"marker": "o", "color": VERMILION, "mfc": "none", "label": "eats its own kind"}
_IN_FLOWS = {
    "producer": {"marker": "s", "color": GREEN, "ms": 5.5},
    "living, with no feeding link": {"marker": "s", "color": GREEN, "mfc": "white", "ms": 5.5},
    "non-living food": _CONSTANT,
    "consumer": _PREDATOR | {"ms": 4.5},
    "consumer with no level": _NO_LEVEL,
    "absent in this season": {"marker": "x", "color": GREY, "ms": 5.5},
}


def draw_levels(web: FilledWeb | FlowWeb) -> Figure:
    """A panel for each season, with the same axes and the same scale of widths."""
    nodes, of_flows = nodes_of(web), isinstance(web, FlowWeb)
    flux, levels = nodes.flux, nodes.levels
    species = _columns(nodes, flux.sum(axis="columns"), levels.mean(axis="columns"))
    highest = max(2, levels.fillna(1).to_numpy().max())
    headroom = max(0.9, 0.15 * highest)  # In levels, for the arches.
    top = highest + headroom
    largest = flux.to_numpy().max(initial=0)

    across = 2 if species["is_predator"].value_counts().max() <= _MOST_SIDE_BY_SIDE else 1
    sides = species[species["named"]].groupby("is_predator")
    angles = {side: _name_angle(named, (WIDTH - 0.9) / across) for side, named in sides}
    if 90 in angles.values():  # Slanted names would overhang, and take width from the upright.
        angles = {side: 90 if angle else 0 for side, angle in angles.items()}
    longest = sides["label"].agg(lambda labels: labels.str.len().max())
    names = 0.8 * _LETTER * (longest * np.sin(np.radians(pd.Series(angles)))).sum()
    height = 0.9 + 2 // across * (0.8 + names + min(1.3 * (top - 1), 3.4))
    named_once = of_flows and 90 in angles.values()  # Above the first panel, and below the second.
    figure, panels = new_panels(min(height, 7.4 + names) if named_once else height, 2, across)
    ticks = [y for y in MaxNLocator(6, steps=[1, 5]).tick_values(1, highest) if 1 <= y <= highest]
    for axes, (season, own) in zip(panels, own_names(nodes.seasons).items(), strict=True):
        widths = _width(flux[season][flux[season] > 0] / largest)
        eaten = species.index.isin(widths.index.unique("prey"))
        shown = species.assign(level=levels[season], y=levels[season].fillna(top), eaten=eaten)
        if nodes.present is None:
            shown = shown[shown["is_predator"] | eaten]
            _draw_species(axes, shown, group_styles(nodes.group))
        else:
            _draw_compartments(axes, shown, nodes.present[season], levels.mean(axis="columns"))
        _draw_links(axes, shown, widths, headroom, _MOST_HEADS if of_flows else len(widths))
        _write_names(axes, shown, top, angles, [axes is panels[0]] if named_once else [True, False])
        axes.set(title=own.capitalize(), xlim=(0, 1), ylim=(1 - 0.02 * top, top), xticks=[])
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_ylabel("Trophic level", y=(highest - 1) / (top - 1) / 2)
        axes.spines["left"].set_bounds(1, highest)
        axes.spines["bottom"].set_visible(False)
    if of_flows and not species["named"].all():
        count = f"{species['named'].sum()} of {len(species)} named"
        panels[0].set_title(count, loc="right", weight="normal", size=8)
    _add_key(figure, flux[flux > 0].min().min(), largest, nodes.unit)
    return figure


def _width(share_of_largest: "pd.Series[float]") -> "pd.Series[float]":
    """Fluxes span many powers of ten, so width follows their cube root."""
    return _THINNEST + (_THICKEST - _THINNEST) * share_of_largest ** (1 / 3)


def _columns(web: Nodes, flux: "pd.Series[float]", level: "pd.Series[float]") -> pd.DataFrame:
    """Foods go by group. Each level above spreads across the panel in the order of its food."""
    eaten, eats = flux.groupby("prey").sum(), flux.groupby("predator").sum()
    eaten = eaten.reindex(web.levels.index, fill_value=0.0)
    most = _MOST_SLANTED if web.present is None else _MOST_OF_A_CROWD
    foods = _spread(eaten[[*by_group(web.group, eaten), *web.constant]], most)
    x: pd.Series[float] = foods["x"]
    for _, tier in eats.groupby(level[eats.index].round(), dropna=False):
        pull = flux * x.reindex(flux.index.get_level_values("prey"), fill_value=0.5).to_numpy()
        rank = (pull.groupby("predator").sum() / eats)[tier.index].rank(method="first")
        x = pd.concat([x, (rank - 0.5) / len(tier)])
    order = x.drop(foods.index).sort_values(kind="stable").index
    if web.present is not None:
        eats = eats.groupby(level[eats.index].round(), dropna=False).rank(pct=True)
    species = pd.concat([_spread(eats[order], most), foods])
    return species.assign(
        is_predator=species.index.isin(order),
        group=web.group,
        label=web.names.map(lambda name: shortened(name, 28)),
    )


def _spread(flux: "pd.Series[float]", most: int) -> pd.DataFrame:
    """Places across the panel. The species that go unnamed share a quarter of it at most."""
    most = _MOST_UPRIGHT if len(flux) <= _MOST_UPRIGHT else most
    named = flux.rank(ascending=False, method="first") <= most
    room = named.astype(float).where(named, 0.3 * most / max((~named).sum(), 1))
    return pd.DataFrame({"x": (room.cumsum() - room / 2) / room.sum(), "named": named})


def _name_angle(named: pd.DataFrame, inches: float) -> int:
    """Names lie flat if they fit side by side, and otherwise slant or stand upright."""
    closest = np.diff([-named["x"].iloc[0], *named["x"]]).min()
    if _LETTER * (named["label"].str.len().max() + 1) <= closest * inches:
        return 0
    return 50 if len(named) <= _MOST_SLANTED else 90


def _draw_links(
    axes: Axes, species: pd.DataFrame, widths: "pd.Series[float]", room: float, heads: int
) -> None:
    """A grey line for a link that clearly climbs, a ring for a cannibal, and else an arrow."""
    place = dict(zip(species.index, species[["x", "y"]].to_numpy(), strict=True))
    lines, arches = [], []
    for (eater, food), width in zip(widths.index, widths, strict=True):
        start, end = place[food], place[eater]
        across, rise = end - start
        if eater == food:
            _mark(axes, species.loc[[eater]], _CANNIBAL | {"mew": width, "ms": 9.5 + width})
        elif rise >= _CLEAR_RISE:  # One that skips a level bends, to miss the species between.
            lines.append((_arch(start, end, 0.3) if rise > 1.5 else np.array([start, end]), width))
        else:
            # Long arches clear short ones, and a loop's two links differ in height.
            height = room * abs(across) ** 0.35 * (0.9 if across < 0 else 0.62)
            at_the_top = np.isnan(species["level"][food])
            arches.append((_arch(start, end, -height if at_the_top else height), width))
    _draw_paths(axes, lines, GREY, 0.7)
    _draw_paths(axes, arches, VERMILION, 1)
    if len(arches) > heads:
        arches = sorted(arches, key=lambda arch: arch[1])[-heads:]
    for path, width in arches:  # At the ends, the heads would pile up on an eater of many.
        back = 1 + int(1 / (np.ptp(path[:, 0]) + 0.14))  # About a head's length, in steps.
        tip = 36 + 2 * back  # Past the crest, where even a narrow arch is straight enough.
        head = f"-|>,head_length={6 + width},head_width={2.1 + 0.7 * width}"
        arrow = FancyArrowPatch(path[tip - back], path[tip], arrowstyle=head, shrinkA=0, shrinkB=0)
        arrow.set(color=VERMILION, linewidth=0, zorder=3, in_layout=False)
        axes.add_artist(arrow)


def _draw_paths(axes: Axes, links: list[tuple[Floats, float]], colour: str, opacity: float) -> None:
    """In a crowd, the thin links fade, so that the large flows still stand out."""
    if links:
        paths, widths = zip(*links, strict=True)
        faintest = max(0.15, min(1, 30 / len(links)) ** 0.6)
        alpha = opacity * np.interp(np.square(widths), (0, _THICKEST**2), (faintest, 1))
        axes.add_collection(LineCollection(paths, linewidths=widths, color=colour, alpha=alpha))


def _arch(start: Floats, end: Floats, height: float) -> Floats:
    """A path of 60 points that bulges upwards by ``height``, and is steepest at its ends."""
    turn = np.linspace(0, np.pi, 60)
    along = (1 - np.cos(turn)) / 4 + turn / np.pi / 2
    return np.asarray(start + np.outer(along, end - start) + np.outer(np.sin(turn), [0, height]))


def _draw_species(axes: Axes, species: pd.DataFrame, groups: pd.DataFrame) -> None:
    predators, foods = species[species["is_predator"]], species[~species["is_predator"]]
    for label, colour, marker in groups.drop_duplicates("label").itertuples(index=False):
        members = foods[foods["group"].map(groups["label"]) == label]
        look = {"marker": marker, "color": colour, "mew": 0}
        _mark(axes, members[members["named"]], look | {"ms": 6, "label": label})
        _mark(axes, members[~members["named"]], look | {"ms": 3})
        if len(members) and not members["named"].any():
            axes.lines[-1].set_label(label)
    _mark(axes, foods[foods["group"].isna()], _CONSTANT)
    _mark(axes, predators[predators["level"].notna()], _PREDATOR)
    _mark(axes, predators[predators["level"].isna()], _NO_LEVEL)


def _draw_compartments(
    axes: Axes, species: pd.DataFrame, present: "pd.Series[bool]", usual: "pd.Series[float]"
) -> None:
    """One that is absent is moved to its ``usual`` level, which is that of the other season."""
    absent = present.index[~present]
    rules = {
        "absent in this season": species.index.isin(absent),
        "non-living food": ~species.index.isin(present.index),
        "consumer with no level": species["level"].isna().to_numpy(),
        "consumer": species["is_predator"].to_numpy(),
        "producer": species["eaten"].to_numpy(),
    }
    kind = np.select(list(rules.values()), list(rules), "living, with no feeding link")
    species.loc[absent, "y"] = usual[absent].fillna(species["y"])
    for label, look in _IN_FLOWS.items():
        _mark(axes, species[kind == label], look | {"label": label})


def _mark(axes: Axes, species: pd.DataFrame, look: dict[str, object]) -> None:
    if len(species):
        (line,) = axes.plot(species["x"], species["y"], linestyle="", zorder=4, clip_on=False)
        line.set(**look)


def _write_names(
    axes: Axes, species: pd.DataFrame, top: float, angles: dict[Any, int], sides: list[bool]
) -> None:
    """Foods are named below. Predators are named above, where a dotted line leads to each."""
    for above, named in species[species["named"]].groupby("is_predator"):
        angle = angles[above]
        text: dict[str, Any] = {"size": 7 if angle == 90 else 8, "rotation": angle}
        if angle:
            text |= {"rotation_mode": "anchor", "va": "center", "ha": "left" if above else "right"}
        if above in sides:
            side = axes.secondary_xaxis("top" if above else "bottom")
            side.set_xticks(named["x"], named["label"], **text)
            side.tick_params(length=0, pad=8 if above else 5)
            side.spines[:].set_visible(False)
        if above:
            axes.vlines(named["x"], named["y"], top, color=GREY, lw=0.6, linestyle=":", zorder=0)
        if above and species["is_predator"].sum() <= _MOST_SLANTED:
            box = {"color": "white", "pad": 1}
            for x, level in named[["x", "level"]].dropna().to_numpy():
                axes.text(x, top, f"{level:.2f}", size=6.5, ha="center", va="center", bbox=box)


def _add_key(figure: Figure, smallest: float, largest: float, unit: str) -> None:
    """What the marks mean, and the widths of up to four round fluxes."""
    last = figure.axes[-1]
    if any(axes.patches for axes in figure.axes):
        last.plot([], [], "->", color=VERMILION, label="from food to eater")
    powers = 10.0 ** (np.floor(np.log10(largest or np.nan)) - pd.Series(range(4)))
    for flux, width in zip(powers, _width(powers / largest), strict=True):
        if flux > smallest / 10:
            label = f"{plain_number(flux)} {unit}"
            last.plot([], [], color=GREY, linewidth=width, solid_capstyle="butt", label=label)
    with_legend(figure, ncols=4, place="lower center", fontsize=8, columnspacing=1.2)
