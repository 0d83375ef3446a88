import numpy as np
import pandas as pd
import pytest
from kinds_of_series import KINDS, logistic
from scipy.signal import lfilter

from fwlib import ccm
from fwlib.errors import InputError


def coupled(n=600, strength=0.1):
    """Logistic maps in which x drives y."""
    x, y = [0.4], [0.2]
    for _ in range(n - 1):
        y.append(y[-1] * (3.5 - 3.5 * y[-1] - strength * x[-1]))
        x.append(x[-1] * (3.8 - 3.8 * x[-1]))
    return np.array(x), np.array(y)


def by_loops(cause, effect, dimension, lag, split, exclusion=0):
    """The recipe, one moment at a time."""
    history = {
        t: effect[t - lag * np.arange(dimension)] for t in range((dimension - 1) * lag, len(effect))
    }
    history = {t: h for t, h in history.items() if not np.isnan([*h, cause[t]]).any()}
    half, pairs = len(effect) // 2, []
    for t in (t for t in history if not split or t >= half):
        library = [s for s in history if abs(s - t) > exclusion and (not split or s < half)]
        distances = np.linalg.norm([history[t] - history[s] for s in library], axis=1)
        last = np.sort(distances)[dimension]
        nearer, tied = distances < last, distances == last
        places = nearer + tied * (dimension + 1 - nearer.sum()) / tied.sum()
        weights = places * np.exp(-distances / max(distances.min(), 1e-12))
        pairs.append((cause[t], weights @ cause[library] / weights.sum()))
    return np.corrcoef(np.transpose(pairs))[0, 1]


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(
    ("dimension", "lag", "gaps"), [(1, 1, 0), (2, 1, 0), (3, 2, 0), (3, 1, 12)]
)
def test_it_equals_plain_loops_with_gaps_left_out(dimension, lag, gaps, split):
    x, y = coupled(150)
    for series in x, y:
        series[np.random.default_rng(int(series[0] * 10)).choice(150, gaps)] = np.nan
    expected = by_loops(x, y, dimension, lag, split)
    assert ccm.cross_map(x, y, dimension, lag, split) == pytest.approx(expected, abs=1e-9)
    assert ccm.cross_map(-1e-200 * x, 1e200 * (y + 3), dimension, lag, split) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("exclusion", [0, 1, 9])
@pytest.mark.parametrize(("dimension", "mean"), [(1, 0.2), (1, 30), (2, 1), (4, 3), (2, 1e9)])
def test_ties_and_an_exclusion_radius_equal_plain_loops(dimension, mean, exclusion, split):
    random = np.random.default_rng(dimension)
    y = random.poisson(mean, 120).astype(float)
    x = y + random.poisson(mean, 120)
    y[[17, 80]] = np.nan
    expected = by_loops(x, y, dimension, 1, split, exclusion)
    options = {"split": split, "exclusion": exclusion}
    assert ccm.cross_map(x, 0.1 * y, dimension, **options) == pytest.approx(expected, abs=1e-9)
    curve = ccm.convergence(x, y, dimension, samples=1, **options)
    assert curve.iloc[-1] == pytest.approx(expected, abs=1e-9)
    table = pd.DataFrame({"x": x, "y": y})
    maps = ccm.cross_maps(table, dimension, curve.index[-1:].tolist(), **options)
    assert maps.loc["x", "y"].item() == pytest.approx(expected, abs=1e-9)


def test_a_map_of_counts_in_one_dimension_is_the_same_in_any_order():
    random = np.random.default_rng(3)
    y = random.poisson(1, 200)
    x = y + random.poisson(1, 200)
    for order in np.arange(200), np.arange(200)[::-1], random.permutation(200):
        assert ccm.cross_map(x[order], y[order], 1) == pytest.approx(by_loops(x, y, 1, 1, False))


