"""Invented webs and models, with numbers round enough to work by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

import fwlib

NAN = np.nan


def table(text):
    """A table from aligned text, in which a dash is an empty cell."""
    header, *rows = (line.split() for line in text.strip().splitlines())

    def cell(word):
        try:
            return float(word)
        except ValueError:
            return None if word == "-" else word

    return pd.DataFrame([list(map(cell, row)) for row in rows], columns=header)


def web():
    """An owl and a stoat, on two rodents, a migrant thrush and worms. Summer is 0.4 of the year."""
    prey = table("""
        species group   body_mass migratory constant density_spring density_summer density_winter
        vole    rodents 16        0         0        5              10             4
        rat     rodents 256       0         0        1              2              0.5
        thrush  birds   81        1         0        1              2              0
        worms   worms   -         0         1        -              -              -
    """).assign(density_max=[20, 4, 3, NAN])
    predators = table("""
        species group   body_mass daily_intake juvenile_intake birth_rate longevity biomass_autumn
        owl     birds   500       100          50              2          20        4
        stoat   mammals 200       50           25              6          10        1
    """).assign(
        density_spring=[0.004, 0.002],
        density_autumn=[0.008, 0.005],
        days_summer=[146, 146],
        days_winter=[219, 100],
    )
    diets = table("""
        predator prey   summer winter
        owl      vole   50     75
        owl      rat    0      25
        owl      thrush 30     0
        owl      worms  20     0
        stoat    vole   60     100
        stoat    rat    40     0
    """)
    groups = table("""
        group   max_juveniles growth_rate body_mass
        rodents 98            -           -
        birds   -             3           16
    """)
    return fwlib.FoodWeb(prey, predators, diets, groups, name="Invented wood", summer_days=146)


def deep_web():
    """The same wood with a third level. The owl eats stoats too, and an eagle eats both of them,
    rats, and its own kind. In winter the stoat takes an owl now and then, which closes a loop."""
    wood = web()
    eagle = table("""
        species group body_mass daily_intake juvenile_intake birth_rate longevity biomass_autumn
        eagle   birds 4000      300          150             1          25        0.8
    """).assign(density_spring=0.00015)
    diets = table("""
        predator prey   summer winter
        owl      vole   50     74
        owl      rat    0      25
        owl      thrush 28     0
        owl      worms  20     0
        owl      stoat  2      1
        stoat    vole   60     99
        stoat    rat    40     0
        stoat    owl    0      1
        eagle    rat    70     80
        eagle    owl    20     15
        eagle    stoat  8      5
        eagle    eagle  2      0
    """)
    predators = pd.concat([wood.predators.reset_index(), eagle], ignore_index=True)
    return replace(wood, predators=predators, diets=diets, name="Invented wood, with eagles")


def edited(thing, title, row, **cells):
    """A web or model with some cells of one row changed. A new row is added."""
    changed = getattr(thing, title).astype(object)
    for column, value in cells.items():
        changed.loc[row, column] = value
    return replace(thing, **{title: changed})


def random_web(seed, omnivory=False):
    """Up to 5 predators on up to 12 foods, with rates that span orders of magnitude.

    With ``omnivory``, any predator may eat any other, or itself.
    """
    rng = np.random.default_rng(seed)
    n_prey, n_predators = rng.integers(3, 13), rng.integers(1, 6)

    def spread(low, high, n):
        return np.exp(rng.uniform(np.log(low), np.log(high), n))

    mean = spread(0.1, 50, n_prey)
    prey = pd.DataFrame(
        {f"density_{when}": mean * spread(0.5, 2, n_prey) for when in ("summer", "winter")},
        index=[f"prey {k}" for k in range(n_prey)],
    ).assign(
        group=rng.choice(["slow", "fast"], n_prey),
        body_mass=spread(5, 2000, n_prey),
        density_mean=mean,
        density_max=3 * mean,
        constant=np.arange(n_prey) == 0,
    )
    mass, density = spread(50, 20_000, n_predators), spread(1e-4, 3e-2, n_predators)
    predators = pd.DataFrame(
        {"body_mass": mass, "density_spring": density, "biomass_autumn": 2 * mass * density},
        index=[f"predator {i}" for i in range(n_predators)],
    ).assign(
        daily_intake=mass * spread(0.05, 0.4, n_predators),
        birth_rate=spread(0.3, 5, n_predators),
        longevity=spread(5, 30, n_predators),
    )
    links = pd.MultiIndex.from_product([predators.index, prey.index], names=["predator", "prey"])
    shares = rng.uniform(size=(len(links), 2)) * (rng.uniform(size=(len(links), 2)) < 0.6)
    diets = pd.DataFrame(shares, index=links, columns=["summer", "winter"])
    diets.loc[(slice(None), "prey 1"), "summer"] += 0.1  # Nobody goes without.
    groups = pd.DataFrame({"max_juveniles": [8, 100]}, index=["slow", "fast"])
    days = int(rng.integers(90, 270))
    if omnivory:
        among = pd.MultiIndex.from_product([predators.index] * 2, names=links.names)
        shares = rng.uniform(0, 0.02, (len(among), 2)) * (rng.uniform(size=(len(among), 2)) < 0.6)
        diets = pd.concat([diets, pd.DataFrame(shares, among, diets.columns)])
    return fwlib.FoodWeb(prey, predators, diets, groups, summer_days=days)


def shuffled(thing, seed):
    """The same web or model, with every table's rows and columns in another order."""
    rng = np.random.default_rng(seed)
    tables = {key: value for key, value in vars(thing).items() if isinstance(value, pd.DataFrame)}
    return replace(
        thing,
        **{
            key: t.iloc[rng.permutation(len(t)), rng.permutation(t.shape[1])]
            for key, t in tables.items()
        },
    )


