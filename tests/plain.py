"""The model as the paper prints it, in loops over names. It shares no code with fwlib."""

from dataclasses import replace
from itertools import pairwise
from math import exp, log, pi, sin

import pandas as pd
from scipy.integrate import solve_ivp


def forced(summer, winter, t):
    """Eqs. 23–25."""
    if summer + winter == 0:
        return 0.0
    mean, amplitude = (summer + winter) / 2, abs(winter - summer) / (winter + summer)
    return mean * (1 + amplitude * sin(2 * pi * t + (0 if summer > winter else pi)))


def equations(model, forcing="sinusoid"):
    """Eqs. 2, 3, 26 and 27, as a function of the time and a dict of biomasses."""
    prey, predators = model.prey.to_dict("index"), model.predators.to_dict("index")
    links = model.links.to_dict("index")
    eta = model.summer_days / 365

    def change(t, biomass):
        is_summer = t % 1 < eta
        result = dict.fromkeys(predators, 0.0)
        for k, p in prey.items():
            if forcing == "sinusoid":
                r = p["growth_rate"] * (1 + p["growth_amplitude"] * sin(2 * pi * t))
            else:
                winter = p["growth_rate"] * (1 - p["growth_amplitude"])
                r = (p["growth_rate"] - (1 - eta) * winter) / eta if is_summer else winter
            beta, swing = p["competition"], p["competition"] * p["competition_amplitude"]
            if forcing == "sinusoid":
                beta -= swing * sin(2 * pi * t)
            else:
                beta = beta - swing if is_summer else (beta - eta * (beta - swing)) / (1 - eta)
            result[k] = biomass[k] * (r - beta * biomass[k])
        for i, p in predators.items():
            finds = {}
            for (eater, k), rates in links.items():
                if eater == i:
                    held = rates["summer" if is_summer else "winter"]
                    a = forced(rates["summer"], rates["winter"], t)
                    finds[k] = (a if forcing == "sinusoid" else held) * biomass.get(k, 1.0)
            slowed = 1 + p["handling_time"] * sum(finds.values()) if model.response == "II" else 1
            growth = -p["mortality"] - p["self_regulation"] * biomass[i]
            for k, found in finds.items():
                growth += p.get("efficiency", model.efficiency) * found / slowed / p["body_mass"]
                if k not in model.constant_food:
                    result[k] -= found / slowed * biomass[i] / p["body_mass"]
            result[i] += biomass[i] * growth
        return result

    return change


def final_biomass(model, years, forcing="sinusoid"):
    """Integrate a season at a time with LSODA, leaving out extinction."""
    change = equations(model, forcing)
    state = {**model.prey["initial_biomass"], **model.predators["initial_biomass"]}
    names, y = list(state), list(state.values())

    def vector(t, y, start, end):
        inside = min(max(t, start + 1e-12), end - 1e-12)
        rates = change(inside, dict(zip(names, y, strict=True)))
        return [rates[name] for name in names]

    for year in range(years):
        autumn = year + model.summer_days / 365
        for span in ((year, autumn), (autumn, year + 1)):
            y = solve_ivp(vector, span, y, "LSODA", args=span, rtol=1e-10, atol=1e-30).y[:, -1]
    return pd.Series(y, index=names)


def shares_of_the_year(web):
    days = web.season_days or (web.summer_days, 365 - web.summer_days)
    return {season: length / 365 for season, length in zip(web.seasons, days, strict=True)}


def final_biomass_with_events(
    model, years, forcing, migrants=(), added=(), factors=(), harvests=(), winters=()
):
    """A model of two seasons with no changes of its own, a stretch of time after another.

    The events are dicts. ``migrants`` has a species' season away, and what then becomes of its
    biomass. ``added`` has a species and a biomass by time, ``factors`` and ``harvests`` a number by
    year and species, and ``winters`` the days of winter by year. Extinction is left out.
    """
    migrants, added, factors, harvests, winters = map(
        dict, (migrants, added, factors, harvests, winters)
    )
    state = {**model.prey["initial_biomass"], **model.predators["initial_biomass"]}

    def stretch(start, end, season, year):
        away = [name for name, (when, _) in migrants.items() if when == season]
        growth = [r * factors.get((year, k), 1) for k, r in model.prey["growth_rate"].items()]
        change = equations(replace(model, prey=model.prey.assign(growth_rate=growth)), forcing)
        held_at = 1e-9 if season == "summer" else 1 - 1e-9  # A moment of that season, in any year.

        def vector(t, y):
            here = {k: 0.0 if k in away else b for k, b in zip(state, y, strict=True)}
            rates = change(t if forcing == "sinusoid" else held_at, here)
            return [rates[k] - harvests.get((year, k), 0) * here[k] for k in state]

        y = solve_ivp(vector, (start, end), list(state.values()), "LSODA", rtol=1e-10, atol=1e-30).y
        state.update(zip(list(state), y[:, -1], strict=True))

    for year in range(years):
        winter = winters.get(year, 365 - model.summer_days) / 365 if forcing == "step" else 0.5
        autumn = year + 1 - winter
        for season, start, end in ("summer", year, autumn), ("winter", autumn, year + 1):
            for begin, until in pairwise(
                [start, *sorted(t for t in added if start < t < end), end]
            ):
                if begin in added:
                    name, biomass = added[begin]
                    state[name] += biomass
                stretch(begin, until, season, year)
            for name, (when, returning) in migrants.items():
                if when == season:
                    state[name] = returning(state[name])
    return pd.Series(state)


