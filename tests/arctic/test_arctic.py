from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import find_peaks

import fwlib
from fwlib import arctic
from fwlib.arctic import MultiSeasonModel, Switch
from fwlib.arctic._fitting import Window
from fwlib.arctic._refinement import _space
from fwlib.errors import InputError, SimulationError

BROWN = "brown lemming"


def lone(growth, lengths, switches, crowding=0.0):
    """One species, with a growth rate for each season."""
    alpha = pd.DataFrame([[-crowding]], ["hare"], ["hare"])
    return MultiSeasonModel(
        pd.DataFrame({"hare": growth}),
        pd.concat(dict.fromkeys(growth, alpha)),
        lengths,
        switches,
        {"hare": 1},
    )


def alternating(**options):
    switches = Switch("good", "bad"), Switch("bad", "good")
    return lone({"good": 2, "bad": -1}, {"good": 0.3137, "bad": 0.6863}, switches, **options)


@pytest.mark.slow
def test_each_season_is_integrated_exactly_to_its_end():
    run = arctic.simulate(alternating(), 1000.5, samples_per_year=7)
    t = run.biomass.index.to_numpy()
    good = 0.3137 * np.floor(t) + np.minimum(t % 1, 0.3137)
    assert np.log(run.biomass["hare"]).to_numpy() == pytest.approx(3 * good - t, abs=1e-9)
    assert run.season.iloc[1:8].tolist() == ["good"] * 2 + ["bad"] * 5
    assert (t[-1], run.shares["good"]) == pytest.approx((1000.5, 0.3137 * 1001 / 1000.5))


def test_logistic_growth_and_an_absent_species():
    model = lone({"all": 3}, {"all": 1}, [Switch("all", "all")], crowding=0.1)
    biomass = arctic.simulate(model, 4).biomass["hare"]
    assert biomass.to_numpy() == pytest.approx(30 / (1 + 29 * np.exp(-3 * biomass.index)), rel=1e-7)
    assert not arctic.simulate(replace(model, initial_biomass={"hare": 0}), 2).biomass.any(
        axis=None
    )


def test_a_switch_waits_for_its_threshold():
    switches = (
        Switch("up", "down", watches="hare", threshold=10),
        Switch("up", "up"),
        Switch("down", "up"),
    )
    run = arctic.simulate(lone({"up": 1, "down": -2}, {"up": 1, "down": 1}, switches), 7)
    assert run.log["season"].tolist() == ["up", "up", "up", "down", "up", "up", "down"]


@pytest.mark.slow
def test_random_switches_have_their_probability_and_follow_the_seed():
    switches = Switch("a", "b", 0.3), Switch("a", "a"), Switch("b", "a")
    model = lone({"a": 0, "b": 0}, {"a": 1, "b": 1}, switches)
    one, same, other = (arctic.simulate(model, 4000, seed, 1) for seed in (0, 0, 1))
    assert one.shares["b"] == pytest.approx(0.3 / 1.3, abs=0.02)
    assert (one.log.equals(same.log), one.log.equals(other.log)) == (True, False)
    steps = np.diff(np.log(arctic.simulate(model, 4000, 0, 1, shock=0.1).biomass["hare"]))
    assert steps.std() == pytest.approx(0.1, rel=0.05)


def test_bylot_matches_scipy_in_plain_biomass():
    model = fwlib.datasets.bylot_model(threshold=3, probability=1)
    state, kinds = model.initial_biomass.to_numpy(), []
    for _ in range(16):
        summer = "peak summer" if state[:2].sum() > 3 else "low summer"
        kinds.append(summer if len(kinds) % 2 else "winter")
        b = model.growth.loc[kinds[-1]].to_numpy()
        alpha = model.interactions.loc[kinds[-1]].to_numpy()
        span = 0, (2 if "summer" in kinds[-1] else 10) / 12
        state = solve_ivp(
            lambda _, B, b, alpha: B * (b + alpha @ B),
            span,
            state,
            "LSODA",
            args=(b, alpha),
            rtol=1e-11,
            atol=1e-20,
        ).y[:, -1]
    run = arctic.simulate(model, 8)
    assert run.log["season"].tolist() == kinds
    assert {"peak summer", "low summer"} < set(kinds)
    assert run.biomass.iloc[-1].tolist() == pytest.approx(state, rel=1e-5)


