from dataclasses import replace

import pytest
from files import assert_same_flows
from invented import marsh, random_flows

import fwlib
from fwlib.errors import InputError


def awkward():
    web = marsh()
    seasons = {"wet": "high water", "dry": "été"}
    names = {"algae": "=1+1", "snail": 'Ślimak, "big"', "fish": "007"}
    columns = {
        f"{quantity}_{old}": f"{quantity}_{new}"
        for quantity in ("biomass", "import", "export", "respiration")
        for old, new in seasons.items()
    }
    return fwlib.FlowWeb(
        web.compartments.rename(index=names, columns=columns),
        web.flows.rename(index=names, columns=seasons),
        tuple(seasons.values()),
        100 / 3,
        "@home",
        "-log units",
    )


@pytest.mark.parametrize("name", ["web", "web.xlsx"])
@pytest.mark.parametrize("web", [marsh(), awkward(), random_flows(1), random_flows(2)])
def test_a_flow_web_comes_back_to_the_last_digit(web, name, tmp_path):
    fwlib.write_web(web, tmp_path / name)
    assert_same_flows(fwlib.read_flows(tmp_path / name), web)


def test_what_would_not_be_read_back_is_not_written(tmp_path):
    with pytest.raises(InputError, match="'NA' would not be read back"):
        fwlib.write_web(replace(marsh(), unit="NA"), tmp_path)
    for name in "wet.scor", "prey.csv", "Flows.tsv":
        (tmp_path / name).touch()
    with pytest.raises(InputError) as caught:
        fwlib.write_web(marsh(), tmp_path, overwrite=True)
    assert [problem.count("is in the way") for problem in caught.value.problems] == [1, 1, 1]
    assert len(list(tmp_path.iterdir())) == 3
