import _thread
import gc
import os
import signal
import threading
import time
import weakref
from dataclasses import replace

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, KilledWorker, LocalCluster
from invented import edited, lone_prey, pair, random_web, shuffled

import fwlib
from fwlib import seasonal
from fwlib.errors import InputError, SimulationError
from fwlib.seasonal._simulate import batches

LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
TABLES = ("final_biomass", "extinction_times", "seasonal_biomass")


def ensemble(models, years=12, **options):
    return fwlib.ensemble(models, years, progress=False, **options)


def forests(count):
    """All four variants in turn, each with its own discovery rates."""
    random = np.random.default_rng(0)
    four = [fwlib.datasets.bialowieza_model(f, g) for f in ("I", "II") for g in ("model", "data")]
    models = (four[n % 4] for n in range(count))
    return [replace(m, links=m.links * random.uniform(0.5, 1.5, m.links.shape)) for m in models]


@pytest.fixture(scope="module")
def mixed():
    """Full and part batches of one web, with strangers among them."""
    models = forests(21)
    models[9] = shuffled(models[9], 0)
    models[10] = replace(models[10], efficiency=0.2)
    models[11] = replace(models[11], summer_days=100)
    return [*models, pair(), lone_prey(), *(fwlib.parameterise(random_web(s)) for s in range(3))]


