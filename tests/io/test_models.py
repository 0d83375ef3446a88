import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from invented import assert_same_model, lone_prey, pair, random_web
from pytest import approx

import fwlib
from fwlib.errors import InputError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


def renamed(name):
    model = pair()
    names = {"vole": name}
    return replace(model, prey=model.prey.rename(names), links=model.links.rename(names), name=name)


@pytest.mark.parametrize(
    "model",
    [
        fwlib.datasets.bialowieza_model("I", "data"),
        lone_prey(),
        replace(pair(), summer_days=np.int64(100), efficiency=np.float32(0.25)),
        *(fwlib.parameterise(random_web(seed)) for seed in range(3)),
        *map(renamed, ["żubr", "NA", "null", "007", 'a "b", c\nd', "=1+1"]),
    ],
)
def test_a_model_comes_back_to_the_last_digit(model, path):
    fwlib.save_model(model, path)
    assert_same_model(fwlib.load_model(path), model)


def test_a_version_1_file_opens_whole(reference):
    """This file stands for those that users have saved: never write it again."""
    stored = json.loads((reference / "model-v1.json").read_text(encoding="utf-8"))
    model = fwlib.load_model(reference / "model-v1.json")
    assert (stored.pop("format"), stored.pop("format_version")) == ("fwlib model", 1)
    assert tuple(stored.pop("constant_food")) == model.constant_food == ("worms",)
    for key, value in stored.items():
        if isinstance(value, list):
            table = getattr(model, key).reset_index().replace({np.nan: None})
            assert table[list(value[0])].to_dict("records") == value
        else:
            assert getattr(model, key) == value
    assert model.predators.loc["owl", "handling_time"] == approx(1 / 73_000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_a_windows_editor_opens(encoding, path):
    fwlib.save_model(renamed("żubr"), path)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert_same_model(fwlib.load_model(path), renamed("żubr"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 6', "format_version is 6.*upgrade"),
        ("fwlib model", "fwlib run", "not a saved model"),
        ('"efficiency"', '"eficiency"', "'eficiency' is unknown.*mean 'efficiency'"),
        ('"response": "I",', "", "'response' is missing"),
        ('"mortality": 0.05', '"mortality": "0.05"', "'owl': mortality is '0.05'"),
        ('"mortality": 0.05', '"mortality": NaN', "'owl': mortality is empty"),
        ('"mortality": 0.05', '"mortality": 1e999', "'owl': mortality is inf"),
        ('"mortality": 0.05', '"mortality": [1, 2]', r"'owl': mortality is \[1"),
        ('"mortality": 0.05', '"mortality": 0,05', "line 14, column .* not valid JSON"),
        ('"mortality": 0.05', '"mortality": 1, "mortality": 2', "'owl' gives 'mortality' twice"),
        ('"species": "owl"', '"species": ["owl"]', r"row 1: species is \['owl'\]"),
        ('"prey": "vole"', '"prey": ["vole"]', r"row 1: prey is \['vole'\]"),
        ('"prey": "vole"', '"prey": "mole"', "'mole', which is not in prey"),
        ('"filled": [', '"filled": [1', "'filled' is not a table"),
    ],
)
def test_a_fault_is_named_with_its_file(old, new, message, path):
    fwlib.save_model(pair(), path)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=rf"model\.json: .*{message}"):
        fwlib.load_model(path)


@pytest.mark.parametrize("content", [None, b"", b"[]", b"\x89PNG\xff", b"[" * 100_000], ids=type)
def test_a_file_that_is_no_model_is_refused(content, path):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"model\.json: "):
        fwlib.load_model(path)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    def fill_the_disk(draft, text, **_):
        draft.write_bytes(text[:50].encode())
        raise OSError(28, "No space left on device")

    fwlib.save_model(pair(), path)
    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        fwlib.save_model(lone_prey(), path)
    assert list(path.parent.iterdir()) == [path]
    assert_same_model(fwlib.load_model(path), pair())
