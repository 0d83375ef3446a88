import json

import explorer
import numpy as np
import pandas as pd
import pytest

import fwlib


@pytest.mark.slow
def test_the_stored_simulations_are_those_of_the_shipped_models():
    stored, fresh = (
        pd.json_normalize(json.loads(text), sep="/").iloc[0].explode().astype(float)
        for text in (explorer.STORED.read_text(encoding="utf-8"), explorer.simulations())
    )
    assert stored.index.equals(fresh.index), "Run `make models`."
    # Both have three digits, and the last may round either way.
    np.testing.assert_allclose(stored, fresh, rtol=0.011, atol=1e-9, err_msg="Run `make models`.")


def species(web):
    text = explorer.script(explorer.STORED, web)
    return json.loads(text.removeprefix("const FOREST = ").rstrip(";\n"))["species"]


def test_without_the_tables_there_are_only_the_starting_biomasses():
    owl = species(None)["Strix_aluco"]
    assert owl["points"] == [[0, 8.87, True]]
    assert "diet" not in owl


@pytest.mark.needs_tables
def test_the_explorer_marks_as_counted_what_the_chapter_on_the_web_does():
    about = pd.DataFrame(species(fwlib.datasets.bialowieza())).T
    counted = pd.DataFrame([[p[2] for p in points] for points in about["points"]], about.index)
    totals = counted.groupby(about["level"]).sum()
    assert totals.T.to_dict("list") == {"predator": [21, 21], "prey": [93, 6]}
    assert about["oneDiet"].sum() == 7