def test_bylots_equilibria_and_cycle():
    model = fwlib.datasets.bylot_model(threshold=10)
    balance = arctic.equilibria(model)
    assert balance.loc["winter"].tolist() == pytest.approx(
        [0.544, 0.485, 3.190, 0.272, 0.121], abs=5e-4
    )
    assert (balance > 0).all(axis=None)
    run = arctic.simulate(model, 200, samples_per_year=1)
    late = run.biomass[BROWN].to_numpy()[-30:]
    assert np.diff(find_peaks(late)[0]).tolist() == [3] * 8
    assert late.max() > 100 * late.min()
    assert "peak summer" not in set(run.season.loc[50:])


def test_the_static_model_has_the_weighted_mean_coefficients():
    model = arctic.static(alternating(crowding=0.5), {"good": 3, "bad": 1})
    assert arctic.equilibria(model).loc["year", "hare"] == pytest.approx(1.25 / 0.5)
    assert arctic.equilibria(alternating()).isna().all(axis=None)


def test_tables_are_matched_by_name():
    model = fwlib.datasets.bylot_model()
    turned = replace(
        model,
        growth=model.growth.iloc[::-1, ::-1],
        interactions=model.interactions.iloc[::-1, ::-1],
    )
    assert arctic.simulate(turned, 3).biomass.equals(arctic.simulate(model, 3).biomass)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"switches": [Switch("good", "bad")]}, "Nothing is sure to follow 'bad'"),
        ({"switches": [Switch("good", "bad"), Switch("bad", "god")]}, "Did you mean 'good'"),
        ({"lengths": {"good": 0, "bad": 1}}, "length of 'good' is 0"),
        ({"initial_biomass": {"hare": -1}}, "initial biomass of 'hare' is -1"),
        ({"initial_biomass": {"fox": 1}}, "'fox' is missing, unknown or repeated"),
        ({"growth": pd.DataFrame({"hare": {"good": 1, "bad": None}})}, "row 'bad', column 'hare'"),
    ],
)
def test_a_bad_model_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(alternating(), **change)


@pytest.mark.parametrize("crowding", [0, -1])
def test_a_blow_up_names_the_species(crowding):
    with pytest.raises(SimulationError, match="'hare' blew up"):
        arctic.simulate(lone({"all": 3}, {"all": 1}, [Switch("all", "all")], crowding), 100)


def synthetic(drop, years=9):
    """Bylot's counts with 5% noise, in which the brown lemming's winter growth drops halfway."""
    model = fwlib.datasets.bylot_model()
    state, runs = arctic.simulate(model, 20).biomass.iloc[-1], []
    for seed, factor in enumerate([1, 1 - drop]):
        growth = model.growth.copy()
        growth.loc["winter", BROWN] *= factor
        runs.append(
            arctic.simulate(replace(model, growth=growth, initial_biomass=state), years, seed, 1)
        )
        state = runs[-1].biomass.iloc[-1]
    index = range(2001, 2001 + 2 * years)
    truth = pd.concat(run.biomass.iloc[1:] for run in runs).set_axis(index)
    kinds = pd.concat(run.season.iloc[1:] for run in runs).set_axis(index)
    noisy = truth * np.random.default_rng(0).lognormal(0, 0.05, truth.shape)
    guess = replace(
        model, growth=model.growth * np.random.default_rng(1).lognormal(0, 0.15, (3, 5))
    )
    return guess, noisy, {year: ["winter", kind] for year, kind in kinds.items()}


@pytest.mark.slow
@pytest.mark.parametrize(("drop", "firsts"), [(0.4, [2001, 2010]), (0, [2001])])
def test_refinement_finds_a_change_of_regime_through_gaps_and_only_if_there_is_one(drop, firsts):
    guess, counts, calendar = synthetic(drop)
    counts.loc[2012:2014, "snow goose"] = np.nan
    result = arctic.refine(guess, counts.drop(2005), calendar, {BROWN: 4}, most_error=0.08, cloud=2)
    assert [segment.fitted.index[0] for segment in result.segments] == firsts
    rates = [segment.model.growth.loc["winter", BROWN] for segment in result.segments]
    assert rates == pytest.approx([3.7588, 3.7588 * 0.6][: len(firsts)], rel=0.07)
    for segment in result.segments:
        assert (arctic.equilibria(segment.model) > 0).all(axis=None)
        assert (np.sign(segment.model.interactions) == np.sign(guess.interactions)).all(axis=None)
    assert (result.history["verdict"] != "accepted").sum() == len(firsts) - 1


