import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from fwlib.errors import InputError
from fwlib.seasonal import fit_allometry


def sample(seed, n=15):
    rng = np.random.default_rng(seed)
    names = [f"species {i}" for i in range(n)]
    mass = pd.Series(np.exp(rng.uniform(2, 10, n)), index=names)
    group = pd.Series(rng.permutation(np.resize(["a", "a", "b", "c"], n)), index=names)
    rate = mass**-0.25 * group.map({"a": 1, "b": 2, "c": 3}) * rng.lognormal(0, 0.3, n)
    return rate, mass, group


def squares(design, y):
    return np.linalg.lstsq(design, y)[1][0]


@pytest.mark.parametrize("seed", range(5))
def test_the_analysis_of_covariance_matches_a_design_matrix(seed):
    rate, mass, group = sample(seed)
    x, y = np.log(mass / mass.mean()), np.log(rate)
    dummies = pd.get_dummies(group).to_numpy(float)
    design = np.column_stack([x, dummies])
    coefficients, residual = np.linalg.lstsq(design, y)[0], squares(design, y)
    covariance = np.linalg.inv(design.T @ design) * residual / 11
    f_mass = (squares(dummies, y) - residual) / (residual / 11)
    f_group = (squares(np.vander(x, 2), y) - residual) / 2 / (residual / 11)

    fit = fit_allometry(rate, mass[::-1], group.sample(frac=1, random_state=seed))
    assert [fit.slope, *fit.intercepts] == approx(coefficients)
    assert fit.slope_interval == approx(
        stats.t.interval(0.95, 11, coefficients[0], np.sqrt(covariance[0, 0]))
    )
    assert fit.anova["df"].tolist() == [1, 2, 11]
    assert fit.anova["F"].dropna().tolist() == approx([f_mass, f_group])
    assert fit.anova.loc["group", "p"] == approx(stats.f.sf(f_group, 2, 11))

    point = np.array([np.log(500 / mass.mean()), 0, 1, 0])
    band = stats.t.interval(0.95, 11, point @ coefficients, np.sqrt(point @ covariance @ point))
    assert fit.line(500, "b").iloc[0].tolist() == approx(np.exp([point @ coefficients, *band]))


def test_one_group_is_a_plain_regression():
    rate, mass, _ = sample(0)
    fit, plain = fit_allometry(rate, mass), stats.linregress(np.log(mass), np.log(rate))
    assert [fit.slope, fit.slope_error] == approx([plain.slope, plain.stderr])
    assert fit.anova.loc["body mass", "p"] == approx(plain.pvalue)


def test_data_that_cannot_show_a_slope_are_refused():
    rate, mass, _ = sample(0)
    with pytest.raises(InputError, match="2 species in 1 groups cannot show a slope"):
        fit_allometry(rate[:2], mass)
    with pytest.raises(InputError, match="different body masses"):
        fit_allometry(rate, mass * 0 + 20)
    with pytest.raises(InputError, match="'species 0': body_mass is empty"):
        fit_allometry(rate, mass[1:])
