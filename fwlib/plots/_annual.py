"""Annual cycles: their stability, and who is kept out of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter

from fwlib import seasonal
from fwlib._core.checks import require
from fwlib.errors import InputError
from fwlib.plots._layout import WIDTH, log_axes, new_panels
from fwlib.plots._names import full_names, short_names
from fwlib.plots._style import BLUE, COLOURS, GREEN, GREY, INK, SEASON_COLOURS, VERMILION, styled
from fwlib.seasonal import AnnualCycle


@styled
def multipliers(cycles: Mapping[str, AnnualCycle]) -> Figure:
    """The Floquet multipliers of named cycles, side by side, each with the unit circle.

    They are blue inside it and red outside. Those of an undecided cycle are black, and it says so.
    """
    require.each("cycles", cycles, AnnualCycle)
    height = 0.8 + min(3.2, (WIDTH - 0.8) / len(cycles))
    figure, grid = new_panels(height, len(cycles), len(cycles), sharey=True)
    values = [cycle.multipliers["multiplier"].to_numpy() for cycle in cycles.values()]
    reach = 1.12 * max([1, *np.abs(np.concatenate(values))])
    for axes, (title, cycle), points in zip(grid, cycles.items(), values, strict=True):
        axes.add_patch(Circle((0, 0), 1, fill=False, color=GREY))
        colours = np.where(np.abs(points) < 1, BLUE, VERMILION).tolist()
        if cycle.verdict == "undecided":
            title, colours = f"{title} (undecided)", INK
        axes.scatter(points.real, points.imag, 18, colours, alpha=0.7, linewidths=0, zorder=3)
        axes.set(title=title, xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set_xlabel("Real part")
    grid[0].set_ylabel("Imaginary part")
    return figure


@styled
def exclusion(cycle: AnnualCycle, most: int = 40) -> Figure:
    """For each absent species that is eaten: growth against predation, who takes it, and when.

    A predator's growth is what it gains by feeding, less its mortality. A growth of 0 or less is
    marked at the left edge. Of more than ``most`` species, those with the lowest invasion rates
    are shown.
    """
    rates = seasonal.invasion_rates(cycle).query("predation > 0").iloc[:most]
    if rates.empty:
        raise InputError(
            "No species that is absent from this cycle is eaten, so there is no figure."
        )
    terms = seasonal.growth_budget(cycle)
    own = terms.query("term in ('growth', 'feeding', 'mortality')")["year"]
    growth = own.groupby("species").sum()[rates.index]
    budget = terms.query("term == 'predation'").droplevel("term")
    taken = -budget["year"].unstack(fill_value=0).loc[rates.index]
    shares = taken.div(rates["predation"], axis="index")
    names, rows = short_names(cycle.model), np.arange(len(rates))
    height = 1.7 + 0.17 * len(rates)
    figure, (a, b, c) = new_panels(height, 3, 3, sharey=True, width_ratios=(3, 2.6, 1.9))
    a.hlines(rows, growth, rates["predation"], color=GREY, linewidth=0.8)
    a.plot(growth.where(growth > 0), rows, "o", color=GREEN, ms=4.5, label="growth")
    a.plot(rates["predation"], rows, "D", color=INK, ms=3.5, label="predation")
    log_axes(a, "x")
    if len(none := rows[growth <= 0]):
        edge = a.set_xlim(a.get_xlim())[0]
        a.plot([edge] * len(none), none, "<", color=GREEN, ms=5, clip_on=False, label="no growth")
    if cycle.model.regulation != "flows" or np.ptp(np.log10(a.get_xlim())) < 2.5:
        a.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    a.xaxis.set_minor_locator(NullLocator())
    a.set_yticks(rows, full_names(cycle.model.species["common_name"])[rates.index], size=7.5)
    a.set(title="A  How much", xlabel="Rate (1/y)", ylim=(len(rows) - 0.4, -0.6))

    main = shares.sum().nlargest(len(COLOURS)).loc[lambda total: total > 0].index
    parts = [(names[p], shares[p], colour) for p, colour in zip(main, COLOURS, strict=False)]
    if (rest := shares.drop(columns=main).sum(axis="columns")).any():
        parts.append(("other predators", rest, GREY))
    left = np.zeros(len(rows))
    for label, share, colour in parts:
        b.barh(rows, share, 0.8, left, color=colour, label=label)
        left = left + share.to_numpy()
    winter = -budget["winter"].groupby("species").sum()[rates.index] / rates["predation"]
    c.plot(winter, rows, "s", color=SEASON_COLOURS["winter"], ms=3.5, clip_on=False)
    c.axvline(0.5, color=GREY, linewidth=0.7)
    b.set(title="B  By whom", xlabel="Share of predation")
    c.set(title="C  When", xlabel=f"Share in {cycle.model.seasons[1]}")
    for axes in b, c:
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    handles: list[Any] = [*a.lines, *b.containers]
    labels = [*(str(line.get_label()) for line in a.lines), *(label for label, _, _ in parts)]
    figure.legend(handles, labels, loc="outside upper center", ncols=5)
    return figure
