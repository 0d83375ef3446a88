import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import fwlib
from fwlib import feasibility
from fwlib.errors import InputError


def named(cells):
    table = pd.DataFrame(cells)
    return table.rename(index="prey {}".format, columns="predator {}".format)


def random_links(seed, shape=(12, 4)):
    return named((np.random.default_rng(seed).uniform(size=shape) < 0.45).astype(int))


def full_determinant(links, strength, delta):
    """Eqs. 4 and 5 as printed."""
    cells = links.to_numpy(float)
    gamma = strength * cells / np.maximum(cells.sum(axis=1, keepdims=True), 1) ** delta
    k, n = gamma.shape
    A = np.block([[0.1 * gamma.T, np.zeros((n, n))], [np.eye(k), gamma]])
    return np.linalg.slogdet(A).logabsdet - np.log(A.sum(axis=0)).sum()


@pytest.mark.parametrize("delta", [0, 0.5, 1, 2.5])
@pytest.mark.parametrize("seed", range(6))
def test_the_reduced_form_equals_the_full_determinant(seed, delta):
    links = random_links(seed)
    for strength in 0.01, 3.0:
        ours = feasibility.log_omega(links, delta, strength)
        assert ours == pytest.approx(full_determinant(links, strength, delta), abs=1e-9)
    best = minimize_scalar(lambda x: -full_determinant(links, np.exp(x), delta), (0, 1), tol=1e-10)
    assert feasibility.log_omega(links, delta) == pytest.approx(-best.fun, abs=1e-9)
    assert feasibility.best_strength(links, delta) == pytest.approx(np.exp(best.x), rel=1e-5)
    turned = links.iloc[::-1, ::-1].astype(bool)
    assert feasibility.log_omega(turned, delta, efficiency=0.7) == pytest.approx(-best.fun)


def test_small_webs_on_paper():
    assert feasibility.log_omega(named([[1], [1]])) == pytest.approx(np.log(1 / 4))
    assert feasibility.best_strength(named([[1], [1]])) == pytest.approx(10)
    assert feasibility.log_omega(named([[1]]), strength=10) == pytest.approx(np.log(1 / 2))
    assert (feasibility.log_omega(named([[1]])), feasibility.best_strength(named([[1]]))) == (
        0,
        np.inf,
    )
    assert feasibility.log_omega(named([[1], [1]]), strength=0) == -np.inf


def test_omega_is_the_share_of_random_rates_that_are_feasible():
    links = named([[1, 0], [1, 1], [0, 1]])
    matrix = feasibility.community_matrix(links, strength=20)
    rates = pd.DataFrame(
        np.random.default_rng(0).dirichlet(np.ones(5), 400_000), columns=matrix.index
    )
    omega = np.exp(feasibility.log_omega(links, strength=20))
    share = feasibility.is_feasible(matrix, rates.iloc[:, ::-1]).mean()
    assert share == pytest.approx(omega, abs=4 * np.sqrt(omega / len(rates)))


@pytest.mark.parametrize(("m", "a1", "a2"), [(0.3, 0.4, 0.3), (0.1, 0.8, 0.1), (0.7, 0.2, 0.1)])
def test_feasible_rates_are_those_under_which_eq_1_keeps_every_species(m, a1, a2):
    def change(_, y):
        C, R1, R2 = np.exp(y)
        return [-m + R1 + R2, a1 - R1 - 10 * C, a2 - R2 - 10 * C]

    persists = solve_ivp(change, (0, 2000), [-2, -2, -2], rtol=1e-8).y[:, -1].min() > -15
    matrix = feasibility.community_matrix(named([[1], [1]]), strength=10)
    rates = pd.DataFrame([[m, a1, a2]], columns=matrix.index)
    assert feasibility.is_feasible(matrix, rates)[0] == persists == (m == 0.3)


