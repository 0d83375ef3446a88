import numpy as np
import pytest
from scipy.optimize import least_squares

from fwlib.errors import SimulationError
from fwlib.seasonal._analyse.descent import descend


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_problem_ends_as_near_its_solution_as_it_says(seed):
    rng = np.random.default_rng(seed)
    scale = 10 ** rng.uniform(-3, 3, 6)
    matrix, target = rng.normal(size=(20, 6)) / scale, rng.normal(0, 10, 20)
    found = descend(lambda x: matrix @ x - target, lambda _: matrix, scale, 1e-9, 0.1, 40)
    best = np.linalg.lstsq(matrix, target)[0]
    assert found.ended and found.left < 0.1
    assert found.left == pytest.approx(np.linalg.norm(matrix @ (found.step - best)), abs=1e-6)


def test_a_curved_valley_is_followed_with_fewer_derivatives_than_scipy_takes():
    def residuals(x):
        return np.array([1000 * (x[1] - x[0] ** 2), 10 * (x[0] - 2)])

    def slopes(x):
        taken.append(x)
        return np.array([[-2000 * x[0], 1000], [10, 0]])

    taken = []
    found = descend(residuals, slopes, np.ones(2), 1e-9, 0.1, 40)
    ours, theirs = len(taken), least_squares(residuals, np.zeros(2), slopes)
    assert found.step == pytest.approx([2, 4], rel=0.01)
    assert ours < theirs.njev / 2


def test_a_step_on_which_the_run_fails_is_shortened():
    def residuals(x):
        if x[0] > 1.5:
            failures.append(x)
            raise SimulationError("It blew up.", "vole", 0)
        return 100 * (np.exp(x) - 4)

    failures = []
    found = descend(residuals, lambda x: np.diag(100 * np.exp(x)), np.array([10.0]), 1e-9, 0.1, 40)
    assert failures and found.step == pytest.approx([np.log(4)], abs=1e-3)


def test_it_says_when_the_trials_ran_out():
    found = descend(lambda x: x - 100, lambda _: np.eye(1), np.ones(1), 1e-9, 0.1, 5)
    assert not found.ended and found.left == pytest.approx(100 - found.step[0])