TIMES = {
    "years": pd.Index(np.arange(1900, 2020)),
    "years as text": pd.Index(np.arange(1900, 2020).astype(str)),
    "quarters": pd.Index(1990 + np.arange(120) / 4),
    "thousandths": pd.Index(np.arange(120) / 1000),
    "two summer months": pd.Index(np.arange(120) // 2 + np.tile([6, 7], 60) / 12),
    "a year for four rows": pd.Index(1990 + np.arange(120) // 4),
    "year and season": pd.MultiIndex.from_product([range(60), ["wet", "dry"]]),
    "month ends": pd.date_range("1990", periods=120, freq="ME"),
    "months as text": pd.date_range("1990", periods=120, freq="MS").strftime("%Y-%m"),
    "weeks": pd.date_range("1990", periods=120, freq="W"),
    "periods": pd.period_range("1990", periods=120, freq="Q"),
}


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_a_time_with_no_row_is_a_gap(times):
    def results(x, y):
        return [
            *ccm.simplex(x, 2),
            ccm.cross_map(x, y),
            *ccm.convergence(x, y, sizes=[30], samples=2),
            *ccm.cross_maps(pd.DataFrame({"x": x, "y": y}), 2, [30], 2)[30],
            ccm.seasonal_p(y, x, 4, surrogates=19),
        ]

    kept = ~np.isin(np.arange(120) // 4, [3, 11, 12, 20])
    absent = [pd.Series(each, times)[kept] for each in coupled(120)]
    marked = [np.where(kept, each, np.nan) for each in coupled(120)]
    assert results(*absent) == pytest.approx(results(*marked))


def test_even_dates_and_labels_that_are_not_times_have_no_gaps():
    x, y = coupled(120)
    for index in pd.date_range("1990", periods=120, freq="45D"), [f"t{i}" for i in range(120)]:
        assert ccm.cross_map(pd.Series(x, index), y) == ccm.cross_map(x, y)


def test_only_the_true_direction_converges():
    x, y = coupled(1000)
    forward, backward = ccm.convergence(x, y), ccm.convergence(y, x)
    assert forward.loc[10:].is_monotonic_increasing
    assert forward.iloc[0] < 0.3 < 0.9 < forward.iloc[-1]
    assert forward.iloc[-1] == pytest.approx(ccm.cross_map(cause=x, effect=y, dimension=2))
    assert backward.abs().max() < 0.15
    assert abs(ccm.cross_map(*coupled(1000, strength=0))) < 0.15


def test_all_pairs_at_once_equal_each_pair():
    table = pd.DataFrame(dict(zip("xy", coupled(), strict=True)))
    dimensions = {"x": 3, "y": 2}
    maps = ccm.cross_maps(table, dimensions, [20, 200], samples=3, seed=4)
    for cause, effect in maps.index:
        alone = ccm.convergence(
            table[cause], table[effect], dimensions[effect], [20, 200], 3, seed=4
        )
        assert maps.loc[cause, effect].tolist() == pytest.approx(alone.tolist())


@pytest.mark.parametrize("kind", [np.array, pd.Index, pd.Series])
def test_library_sizes_come_in_any_sequence(kind):
    x, y = coupled(100)
    expected = ccm.convergence(x, y, sizes=[20, 50], samples=2)
    assert ccm.convergence(x, y, sizes=kind([20, 50]), samples=2).equals(expected)


def test_simplex_finds_that_the_henon_map_needs_two_dimensions():
    x = [0.1, 0.1]
    for _ in range(600):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    skill = ccm.simplex(x)
    assert (skill.idxmax(), skill[1] < 0.95, skill[2] > 0.99) == (2, True, True)


def test_an_exactly_periodic_series_is_mapped_without_dividing_by_zero():
    wave = np.tile([1.0, 5, 2, 7], 30)
    assert ccm.cross_map(np.roll(wave, 1) ** 2, wave) == pytest.approx(1)


def test_fishers_thresholds_are_the_supplements():
    assert [round(ccm.critical_rho(n), 3) for n in (600, 3000)] == [0.080, 0.036]
    assert ccm.fisher_p(-ccm.critical_rho(50, 0.01), 50) == pytest.approx(0.01)
    assert (ccm.fisher_p(0, 50), ccm.fisher_p(1, 50)) == (1, 0)


def seasonal_noise(random, memory=0.5):
    months = np.arange(12 * 30)
    noise = lfilter([0.3], [1, -memory], random.normal(size=len(months)))
    return np.sin(2 * np.pi * months / 12 + random.uniform(0, 6)) + noise


@pytest.mark.slow
@pytest.mark.parametrize("method", ["shuffle", "shift"])
def test_surrogates_are_not_fooled_by_shared_seasons_and_fishers_test_is(method):
    random = np.random.default_rng(0)
    pairs = [(seasonal_noise(random), seasonal_noise(random)) for _ in range(200)]
    p = np.array([ccm.seasonal_p(*pair, 12, 3, 19, method=method) for pair in pairs])
    assert (p <= 0.05).mean() < 0.1
    if method == "shift":
        assert p.mean() == pytest.approx(0.525, abs=0.07)
    else:  # The largest of several p-values is not uniform, but errs towards 1.
        assert p.mean() > 0.525
    assert min(ccm.cross_map(*pair, 3) for pair in pairs) > ccm.critical_rho(360)


@pytest.mark.parametrize(("method", "lowest"), [("shuffle", 1 / 100), ("shift", 1 / 50)])
def test_surrogates_find_a_real_link_under_the_seasons(method, lowest):
    x, y = coupled(600)
    wave = 0.02 * np.sin(2 * np.pi * np.arange(600) / 12)
    assert ccm.seasonal_p(x + wave, y + wave, 12, 3, method=method) == lowest


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["slow", "trend", "slow counts", "slow, missing years", "cycles that keep time"]
)
def test_the_default_test_holds_its_level(kind):
    random, (period, draw) = np.random.default_rng(0), KINDS[kind]
    p = np.array([ccm.seasonal_p(draw(random), draw(random), period) for _ in range(200)])
    assert (p <= 0.05).mean() <= 0.08


@pytest.mark.parametrize("exclusion", [0, 4])
def test_the_default_test_finds_the_link_in_logistic_maps_with_missing_years(exclusion):
    random = np.random.default_rng(0)
    for _ in range(10):
        x, y = logistic(random, 200, 0.1)
        x[40:48] = y[100:104] = np.nan
        assert ccm.seasonal_p(x, y, 4, exclusion=exclusion) <= 0.05


def test_a_cause_that_is_nothing_but_seasons_is_never_significant():
    wave = np.tile([1.0, 5, 2, 7], 30)
    assert ccm.seasonal_p(wave, wave + coupled(120)[0], 4) == 1


X, Y = coupled(100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ccm.cross_map(np.ones(100), Y), "cause is constant"),
        (lambda: ccm.cross_map(X, 5 + 1e-13 * Y), "effect is constant"),
        (lambda: ccm.cross_map(np.r_[X[:50], np.ones(50)], Y, split=True), "is constant over"),
        (lambda: ccm.cross_map(X[:5], Y[:5]), "too short"),
        (lambda: ccm.cross_map(X, Y, dimension=60), "too short or has too many gaps"),
        (lambda: ccm.cross_map(X, Y, dimension=10**9), "too short or has too many gaps"),
        (lambda: ccm.cross_map(X, np.where(np.arange(100) % 2, Y, np.nan)), "too many gaps"),
        (lambda: ccm.cross_map(X, Y[1:]), "100 values and effect 99"),
        (lambda: ccm.cross_map(pd.Series(X), pd.Series(Y)[::-1]), "different times"),
        (lambda: ccm.cross_map(np.r_[np.inf, X[1:]], Y), "infinite at position 0"),
        (lambda: ccm.cross_map(["a"] * 100, Y), "not one series of numbers"),
        (lambda: ccm.cross_map(np.c_[X, X], Y), "not one series of numbers"),
        (lambda: ccm.cross_map(X, Y, dimension=0), "dimension is 0"),
        (lambda: ccm.convergence(X, Y, sizes=[500]), "full library has 99"),
        (lambda: ccm.seasonal_p(X, Y, period=30), "3 whole years"),
        (lambda: ccm.cross_map(X, Y, exclusion=-1), "exclusion is -1"),
        (lambda: ccm.seasonal_p(X, Y, 4, exclusion=50), "lower dimension, lag or exclusion"),
        (lambda: ccm.simplex(pd.Series(X, [1, 0, *range(2, 100)])), "goes from 1 to 0"),
        (lambda: ccm.fisher_p(1.2, 50), "rho is 1.2"),
    ],
)
def test_a_series_that_cannot_be_mapped_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