@pytest.mark.parametrize("delta", [0, 1, 4])
def test_a_web_is_minus_infinity_exactly_when_it_is_singular(delta):
    webs = [random_links(seed, (6, 5)) for seed in range(300)]
    singular = [np.linalg.matrix_rank(web) < 5 for web in webs]
    values = np.array([feasibility.log_omega(web, delta) for web in webs])
    assert (values == -np.inf).tolist() == singular
    assert 50 < sum(singular) < 250
    assert (values <= 1e-12).all()
    with pytest.raises(InputError, match="singular"):
        feasibility.best_strength(webs[singular.index(True)])


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (named([[1, 0], [2, 1]]), "row 'prey 1', column 'predator 0' is 2"),
        (named([[1, np.nan]]), "is nan"),
        (named([["vole", 1]]), "is vole.*names as the index"),
        (named([[1], [1]]).set_axis(["a", "a"]), "'a' twice"),
        (pd.DataFrame(), "must be a DataFrame"),
        ([[1]], "must be a DataFrame"),
    ],
)
def test_a_bad_web_is_refused(links, message):
    with pytest.raises(InputError, match=message):
        feasibility.log_omega(links)


def two_seasons():
    summer = named([[1, 0], [1, 1], [0, 1], [0, 0], [1, 1]])
    return summer, named([[1, 1], [0, 1], [0, 1], [1, 0]]).iloc[::-1]


def test_no_change_swaps_only_the_links_of_permanent_species():
    summer, winter = two_seasons()
    assert feasibility.unchanged(summer, winter).equals(pd.concat([winter[::-1], summer[4:]]))
    assert feasibility.permanent_links(summer, winter).sum().tolist() == [4, 5]


@pytest.mark.parametrize(("shared", "exact"), [(0, False), (2, False), (3, True), (4, True)])
def test_each_seasons_draws_are_even_over_all_its_possible_webs(shared, exact):
    webs = dict(zip(["summer", "winter"], two_seasons(), strict=True))
    meta = feasibility.permanent_links(*webs.values())
    draws = feasibility.random_pairs(*webs.values(), 30_000, shared, exact, delta=0.5)
    for season, web in webs.items():
        possible = []
        for chosen in combinations(meta.index, meta[season].sum()):
            for link in meta.index:
                web.loc[link] = int(link in chosen)
            possible.append(feasibility.log_omega(web, 0.5))
        expected, found = (
            pd.Series(v).round(8).value_counts(normalize=True) for v in (possible, draws[season])
        )
        assert found.to_dict() == pytest.approx(expected.to_dict(), abs=0.012)
    overlap = shared if exact else shared + (4 - shared) * (5 - shared) / (6 - shared)
    assert draws["shared"].mean() == pytest.approx(overlap, abs=0.02)
    assert not draws.isna().any(axis=None)


def test_draws_are_seeded_and_an_impossible_overlap_is_refused():
    one, same, other = (feasibility.random_pairs(*two_seasons(), 50, seed=s) for s in (1, 1, 2))
    assert (one.equals(same), one.equals(other)) == (True, False)
    with pytest.raises(InputError, match="can share exactly 3 to 4"):
        feasibility.random_pairs(*two_seasons(), 10, shared=2, exact=True)


@pytest.mark.needs_tables
@pytest.mark.parametrize(
    ("delta", "expected"),
    [
        (0, [0.5941, -94.4967, 0.5832, -76.6317]),
        (0.5, [1.1440, -88.4140, 1.0051, -72.4895]),
        (1, [1.9626, -81.3310, 1.5455, -68.6423]),
    ],
)
def test_the_forest_matches_an_independent_implementation(delta, expected):
    measures = feasibility.best_strength, feasibility.log_omega
    ours = [f(web, delta) for web in fwlib.datasets.bialowieza_networks() for f in measures]
    assert ours == pytest.approx(expected, abs=5e-5)