def final_biomass_of_flows(web, q, years, constant_losses=False):
    """The equation of a flow web, from its two tables, with extinction left out."""
    boxes, flows = web.compartments.fillna(0).to_dict("index"), web.flows.to_dict("index")
    names = [name for name, box in boxes.items() if box["living"]]
    share = shares_of_the_year(web)

    def seen(i, z):
        return boxes[i][f"biomass_{z}"]

    def turnover(i, z):
        inflow = boxes[i][f"import_{z}"] + sum(f[z] for (_, to), f in flows.items() if to == i)
        eaten = sum(f[z] for (k, to), f in flows.items() if k == i and to in names)
        return (inflow - eaten) / seen(i, z)

    def usual(quantity, i, z):
        weights = {s: share[s] for s in share if seen(i, s)} if constant_losses else {z: 1}
        return sum(w * quantity(i, s) for s, w in weights.items()) / sum(weights.values())

    def change(t, logs, z, own):
        now = dict(zip(names, map(exp, logs), strict=True))
        rates = {i: p - loss * (1 - q + q * now[i] / at) for i, (p, loss, at) in own.items()}
        for (k, i), flow in flows.items():
            if i in names and k in names and flow[z]:
                a = flow[z] / (seen(k, z) * seen(i, z))
                rates[i] += a * now[k]
                rates[k] -= a * now[i]
            elif i in names and flow[z]:
                rates[i] += flow[z] / seen(i, z)
        return [rates.get(i, 0.0) for i in names]

    logs = [log(next(seen(i, z) for z in share if seen(i, z))) for i in names]
    for z in web.seasons * years:
        own = {
            i: (boxes[i][f"import_{z}"] / seen(i, z), usual(turnover, i, z), usual(seen, i, z))
            for i in names
            if seen(i, z)
        }
        options = {"args": (z, own), "rtol": 1e-12, "atol": 1e-9}
        logs = solve_ivp(change, (0, share[z]), logs, "LSODA", **options).y[:, -1]
    return dict(zip(names, map(exp, logs), strict=True))


def production(web, i, z):
    """Of compartment i in season z: as given, or else by the manual's rule."""
    box, flows = web.compartments.loc[i], web.flows[z].to_dict()
    if pd.notna(box.get(f"production_{z}")):
        return box[f"production_{z}"]
    box, living = box.fillna(0), web.compartments["living"]
    food = sum(f for (_, to), f in flows.items() if to == i)
    eaten = sum(f for (k, to), f in flows.items() if k == i and living[to])
    waste = sum(f for (k, to), f in flows.items() if k == i and not living[to])
    return max(eaten, food + box[f"import_{z}"] - box[f"respiration_{z}"] - min(food / 5, waste))


def final_biomass_of_limited_flows(web, q, years):
    """The limited equation, from a web in which nothing is overeaten, with extinction left out."""
    boxes, flows = web.compartments.fillna(0).to_dict("index"), web.flows.to_dict("index")
    names = [name for name, box in boxes.items() if box["living"]]
    share = shares_of_the_year(web)
    made = {(i, z): production(web, i, z) for i in names for z in share}

    def change(t, logs, z):
        # Each biomass as a multiple of the observed one. A flow is in proportion to both its ends.
        x = {
            i: exp(value) / boxes[i][f"biomass_{z}"]
            for i, value in zip(names, logs, strict=True)
            if boxes[i][f"biomass_{z}"]
        }
        rates = dict.fromkeys(names, 0.0)
        for i in x:
            foods = {k: f[z] for (k, to), f in flows.items() if to == i and f[z]}
            eaters = {j: f[z] for (k, j), f in flows.items() if k == i and j in x}
            imported = boxes[i][f"import_{z}"]
            fed = imported + sum(f * x.get(k, 1.0) for k, f in foods.items())
            gain = made[i, z] * fed / (imported + sum(foods.values()))
            more_eaten = sum(f * (x[j] - 1) for j, f in eaters.items())
            net = gain - made[i, z] + q * made[i, z] * (1 - x[i]) - more_eaten
            rates[i] = net / boxes[i][f"biomass_{z}"]
        return list(rates.values())

    logs = [log(next(b for z in share if (b := boxes[i][f"biomass_{z}"]))) for i in names]
    for z in web.seasons * years:
        options = {"args": (z,), "rtol": 1e-12, "atol": 1e-9}
        logs = solve_ivp(change, (0, share[z]), logs, "LSODA", **options).y[:, -1]
    return dict(zip(names, map(exp, logs), strict=True))
