"""On random webs and scenarios, each sentence is worked out again from the written tables alone."""

import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from invented import random_web
from pytest import approx

import fwlib
from fwlib import cli, seasonal
from fwlib.report._causes import outcomes

YEARS = 30
NUMBER = r"\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"


def random_question(seed):
    """A model, which may have a history of its own, and the flags of a scenario."""
    rng = np.random.default_rng(seed)
    web = random_web(seed, omnivory=seed % 3 == 0)
    model = fwlib.parameterise(web, rng.choice(["I", "II"]).item())
    model = replace(model, links=model.links * rng.uniform(1, 4))  # So that some are lost.
    # A name with a number in it would hide the numbers that a sentence states.
    names = [f"beast {letter}" for letter in "abcdefghijklmnopq"[: len(model.species)]]
    common = pd.Series(names, model.species.index)
    prey, predators = (table.assign(common_name=common) for table in (model.prey, model.predators))
    model = replace(model, prey=prey, predators=predators)
    culled, removed, hunted = rng.choice(names, 3, replace=False).tolist()
    if seed % 2:
        year = rng.uniform(1, 15)
        model = seasonal.harvest(model, culled, rng.uniform(10, 40), year, until=year + 2)
    flags = [f"--remove={removed}", f"--harvest={hunted}={rng.uniform(0.1, 3):.2f}"]
    return model, [*flags, "--forcing", rng.choice(["sinusoid", "step"]).item()]


@pytest.fixture(scope="module", params=range(12))
def written(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    model, flags = random_question(request.param)
    fwlib.save_model(model, folder / "model.json")
    words = ["run", str(folder / "model.json"), "--out", str(folder), f"--years={YEARS}", *flags]
    sentences = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "fwlib.report._page.page_of", lambda found, *_: sentences.extend(found.sentences) or ""
        )
        assert cli.main(words) == 0
    tables = {path.stem: pd.read_csv(path, index_col=0) for path in folder.glob("*.csv")}
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    return model, tables, summary, sentences


def rounded(value):
    return approx(value, rel=6e-3)


def names_in(text, outcomes):
    """The species that a list names, and how many it stands for."""
    by_name = {name: species for species, name in outcomes["common_name"].items()}
    named = [by_name[name] for name in re.findall(r"beast \w", text)]
    more = re.search(r"and (\d+) more", text)
    return named, len(named) + (int(more[1]) if more else 0)