def lone_prey(start=10, growth=3, competition=0.01, amplitude=1, **settings):
    prey = pd.DataFrame(
        {
            "initial_biomass": start,
            "growth_rate": growth,
            "growth_amplitude": amplitude,
            "competition": competition,
        },
        index=["vole"],
    )
    return fwlib.Model(prey, pd.DataFrame(), pd.DataFrame(), **settings)


def pair(response="I", rate=20):
    """An owl on a vole, with no seasons."""
    predators = table("""
        species initial_biomass body_mass mortality self_regulation handling_time
        owl     2               500       0.05      0.4             0.00002
    """)
    links = pd.DataFrame([dict(predator="owl", prey="vole", summer=rate, winter=rate)])
    return fwlib.Model(lone_prey(200, 6, 0.006, 0).prey, predators, links, response=response)


def scripted_run(model, years, **curves):
    """A weekly run in which each species follows a given function of time, and not the model."""
    times = pd.Index(np.arange(52 * years + 1) / 52, name="time")
    biomass = pd.DataFrame({name: curve(times.to_numpy()) for name, curve in curves.items()}, times)
    biomass = biomass.rename_axis(columns="species")
    lost = (biomass == 0).idxmax()[biomass.iloc[-1] == 0]
    return replace(fwlib.simulate(model, 1), biomass=biomass, extinction_times=lost)


def assert_same_model(one, other, rtol=0.0):
    for key, value in vars(one).items():
        if isinstance(value, pd.DataFrame):
            pd.testing.assert_frame_equal(
                value,
                getattr(other, key),
                check_exact=not rtol,
                check_index_type=False,
                **({"rtol": rtol, "atol": 0} if rtol else {}),
            )
        else:
            assert value == getattr(other, key), key


def marsh(**settings):
    """A flow web with three levels, a cannibal, detritus, and a heron that is absent in the wet."""
    compartments = table("""
        name     living biomass_wet biomass_dry import_wet import_dry
        algae    1      10          4           200        60
        snail    1      2           1           -          -
        fish     1      0.5         0.25        1          0
        heron    1      0           0.01        -          -
        detritus 0      500         400         -          -
    """)
    flows = table("""
        source   target   wet dry
        algae    snail    40  12
        algae    fish     2   0
        detritus snail    10  8
        snail    fish     5   3
        fish     fish     0.5 0.25
        fish     heron    0   0.5
        algae    detritus 100 30
    """)
    settings = {"seasons": ("wet", "dry"), "summer_days": 146, "unit": "g C/m²"} | settings
    return fwlib.FlowWeb(compartments, flows, name="Invented marsh", **settings)