def assert_same(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
def test_each_member_is_what_simulate_gives(mixed, forcing):
    settings = {"forcing": forcing, "tolerance": 1e-7, "extinction_threshold": 1e-4}
    runs = ensemble(mixed, 12.5, **settings)
    assert runs.extinction_times.count().sum() > 100
    for member, model in enumerate(mixed):
        run = fwlib.simulate(model, 12.5, samples_per_year=730 * 2, **settings)
        for ours, expected in (
            (runs.final_biomass.loc[member], run.biomass.iloc[-1]),
            (runs.extinction_times.loc[member], run.extinction_times),
            (runs.seasonal_biomass.loc[member], seasonal.seasonal_means(run).unstack()),
        ):
            assert ours.dropna().to_dict() == pytest.approx(expected.to_dict(), rel=1e-9, abs=0)
        assert runs.alive[member] == len(run.persisting)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers(mixed):
    one = ensemble(mixed, workers=1)
    assert_same(ensemble(mixed, workers=2), one)
    assert_same(ensemble(iter(mixed), workers=5), one)


def test_a_failure_is_reported_by_index_and_changes_no_other_member():
    good = [edited(pair(), "prey", "vole", growth_rate=3 + n) for n in range(12)]
    bad = list(good)
    bad[0] = edited(pair(), "predators", "owl", self_regulation=-1)
    bad[3] = edited(pair(), "prey", "vole", growth_rate=1e305)
    bad[4] = "a model"
    bad[9] = pair()
    bad[9].prey.loc["vole", "competition"] = -1
    with pytest.warns(RuntimeWarning, match="4 of 12 members failed.*first is 0: 'owl' blew up"):
        runs = ensemble(bad)

    kinds = {member: type(error) for member, error in runs.failures.items()}
    assert kinds == {0: SimulationError, 3: SimulationError, 4: InputError, 9: InputError}
    assert "stalled" in str(runs.failures[3])
    expected = ensemble(good)
    for name in TABLES:
        ours, theirs = getattr(runs, name), getattr(expected, name)
        assert ours.loc[list(kinds)].isna().all(axis=None)
        assert ours.drop(list(kinds)).equals(theirs.drop(list(kinds)))
    assert len(runs.alive) == 8


def test_all_may_fail_and_there_may_be_none():
    with pytest.warns(RuntimeWarning, match="1 of 1"):
        assert ensemble({"x": None}).final_biomass.shape == (1, 0)
    assert repr(ensemble([])) == "<Ensemble of 0 models, 0 failed>"


def test_a_dict_names_the_members_and_keep_sees_each_run():
    def keep(run):
        return len(run.biomass) / (len(run.persisting) - 1)

    with pytest.warns(RuntimeWarning, match="division by zero"):
        runs = ensemble({("a", 1): lone_prey(), ("b", 2): pair()}, 2, keep=keep)
    assert runs.final_biomass.index.tolist() == [("a", 1), ("b", 2)]
    assert (runs.kept, list(runs.failures)) == ({("b", 2): 105}, [("a", 1)])
    assert ensemble([pair()]).kept == {}


@pytest.mark.slow
@pytest.mark.parametrize("forcing", ["sinusoid", "step"])
def test_a_kept_run_is_what_simulate_gives_and_leaves_the_summaries_alone(mixed, forcing):
    def keep(run):
        seen = run.biomass.copy(), run.extinction_times, seasonal.seasonal_means(run)
        run.biomass.iloc[:] = -1.0
        return seen

    runs = ensemble(mixed, 12.5, forcing=forcing, keep=keep)
    assert_same(runs, ensemble(mixed, 12.5, forcing=forcing))
    for model, (biomass, lost, means) in zip(mixed, runs.kept.values(), strict=True):
        run = fwlib.simulate(model, 12.5, forcing=forcing)
        pd.testing.assert_frame_equal(biomass, run.biomass, rtol=1e-9, atol=0)
        pd.testing.assert_series_equal(lost, run.extinction_times, rtol=1e-9)
        pd.testing.assert_frame_equal(means, seasonal.seasonal_means(run), rtol=1e-9, atol=0)


def test_a_member_too_large_to_keep_fails_alone():
    with pytest.warns(RuntimeWarning, match="the limit is 2 GB"):
        runs = ensemble([fwlib.datasets.bialowieza_model()], 40_000, keep=len)
    assert list(runs.failures) == [0]


def test_a_series_of_models_keeps_its_names():
    assert ensemble(pd.Series({"x": pair(), "y": pair()})).alive.to_dict() == {"x": 2, "y": 2}


def test_a_run_shorter_than_a_year_has_only_its_own_seasons():
    seasons = ensemble([lone_prey()], 0.3).seasonal_biomass.loc[0].droplevel("species")
    assert seasons.dropna().index.tolist() == ["spring", "summer"]


def test_a_generator_may_edit_one_model_again_and_again():
    def models():
        model = lone_prey(amplitude=0)
        for growth in range(2, 22):
            model.prey["growth_rate"] = float(growth)
            yield model

    voles = ensemble(models()).final_biomass["vole"]
    np.testing.assert_allclose(voles, 100 * np.arange(2, 22), rtol=1e-5)


@pytest.mark.slow
def test_a_generators_models_are_not_all_held():
    made, held = weakref.WeakSet(), []

    def models():
        for _ in range(100):
            made.add(model := pair())
            yield model
        gc.collect()
        held.append(len(made))

    assert len(ensemble(models(), 1).alive) == 100
    assert held[0] <= 2


def test_an_interruption_stops_the_workers():
    before, model = set(threading.enumerate()), fwlib.datasets.bialowieza_model()

    def models():
        yield from [model] * 8  # Hours of work.
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ensemble(models(), 1e8)
    deadline = time.monotonic() + 120
    while any("ThreadPool" in t.name for t in set(threading.enumerate()) - before):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_progress_bar_counts_the_runs(capsys):
    fwlib.ensemble([pair()] * 11, 1)
    assert "11/11" in capsys.readouterr().err
    ensemble([pair()], 1)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": pair()}, "Give a list of models"),
        ({"years": 0}, "years is 0"),
        ({"workers": 0}, "workers is 0"),
        ({"workers": 1.5}, "workers is 1.5"),
        ({"keep": True}, "keep is True"),
        ({"client": "localhost"}, "as a Dask Client"),
    ],
)
def test_an_impossible_setting_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        ensemble(**{"models": [pair()]} | options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:1 of 27 members failed")
def test_a_dask_cluster_of_two_workers_gives_the_same(mixed):
    models = [*mixed, lone_prey(competition=0)]
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        runs = ensemble(models, client=client, keep=lambda run: os.getpid())
        assert set(runs.kept.values()) == set(client.run(os.getpid).values())
        assert len(ensemble([pair()], client=client).alive) == 1  # The client is still open.
    assert len(set(runs.kept.values()) - {os.getpid()}) == 2
    assert_same(runs, ensemble(models))
    assert runs.failures[26].species == "vole"


@pytest.fixture
def solved(monkeypatch):
    """How many members each call of the solver had."""
    sizes, real = [], batches.solve

    def solve(networks, *others):
        sizes.append(len(networks))
        return real(networks, *others)

    monkeypatch.setattr(batches, "solve", solve)
    return sizes


def test_members_that_lack_some_links_are_solved_once_and_side_by_side(solved):
    forest = fwlib.datasets.bialowieza_model()
    models = [replace(forest, links=forest.links.drop(k)) for k in forest.links.index[:400:50]]
    runs = ensemble(models, 3, keep=lambda run: run.biomass)
    assert solved == [4, 4]
    for model, biomass in zip(models, runs.kept.values(), strict=True):
        pd.testing.assert_frame_equal(biomass, fwlib.simulate(model, 3).biomass, check_exact=True)


def test_members_with_few_links_in_common_are_solved_apart(solved):
    forest = fwlib.datasets.bialowieza_model()
    ensemble([replace(forest, links=forest.links.iloc[k::4]) for k in range(4)], 1)
    assert solved == [1, 1, 1, 1]


@pytest.mark.slow
def test_ctrl_c_leaves_the_finished_members_under_their_names(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has none.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    models = {f"r = {r}": lone_prey(growth=r) for r in range(1, 41)}

    def keep(run):
        if run.model.prey["growth_rate"].item() == 10:
            _thread.interrupt_main()  # As Ctrl-C does, on any system.
            stopped.wait(60)
        return run.years

    stopped = threading.Event()
    with pytest.raises(KeyboardInterrupt) as caught:
        ensemble(models, keep=keep, workers=1)
    stopped.set()
    first = dict(list(models.items())[:8])
    assert_same(caught.value.finished, ensemble(first))
    assert caught.value.finished.kept == dict.fromkeys(first, 12)
    assert "8 members" in caught.value.__notes__[0]


@pytest.mark.slow
def test_a_generator_that_fails_leaves_the_finished_members():
    with pytest.raises(ZeroDivisionError) as caught:
        ensemble((lone_prey(growth=1 / n) for n in range(20, -1, -1)), workers=1)
    finished = caught.value.finished.final_biomass
    assert len(finished) >= 16
    assert finished.equals(
        ensemble(lone_prey(growth=1 / (20 - n)) for n in finished.index).final_biomass
    )


@pytest.mark.slow
def test_the_work_in_flight_follows_a_cluster_that_grows(tmp_path):
    def keep(run):
        """Wait until six threads are at work at once."""
        (tmp_path / str(threading.get_ident())).touch()
        deadline = time.monotonic() + 5
        while len(list(tmp_path.iterdir())) < 6 and time.monotonic() < deadline:
            time.sleep(0.01)
        return len(list(tmp_path.iterdir()))

    options = LOOPBACK | {"protocol": "tcp://", "processes": False}
    with (
        LocalCluster(n_workers=0, threads_per_worker=6, **options) as cluster,
        Client(cluster) as client,
    ):
        threading.Timer(0.3, cluster.scale, [1]).start()
        runs = ensemble([pair()] * 24, 1, client=client, keep=keep)
    assert max(runs.kept.values()) == 6


@pytest.mark.slow
def test_a_dying_worker_costs_no_member_but_one_that_always_kills_it(tmp_path):
    def keep(run):
        growth = run.model.prey["growth_rate"].item()
        if growth == 6 or (growth == 2 and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os._exit(1)
        return growth

    models = [lone_prey(growth=r) for r in range(1, 7)]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),  # It gives up at once.
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **LOOPBACK) as cluster,
        Client(cluster) as client,
        pytest.warns(RuntimeWarning, match="1 of 6 members failed"),
    ):
        runs = ensemble(models, client=client, keep=keep)
    assert runs.kept == {0: 1, 1: 2, 2: 3, 3: 4, 4: 5}
    assert isinstance(runs.failures[5], KilledWorker)
    assert runs.final_biomass.iloc[:5].equals(ensemble(models[:5]).final_biomass)