def checks(tables, summary):
    """By the pattern of each kind of sentence, a test of what it captures."""
    ends, versus = tables["outcomes"], tables["comparison"]
    rates = dict(
        re.findall(r"(.+) is harvested at (\S+) a year", "\n".join(summary["changes"][-1:]))
    )
    both = versus[versus["fate"].isna()]
    moved = both[(both["ratio"] > 1.1) | (both["ratio"] < 0.9)]
    blamed = ends["cause_predator"].map(ends["common_name"]).fillna(ends["cause"])
    falling = ends.dropna(subset="yearly_fall")
    losses = Counter(blamed[~blamed.isin(["removal"])].dropna())

    def lists(text, rows):
        named, count = names_in(text, ends)
        return set(named) <= set(rows.index) and count == len(rows)

    def one(text):
        (species,), _ = names_in(text, ends)
        return species

    def has_ratios(text):
        pairs = re.findall(rf"(beast \w) \(×({NUMBER})", text)
        found = {one(name): float(ratio.replace(",", "")) for name, ratio in pairs}
        plain = moved[~moved["trend"].astype(str).str.startswith("decline")]
        largest = np.log(plain["ratio"]).abs().nlargest(3).index
        return found == rounded(plain["ratio"][largest].to_dict())

    def has_catches(text):
        pairs = re.findall(rf"({NUMBER}) g/ha of (beast \w)", text)
        return all(
            float(n.replace(",", "")) == rounded(ends["catch"][one(name)]) for n, name in pairs
        )

    def has_seasons(cause, text):
        found = {season: int(n) for season, n in re.findall(r"in (\w+) for (\d+)", text)}
        return found == ends["cause_season"][blamed == cause].value_counts().to_dict()

    causes = []
    return {
        r"(\d+) of (\d+) species (?:is|are) alive at year (\d+)\.": lambda alive, n, year: (
            [int(alive), int(n), int(year)]
            == [(tables["biomass"].iloc[-1] > 0).sum(), len(ends), tables["biomass"].index[-1]]
        ),
        r"The scenario removes the (beast \w) and harvests the (beast \w) at (\S+) a year\.": (
            lambda gone, hunted, rate: (
                versus["fate"][one(gone)] == "removed" and rates[one(hunted)] == rate
            )
        ),
        r"Both were run under the step\.": lambda: summary["settings"]["forcing"] == "step",
        r"The sinusoid ignores.*?not its (\d+) days\. Use.*?keep them\.": lambda days: (
            int(days) == summary["settings"]["summer_days"]
        ),
        r"The unchanged model keeps (\d+) alive\.": lambda n: int(n) == (versus["base"] > 0).sum(),
        r"The scenario loses (.*?)\.": lambda text: lists(text, versus.query("fate == 'lost'")),
        r"The scenario saves (.*?)\.": lambda text: lists(text, versus.query("fate == 'saved'")),
        r"It (halt|slow|hasten)s the decline of (.*?)\.": lambda verb, text: lists(
            text, versus[versus["trend"] == f"decline {verb}ed"]
        ),
        r"No species that lives under both gains or loses over 10% of its biomass\.": lambda: (
            moved.empty
        ),
        r"Of the (\d+) that live under both, (\d+) gains? or loses? over 10%(.*)": (
            lambda n, count, text: (
                (int(n), int(count)) == (len(both), len(moved)) and has_ratios(text)
            )
        ),
        r"The one species that lives under both gains or loses over 10%(.*)": lambda text: (
            len(both) == len(moved) == 1 and has_ratios(text)
        ),
        r"Over the last 10 years, the yearly catch is (.*)": has_catches,
        r"Take care with the result for the (beast \w).*": lambda name: one(name) in ends.index,
        r"The ([\w ]+) is the main reason for the loss of (.*?)"
        r"(?:, and acts most in (\w+)|\. It acts most (.*?))?\.": (
            lambda cause, text, season, several: (
                causes.append(cause) is None
                and lists(text, ends[blamed == cause])
                and has_seasons(
                    cause, several or (f"in {season} for {losses[cause]}" if season else "")
                )
            )
        ),
        r"Other causes account for (\d+) more\.": lambda n: (
            int(n) == losses.total() - sum(losses[cause] for cause in causes)
        ),
        r"Of the survivors, (\d+) are still falling every year\.": lambda n: int(n) == len(falling),
        r"The (beast \w) is still falling every year\.": lambda name: lists(name, falling),
        r"The fastest is the (beast \w)\.": lambda name: (
            one(name) == falling["yearly_fall"].idxmax()
        ),
        r"More years like the last would lose (.*)": lambda text: (
            falling["doomed"].all() if text == "it." else lists(text, ends.query("doomed"))
        ),
    }


@pytest.mark.slow
def test_every_sentence_follows_from_the_tables(written):
    _, tables, summary, sentences = written
    every_kind = checks(tables, summary)
    for sentence in sentences:
        rest = sentence
        while rest:
            matches = [(re.match(pattern, rest), holds) for pattern, holds in every_kind.items()]
            match, holds = next((pair for pair in matches if pair[0]), (None, None))
            assert match, f"Nothing checks this: {rest}"
            assert holds(*match.groups()), match[0]
            rest = rest[match.end() :].lstrip()