def wholly_eaten(snails_dry=2.0, algae_dry=8.0, flow_dry=80.0):
    """A flow web of two compartments, in which snails eat all that the algae take in."""
    compartments = pd.DataFrame(
        {
            "living": True,
            "biomass_wet": [10.0, 2.0],
            "biomass_dry": [algae_dry, snails_dry],
            "import_wet": [100.0, 0.0],
            "import_dry": [flow_dry, 0.0],
        },
        ["algae", "snails"],
    )
    flows = pd.DataFrame([dict(source="algae", target="snails", wet=100, dry=flow_dry)])
    return fwlib.FlowWeb(compartments, flows, ("wet", "dry"), 180)


def random_flows(seed, seasons=("wet", "dry")):
    """Up to 12 compartments, the last not living, with biomasses over eight orders of magnitude.

    Each passes on at most half of what it takes in. Turnover runs from 1 to 300 a year. A number
    stands for so many ``seasons``.
    """
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 13)
    names, columns, flows = [f"box {k}" for k in range(n)], {}, {}
    size, turnover = 10 ** np.sort(rng.uniform(-6, 2, n))[::-1], 10 ** rng.uniform(0, 2.5, n)
    links = rng.uniform(size=(n, n)) < 0.4
    links[:, [0, n - 1]], links[0, 1] = False, True
    if isinstance(seasons, int):
        seasons = tuple(f"s{k + 1}" for k in range(seasons))
    for season in seasons:
        biomass = size * rng.uniform(0.5, 2, n)
        intake = biomass * turnover
        flow = links * rng.uniform(size=(n, n)) * np.minimum.outer(intake, intake) / (2 * n)
        columns[f"biomass_{season}"], flows[season] = biomass, flow[links]
        columns[f"import_{season}"] = intake - flow.sum(axis=0)
    ends = [np.take(names, end) for end in links.nonzero()]
    summer_days = int(rng.integers(90, 270))
    days = 365 * rng.dirichlet(np.full(len(seasons), 5))
    return fwlib.FlowWeb(
        pd.DataFrame(columns, names).assign(living=np.arange(n) < n - 1),
        pd.DataFrame(flows, pd.MultiIndex.from_arrays(ends, names=["source", "target"])),
        seasons,
        season_days=(summer_days, 365 - summer_days) if len(seasons) == 2 else days,
    )


def recut(web, seasons):
    """A flow web with a new calendar: by new season, the old one that it copies, and its days."""
    columns = {
        column.removesuffix(old) + new: values
        for new, (old, _) in seasons.items()
        for column, values in web.compartments.items()
        if column.endswith(f"_{old}")
    }
    return fwlib.FlowWeb(
        web.compartments[["living"]].assign(**columns),
        pd.DataFrame({new: web.flows[old] for new, (old, _) in seasons.items()}),
        tuple(seasons),
        season_days={new: days for new, (_, days) in seasons.items()},
        name=web.name,
        unit=web.unit,
    )


def marsh_in_three():
    """The marsh, with a flood between its two seasons that is like the wet one with more algae."""
    web = recut(marsh(), {"wet": ("wet", 100), "flood": ("wet", 65), "dry": ("dry", 200)})
    return edited(web, "compartments", "algae", biomass_flood=25.0)


def in_months(model, days=(365 / 12,) * 12):
    """A model of diets by hand in any seasons, whose rates follow the sinusoid's middles."""
    months = [f"m{k + 1}" for k in range(len(days))]
    middles = (np.cumsum(days) - np.divide(days, 2)) / 365
    growth = fwlib.seasonal.rates_through_time(fwlib.seasonal.seasonal_growth(model), middles)
    links = fwlib.seasonal.rates_through_time(model.links, middles).clip(lower=0)
    by_month = growth.set_axis([f"growth_rate_{month}" for month in months]).T
    prey = model.prey.drop(columns=["growth_rate", "growth_amplitude"]).join(by_month)
    return fwlib.Model(
        prey,
        model.predators,
        links.set_axis(months).T,
        model.response,
        constant_food=model.constant_food,
        seasons=months,
        season_days=days,
    )
