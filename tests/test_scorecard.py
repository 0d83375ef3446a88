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
