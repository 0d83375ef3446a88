from dataclasses import replace

import openpyxl
import pytest
from invented import assert_same_model, random_web, web

import fwlib
from fwlib.errors import InputError

each_form = pytest.mark.parametrize("name", ["folder", "book.xlsx"])


def back(original, path):
    fwlib.write_web(original, path)
    found = fwlib.check_web(path)
    assert found.problems == ()
    return found.web


def with_names(names):
    original = web()
    tables = {t: getattr(original, t).rename(index=names) for t in ("prey", "predators", "diets")}
    return replace(original, **tables)


@pytest.mark.slow
@each_form
@pytest.mark.needs_tables
def test_the_forest_written_and_read_back_gives_the_same_models(name, tmp_path):
    forest = fwlib.datasets.bialowieza()
    again = back(forest, tmp_path / name)
    assert_same_model(again, forest)
    for variant in ("I", "data"), ("II", "model"):
        assert_same_model(fwlib.parameterise(again, *variant), fwlib.parameterise(forest, *variant))


@each_form
@pytest.mark.parametrize("seed", range(5))
def test_every_digit_and_setting_comes_back(seed, name, tmp_path):
    original = replace(random_web(seed), seasons=("wet", "long dry"), name='Żuławy "1"\\')
    assert_same_model(back(original, tmp_path / name), original)


@each_form
def test_awkward_names_come_back_and_are_never_formulas(name, tmp_path):
    names = {"owl": "=1+1", "vole": "'@home", "rat": 'rat, "brown"; 🐀', "thrush": "007"}
    original = replace(with_names(names), name="'=web")
    assert_same_model(back(original, tmp_path / name), original)
    if name == "folder":
        assert "\n'=1+1," in (tmp_path / name / "predators.csv").read_text(encoding="utf-8")
    else:
        cell = openpyxl.load_workbook(tmp_path / name)["predators"]["A2"]
        assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("name", ["Vole", "NA", "rat ", "r\nat", "#1"])
def test_a_name_that_would_not_come_back_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="Rename"):
        fwlib.write_web(with_names({"rat": name}), tmp_path / "out")
    assert not list(tmp_path.iterdir())


@each_form
def test_nothing_is_overwritten_unless_asked(name, tmp_path):
    paths = fwlib.write_web(web(), tmp_path / name)
    before = [path.read_bytes() for path in paths]
    with pytest.raises(InputError, match="is in the way"):
        fwlib.write_web(random_web(0), tmp_path / name)
    assert [path.read_bytes() for path in paths] == before
    fwlib.write_web(replace(web(), name="New"), tmp_path / name, overwrite=True)
    assert fwlib.read_web(tmp_path / name).name == "New"


def test_a_file_that_would_be_read_with_the_web_is_in_the_way(tmp_path):
    (tmp_path / "diets_summer.csv").touch()
    with pytest.raises(InputError, match=r"diets_summer\.csv is in the way"):
        fwlib.write_web(web(), tmp_path, overwrite=True)


def test_a_failed_write_leaves_nothing(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_text", full)
    with pytest.raises(InputError, match="No space left"):
        fwlib.write_web(web(), tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())
