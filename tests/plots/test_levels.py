"""The web by trophic level: every link is there, the right way round, under names that fit."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from invented import deep_web, random_web, web
from matplotlib.collections import LineCollection
from matplotlib.colors import same_color
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

import fwlib
from fwlib import plots, seasonal
from fwlib.errors import InputError
from fwlib.plots._style import VERMILION

pytestmark = pytest.mark.filterwarnings("error")


def linked(*links):
    """A web of like species, from rows of eater, food, summer share and winter share."""
    diets = pd.DataFrame(links, columns=["predator", "prey", "summer", "winter"])
    eaters = pd.Index(diets["predator"].unique())
    foods = pd.Index(diets["prey"].unique()).difference(eaters)
    prey = {"group": "", "body_mass": 20, "density_mean": 50, "density_max": 150, "growth_rate": 2}
    predators = {"body_mass": 200, "density_spring": 0.01, "biomass_autumn": 4, "daily_intake": 20}
    predators |= {"birth_rate": 2, "longevity": 10}
    return fwlib.FoodWeb(pd.DataFrame(prey, foods), pd.DataFrame(predators, eaters), diets)


def chain():
    names = ["grass", "grasshopper", "frog", "grass snake", "buzzard"]
    return linked(*((eater, food, 1, 1) for food, eater in pairwise(names)))


def closed_loop():
    """The pike and the perch eat only each other, and the stoat eats nothing in winter."""
    loop = ("pike", "perch", 1, 1), ("perch", "pike", 1, 1)
    return linked(("owl", "vole", 9, 9), ("owl", "stoat", 1, 1), ("stoat", "vole", 1, 0), *loop)


def tiers(*sizes):
    """Each species eats three from any tier below its own, and all have long names."""
    rng = np.random.default_rng(0)
    names = [[f"Common marsh dweller {k}.{n}" for n in range(size)] for k, size in enumerate(sizes)]
    pairs = set()
    for k in range(1, len(sizes)):
        below = [name for tier in names[:k] for name in tier]
        pairs |= {(eater, str(food)) for eater in names[k] for food in rng.choice(below, 3)}
        pairs |= {(str(rng.choice(names[k])), food) for food in names[k - 1]}
    return linked(*((*pair, *rng.uniform(size=2)) for pair in sorted(pairs)))


WEBS = {
    "two levels": web,
    "deep": deep_web,
    "chain": chain,
    "closed loop": closed_loop,
    "no prey": lambda: replace(deep_web(), prey=web().prey.assign(constant=True)),
    "empty winter": lambda: replace(deep_web(), diets=deep_web().diets.assign(winter=0)),
    "mostly cannibal": lambda: linked(("pike", "pike", 99, 1), ("pike", "roach", 1, 1)),
    "only predators": lambda: linked(("pike", "perch", 1, 1), ("perch", "pike", 1, 1)),
    "seventy": lambda: tiers(4, 26, 22, 12, 6),
    **{f"random {seed}": lambda seed=seed: random_web(seed, omnivory=True) for seed in (0, 3, 4)},
}


def marks(axes, label):
    return [xy for line in axes.lines if line.get_label() == label for xy in line.get_xydata()]


def read(axes):
    """What a reader finds in a panel: each name's place, and each link's width."""
    points = np.concatenate([line.get_xydata() for line in axes.lines])
    places = {}
    for side in axes.child_axes:
        is_food = side.xaxis.get_ticks_position() == "bottom"
        for x, label in zip(side.get_xticks(), side.get_xticklabels(), strict=True):
            assert label.get_text() not in places
            places[label.get_text()] = next(p for p in points if (p[0], p[1] == 1) == (x, is_food))

    def at(point):
        (name,) = (name for name, place in places.items() if np.allclose(place, point))
        return name

    rings = (line for line in axes.lines if line.get_label() == "eats its own kind")
    links = [((at(ring.get_xydata()[0]),) * 2, ring.get_mew()) for ring in rings]
    heads = list(axes.patches)
    for lines in axes.findobj(lambda artist: isinstance(artist, LineCollection) and artist.zorder):
        for path, width in zip(lines.get_segments(), lines.get_linewidths(), strict=True):
            links.append(((at(path[-1]), at(path[0])), width))
            if same_color(lines.get_color()[0][:3], VERMILION):
                tail, tip = ((path == p).all(axis=1).argmax() for p in heads.pop(0)._posA_posB)
                assert 0 < tail < tip
            else:
                assert path[-1][1] - path[0][1] >= 0.5
    assert len(dict(links)) == len(links)
    return places, pd.Series(dict(links), dtype=float)


@pytest.mark.slow
@pytest.mark.parametrize("name", WEBS)
def test_each_species_stands_at_its_level_and_each_link_runs_from_food_to_eater(name):
    made = WEBS[name]()
    figure, flux = plots.food_web(made, by_level=True), seasonal.fluxes(made)
    widths = {}
    for axes, season in zip(figure.axes, flux, strict=True):
        places, found = read(axes)
        assert set(found.index) == set(flux.index[flux[season] > 0])
        assert set(made.predators.index) <= set(places)
        levels = seasonal.structure(made)[f"trophic_level_{season}"].fillna(axes.get_ylim()[1])
        assert [y for _, y in places.values()] == levels[list(places)].tolist()
        widths |= {flux[season][link]: width for link, width in found.items()}
    assert pd.Series(widths).sort_index().is_monotonic_increasing


def test_a_predator_with_no_level_is_marked_as_such():
    figure = plots.food_web(closed_loop())
    for axes, names in zip(
        figure.axes, ({"perch", "pike"}, {"perch", "pike", "stoat"}), strict=True
    ):
        places, _ = read(axes)
        open_circles = {tuple(xy) for xy in marks(axes, "predator with no level")}
        assert open_circles == {tuple(places[name]) for name in names}
    assert "predator with no level" in [text.get_text() for text in figure.legends[0].texts]


def outline(label):
    """A name's own rectangle, which for a slanted one is smaller than its bounding box."""
    angle, anchor = label.get_rotation(), label.get_transform().transform(label.get_position())
    label.set_rotation(0)
    corners = label.get_window_extent().padded(-1).corners()[[0, 1, 3, 2, 0]]
    return Path(Affine2D().rotate_deg_around(*anchor, angle).transform(corners))


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(2, 2, 1), (6, 3, 3), (26, 20, 6), (4, 40, 28), (90, 50, 30)])
def test_names_stay_apart_and_on_the_page(sizes):
    figure = plots.food_web(tiers(*sizes))
    figure.draw_without_rendering()
    for axes in figure.axes:
        names = [outline(label) for side in axes.child_axes for label in side.get_xticklabels()]
        assert len(names) == (sum(sizes) if sum(sizes) < 100 else 52)
        assert not any(one.intersects_path(other) for one, other in combinations(names, 2))
        assert all(figure.bbox.contains(*corner) for name in names for corner in name.vertices)


@pytest.mark.slow
def test_the_web_is_drawn_by_level_when_a_predator_is_eaten_or_when_asked():
    def ylabel(*arguments, **options):
        return plots.food_web(*arguments, **options).axes[0].get_ylabel()

    assert ylabel(deep_web()) == ylabel(web(), by_level=True) == "Trophic level"
    assert ylabel(web()) == ylabel(web(), by_level=False) == ""
    with pytest.raises(InputError, match="Bands cannot show that 'eagle' is eaten"):
        plots.food_web(deep_web(), by_level=False)