def window(model, observed, seasons):
    """Counts with the same ``seasons`` between each and the next."""
    order = np.tile(seasons, len(observed) - 1)
    weights = 1.0 + np.arange(observed.shape[1])
    counts = len(seasons) * np.arange(len(observed))
    floor = 0.1 * np.nanmean(observed, axis=0)
    lengths = model.lengths.to_numpy()[order]
    return Window(_space(model, None, 10), observed, weights, floor, order, lengths, counts)


@pytest.mark.parametrize("seed", range(3))
def test_a_fits_derivatives_are_the_differences_of_its_errors(seed):
    guess, counts, _ = synthetic(0, years=2)
    counts.iloc[1, 2] = np.nan
    data = window(guess, counts.to_numpy(), [0, 1, 0, 2])
    point = np.append(np.zeros(34), np.log(counts.iloc[0] / data.floor))
    point += np.random.default_rng(seed).normal(0, 0.2, 39)
    steps = 1e-4 * np.eye(39)
    differences = np.transpose([data.errors(point + s) - data.errors(point - s) for s in steps])
    assert data.error_slopes(point) == pytest.approx(differences / 2e-4, rel=1e-3, abs=1e-4)


def test_derivatives_hold_at_a_stiff_equilibrium_and_are_0_after_a_blow_up():
    model = lone({"all": 300}, {"all": 1}, [Switch("all", "all")], crowding=300)
    slopes = window(model, np.ones((2, 1)), [0]).error_slopes(np.log([1, 1, 10]))
    # After a year the biomass is b / |α|, whatever it was.
    assert slopes * 1.1 * np.sqrt(2) == pytest.approx(np.array([[0, 0, 1], [1, -1, 0]]), abs=1e-6)
    exploding = window(one_season([[1.0]]), np.ones((2, 1)), [0])
    assert exploding.error_slopes(np.log([1, 1, 10])).any(axis=1).tolist() == [True, False]


def test_a_segments_model_gives_its_fitted_values_and_stays_within_bounds():
    model = alternating(crowding=0.5)
    model = replace(model, growth=pd.DataFrame({"hare": {"good": 2, "bad": 1}}))
    counts = pd.DataFrame({"hare": [1, 30, 60]}, [1, 2, 3])
    calendar = dict.fromkeys([2, 3], ("good", "bad"))
    (segment,) = arctic.refine(
        model, counts, calendar, reach=1.5, most_error=0.01, cloud=1
    ).segments
    again = arctic.simulate(segment.model, 2, samples_per_year=1).biomass
    assert again.to_numpy() == pytest.approx(segment.fitted.to_numpy(), rel=1e-5)
    assert (segment.model.growth / model.growth).to_numpy() == pytest.approx(1.5, rel=0.02)
    assert not segment.accepted


@pytest.mark.parametrize(("reject_on", "verdict"), [("either", "flat"), ("both", "accepted")])
def test_flat_dynamics_are_poor(reject_on, verdict):
    model = lone({"all": 3}, {"all": 1}, [Switch("all", "all")], crowding=0.1)
    counts, calendar = pd.DataFrame({"hare": 30.0}, [1, 2, 3]), dict.fromkeys([2, 3], ("all",))
    result = arctic.refine(model, counts, calendar, reject_on=reject_on, cloud=1)
    assert result.history["verdict"].tolist() == [verdict]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda c, k: (c.rename(columns={BROWN: "brown leming"}), k),
            "Did you mean 'brown lemming'",
        ),
        (lambda c, k: (-c, k), "year 2001, 'brown lemming' is -"),
        (lambda c, k: (c[:1], k), "fewer than two years"),
        (lambda c, k: (c.set_axis(c.index + 0.5), k), "whole years"),
        (lambda c, k: (c, k | {2003: []}), "no list of seasons for 2003"),
        (lambda c, k: (c, k | {2003: ["summer"]}), "'summer' is not a season"),
    ],
)
def test_bad_counts_are_refused(spoil, message):
    guess, *data = synthetic(0, years=2)
    with pytest.raises(InputError, match=message):
        arctic.refine(guess, *spoil(*data))


