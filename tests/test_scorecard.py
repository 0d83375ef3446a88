import numpy as np
import pandas as pd
import pytest

from fwlib.errors import InputError
from fwlib.scorecard import Scorecard


def test_each_verdict_follows_its_rule_and_text_stays_text():
    card = Scorecard()
    for ours in 0.2004, 0.209, 0.211:
        card.number("a < b", 0.2, ours, decimals=3)
    for values in [1, 2], [1, -2], [1, -2, -3]:
        card.statement("positive", "yes", values, lambda value: value > 0)
    card.unchecked("hidden", "1", "no data")
    assert [row[-1] for row in card.rows[:6]] == ["reproduced", "close", "differs"] * 2
    assert card.since(5).tally() == "2 claims. Differs: 1, cannot be checked: 1"
    assert "a &lt; b" in card._repr_html_()
    with pytest.raises(InputError, match="no value"):
        card.statement("empty", "yes", [], bool)


def test_kinds_of_claim_are_headed_and_tallied_apart():
    card = Scorecard()
    card.number("species", 3, 3, kind="Inputs")
    card.statement("positive", "yes", [-1], lambda value: value > 0, kind="<Results>")
    card.unchecked("hidden", "1", "no data", kind="<Results>")
    card.number("links", 100, 99, kind="Inputs")
    assert card.rows[0] == ("species", "3", "3", "reproduced")
    assert card.tally().splitlines() == [
        "Inputs: 2 claims. Reproduced: 1, close: 1",
        "<Results>: 2 claims. Differs: 1, cannot be checked: 1",
    ]
    assert repr(card.since(2)).splitlines()[::2] == ["<Results>:", "Inputs:"]
    assert card.since(-1).tally() == "Inputs: 1 claims. Close: 1"
    assert card._repr_html_().count("&lt;Results&gt;") == 1


@pytest.mark.parametrize("kind", [np.array, pd.Index, pd.Series])
def test_a_statement_takes_its_values_in_any_sequence(kind):
    card = Scorecard()
    card.statement("positive", "yes", kind([1, -2]), lambda value: value > 0)
    assert card.rows == [("positive", "yes", "1, -2", "close")]