@pytest.mark.slow
@pytest.mark.needs_tables
def test_the_forests_changes_of_diet_lower_its_variation():
    summer, winter = fwlib.datasets.bialowieza_networks()
    omega, kept = feasibility.log_omega, feasibility.unchanged
    gaps = omega(kept(winter, summer)) - omega(summer), omega(winter) - omega(kept(summer, winter))
    assert gaps == pytest.approx((14.898, 14.455), abs=5e-4)
    draws = feasibility.random_pairs(summer, winter, 20_000, 303, exact=True)["variation"]
    finite = draws[np.isfinite(draws)]
    assert (finite.mean(), finite.std()) == pytest.approx((15.49, 1.04), abs=0.04)
    assert (finite > omega(winter) - omega(summer)).mean() > 0.99


def exact_log_det(links, delta):
    """ln det(wᵀw) in fractions, with no rounding."""
    w = np.array([[Fraction(v, max(sum(row), 1) ** delta) for v in row] for row in links.tolist()])
    gram, total = w.T @ w, 0.0
    while len(gram):
        if not (pivot := gram[0, 0]):
            return -np.inf
        total += math.log(pivot.numerator) - math.log(pivot.denominator)
        gram = gram[1:, 1:] - np.outer(gram[1:, 0], gram[0, 1:]) / pivot
    return total


def hard_webs():
    rows = "010010", "100110", "001000", "011110", "111111", "100010"
    yield np.array([list(row) for row in rows], int)
    yield (np.random.default_rng(66).random((15, 16)) < 0.3).astype(int)
    # Two predators differ only in a prey that all the others eat, so by very weak links.
    yield np.block([[np.eye(39, dtype=int), np.eye(39, 1, dtype=int)], [np.arange(40) > 0]])
    random = np.random.default_rng(0)
    for _ in range(60):
        n = random.integers(3, 13)
        rows = n + random.integers(-1, 3)
        yield (random.random((rows, n)) < random.uniform(0.15, 0.9, (rows, 1))).astype(int)


@pytest.mark.slow
@pytest.mark.parametrize("delta", [0, 1, 4])
def test_singular_and_nearly_singular_webs_match_exact_arithmetic_in_any_order(delta):
    random, singular = np.random.default_rng(1), 0
    for cells in hard_webs():
        expected = exact_log_det(cells, delta)
        singular += expected == -np.inf
        if expected > -np.inf:
            w = cells / np.maximum(cells.sum(axis=1, keepdims=True), 1) ** delta
            expected -= np.log(w.sum(axis=0)).sum() + np.log1p(w.sum(axis=1)).sum()
        for _ in range(4):
            links = named(cells)
            assert feasibility.log_omega(links, delta, 10) == pytest.approx(expected, abs=1e-6)
            assert (feasibility.log_omega(links, delta) > -np.inf) == (expected > -np.inf)
            cells = random.permutation(random.permutation(cells), axis=1)
    assert 15 < singular < 50


@pytest.mark.parametrize(
    "call",
    [
        feasibility.log_omega,
        feasibility.best_strength,
        lambda web: feasibility.community_matrix(web, 1),
        lambda web: feasibility.random_pairs(web, web, 2),
    ],
)
def test_a_species_on_both_levels_is_refused_but_numbered_rows_and_columns_are_not(call):
    cells = [[1, 0], [1, 1], [0, 1]]
    with pytest.raises(InputError, match="'stoat' as both prey and predator"):
        call(pd.DataFrame(cells, ["vole", "hare", "stoat"], ["stoat", "owl"]))
    assert np.array_equal(call(pd.DataFrame(cells)), call(named(cells)))


def test_random_pairs_can_have_a_given_strength():
    web = named(np.array([[1, 0], [1, 1], [0, 1]]))  # Its only rearrangement is itself.
    pairs = feasibility.random_pairs(web, web, 2, strength=3, efficiency=0.2)
    matrix = feasibility.community_matrix(web, 3, efficiency=0.2)
    expected = np.log(abs(np.linalg.det(matrix)) / matrix.sum().prod())
    assert pairs[["summer", "winter"]].to_numpy() == pytest.approx(expected)
    with pytest.raises(InputError, match="strength is -1"):
        feasibility.random_pairs(web, web, 2, strength=-1)