@pytest.mark.needs_tables
def test_the_field_series_keep_their_gaps():
    field = fwlib.datasets.bylot()
    first = field.biomass.apply(pd.Series.first_valid_index)
    assert first[[BROWN, "snowy owl", "snow goose"]].tolist() == [1995, 1996, 1999]
    assert field.biomass.loc[2020].isna().all()
    assert field.biomass["Arctic fox"].dropna().to_numpy() == pytest.approx(53 * 3.3 / 389)
    assert (field.lemmings.index[0], field.lemmings.shape) == (1991, (29, 4))


def one_season(alpha, start=1.0):
    names = list("abcde"[: len(alpha)])
    return MultiSeasonModel(
        pd.DataFrame(1.0, ["all"], names),
        pd.concat({"all": pd.DataFrame(alpha, names, names)}),
        {"all": 1},
        [Switch("all", "all")],
        pd.Series(start, names),
    )


def test_a_matrix_that_is_singular_but_for_rounding_has_no_equilibrium():
    assert arctic.equilibria(one_season([[-0.1, -0.3], [-0.3, -0.9]])).isna().all(axis=None)
    random = np.random.default_rng(0)
    for n in [2, 3, 4, 5] * 5:
        units = 10 ** random.uniform(-12, 12, n)
        singular = random.normal(size=(n, n - 1)) @ random.normal(size=(n - 1, n))
        assert arctic.equilibria(one_season(singular / units)).isna().all(axis=None)
        sound = -np.eye(n) - 1  # Each species balances at 1 / (n + 1).
        found = arctic.equilibria(one_season(sound / units)).loc["all"]
        assert (found / units).tolist() == pytest.approx([1 / (n + 1)] * n)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e12, 1e30])
def test_a_run_and_a_blow_up_are_the_same_in_any_unit(unit):
    for start in 1, 1e-20:
        run = arctic.simulate(one_season(-0.2 / unit * np.eye(2), start * unit), 50)
        logistic = 5 / (1 + (5 / start - 1) * np.exp(-run.biomass.index.to_numpy()))
        assert (run.biomass["a"] / unit).to_numpy() == pytest.approx(logistic, rel=1e-6, abs=0)
    with pytest.raises(SimulationError, match=r"'a' blew up.* before year 27\.67"):
        arctic.simulate(one_season([[0.0]], unit), 50)


def test_a_refinement_is_the_same_in_any_unit():
    def fitted(unit):
        model = one_season(-0.2 / unit * np.eye(2), unit)
        counts = unit * pd.DataFrame({"a": [1, 3, 6], "b": 0}, [1, 2, 3])
        result = arctic.refine(model, counts, dict.fromkeys([2, 3], ("all",)), cloud=1)
        return result.segments[0].fitted.to_numpy() / unit

    assert fitted(1)[:, 0] == pytest.approx([1, 3, 6], rel=0.05)
    for unit in 1e-15, 1e15:
        assert fitted(unit) == pytest.approx(fitted(1), rel=1e-4)


@pytest.mark.parametrize("kind", [np.array, pd.Index, pd.Series])
def test_a_switch_watches_species_that_come_in_any_sequence(kind):
    assert Switch("a", "b", watches=kind(["hare", "vole"]), threshold=1).watches == ("hare", "vole")
    with pytest.raises(InputError, match="watches no species"):
        Switch("a", "b", watches=kind([]), threshold=1)


def test_a_refinement_takes_series_and_indexes_as_it_takes_dicts_and_lists():
    model = one_season(-0.2 * np.eye(2) - 0.01)
    counts = pd.DataFrame({"a": [1, 3, 6], "b": [1, 4, 3]}, [1, 2, 3])
    calendar = {2: ["all"], 3: ["all"]}
    weights = {"b": 9, "a": 2}

    def fitted(calendar, weights, free_links):
        result = arctic.refine(model, counts, calendar, weights, cloud=1, free_links=free_links)
        return result.segments[0].fitted

    plain = fitted(calendar, weights, ["all"])
    assert fitted(pd.Series(calendar), pd.Series(weights), model.lengths.index).equals(plain)
    assert not fitted(calendar, None, ["all"]).equals(plain)
    assert fitted(calendar, [], ["all"]).equals(fitted(calendar, None, ["all"]))
    with pytest.raises(InputError, match="The weight of 'a' is 0"):
        fitted(calendar, pd.Series({"a": 0, "b": 1}), None)