@pytest.mark.slow
def test_the_means_and_the_catch_follow_from_the_weekly_biomass(written):
    _, tables, summary, _ = written
    last = tables["biomass"].loc[YEARS - 10 :]
    means = pd.Series(np.trapezoid(last, last.index, axis=0) / 10, last.columns)
    versus = tables["comparison"]
    alive = versus.index[versus["scenario"] > 0]
    assert versus["scenario"][alive].to_dict() == approx(means[alive].to_dict(), rel=0.01)
    assert versus["ratio"].tolist() == approx(
        (versus["scenario"] / versus["base"]).tolist(), nan_ok=True
    )
    years = (
        tables["trajectories"].query(f"year >= {YEARS - 10}").groupby(["run", "species"])["mean"]
    )
    for run in "scenario", "base":
        expected = versus[run][versus[run] > 0].to_dict()
        assert years.mean()[run][list(expected)].to_dict() == approx(expected)
    hunted, rate = re.match(r"(.+) is harvested at (\S+)", summary["changes"][-1]).groups()
    assert versus["catch"][hunted] == approx(float(rate) * means[hunted], rel=0.01, abs=1e-6)


def taken_by(model, run, victim, start, end):
    """By cause, the loss of log biomass between two times, from a finely sampled run in loops."""
    rows = run.biomass.loc[start:end]
    rows = rows[rows[victim] > 0]
    t = rows.index.to_numpy()
    is_summer = t % 1 < model.summer_days / 365
    signal = np.sin(2 * np.pi * t) if run.forcing == "sinusoid" else np.where(is_summer, 1, -1)
    losses = Counter()
    own = 0.0
    for eater, traits in model.predators.iterrows():
        links = model.links[model.links.index.isin([eater], level="predator")].droplevel(0)
        rates = {food: (s + w) / 2 + (s - w) / 2 * signal for food, (s, w) in links.iterrows()}
        found = sum(rate * rows.get(food, 1.0) for food, rate in rates.items())
        slowed = 1 + traits["handling_time"] * found * (model.response == "II")
        if victim in rates:
            losses[eater] = np.mean(rates[victim] / slowed * rows[eater] / traits["body_mass"])
        if eater == victim:
            own = np.mean(
                model.efficiency * found / slowed / traits["body_mass"] - traits["mortality"]
            )
    losses["lack of food"] = max(0, -own)
    hunts = [each for each in run.model.changes if (each.species, each.kind) == (victim, "harvest")]
    losses["harvest"] = np.mean([sum(h.value for h in hunts if h.applies(time)) for time in t])
    return losses


@pytest.mark.slow
def test_the_cause_that_is_named_took_the_most_while_the_species_fell(written):
    model, tables, summary, _ = written
    removed = summary["changes"][-2].partition(" is removed")[0]
    hunted, rate = re.match(r"(.+) is harvested at (\S+)", summary["changes"][-1]).groups()
    scenario = seasonal.harvest(seasonal.remove(model, removed), hunted, float(rate))
    forcing = summary["settings"]["forcing"]
    run = fwlib.simulate(scenario, YEARS, forcing=forcing, samples_per_year=2000)
    for victim, row in tables["outcomes"].query("not alive").drop(removed).iterrows():
        start, end = row["fell_from_year"], row["lost_in_year"]
        earlier = run.biomass[victim].loc[max(0, start - 4.9) : start]
        assert earlier.iloc[-1] > 0.8 * earlier.max()  # It had not begun to fall before.
        losses = taken_by(model, run, victim, start, end)
        named = row["cause_predator"] if row["cause"] == "predation" else row["cause"]
        assert losses[named] == approx(max(losses.values()), rel=0.01)
        assert row["cause_share"] == approx(losses[named] / losses.total(), abs=0.01)


@pytest.mark.slow
def test_those_webs_do_lose_species_in_several_ways():
    runs = (fwlib.simulate(random_question(seed)[0], YEARS, forcing="step") for seed in range(12))
    causes = Counter(cause for run in runs for cause in outcomes(run)["cause"])
    assert causes["predation"] > 10
    assert causes["harvest"] > 0
