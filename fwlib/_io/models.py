"""Saved models: versioned JSON with one table row on each line."""

import json
from collections import Counter
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fwlib._core.change import Change
from fwlib._core.checks import is_empty, refuse, require, suggestion
from fwlib._core.model import Model, implied_forcing
from fwlib._core.rates import SWINGS, is_by_season
from fwlib._core.words import words_of
from fwlib._io.files import explaining, replacing
from fwlib.errors import InputError

_FORMAT = "fwlib model"
_SETTINGS = ("name", "response", "regulation", "summer_days", "efficiency", "constant_food")
# The settings that each version added. A file may lack any of them.
_ADDED = {
    1: ("seasons", "step_only", "changes"),
    2: ("unit", "self_limitation"),  # And, in the tables, the swings and the reference biomass.
    3: ("balanced",),
    4: ("balanced_under", "limit_growth"),  # And each predator's own efficiency.
    # And rates by season, introductions, migrants and changes by year.
    5: ("season_days", "days_by_year", "hold_yearly_growth"),
}
_LATEST = max(_ADDED)
_TABLES = ("predators", "prey", "links", "filled")


def save_model(model: Model, path: str | PathLike[str]) -> None:
    """Write a model as plain text, replacing ``path``. `load_model` gives back every digit.

    Args:
        model: Any model, with its scenario if it has one.
        path: The JSON file to write.

    Example:
        >>> import fwlib
        >>> model = fwlib.parameterise(fwlib.datasets.example())
        >>> fwlib.save_model(model, "farm.json")
        >>> fwlib.load_model("farm.json").links.equals(model.links)
        True
    """
    require.kind("model", model, Model)
    model = replace(model)  # Never write a file that cannot be loaded.
    version = _lowest_version(model)
    head: dict[str, object] = {"format": _FORMAT, "format_version": version}
    head |= {key: getattr(model, key) for key in _settings_of(version)}
    head["changes"] = [_as_row(change) for change in model.changes]
    entries = [f'  "{key}": {_dumps(value)}' for key, value in head.items()]
    entries += [f'  "{key}": {_dumps_table(getattr(model, key))}' for key in _TABLES]
    with explaining(Path(path)), replacing(Path(path)) as draft:
        draft.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8", newline="\n")


def load_model(path: str | PathLike[str]) -> Model:
    """Read a model that `save_model` wrote, with this or any earlier version of fwlib.

    Raises:
        InputError: naming the file and each fault in it.
    """
    try:
        return _from_document(_read_json(Path(path)))
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _lowest_version(model: Model) -> int:
    """The first version that holds the model, so that an earlier fwlib can open it too."""
    has_own_calendar = model.season_days or model.days_by_year or model.hold_yearly_growth
    has_newer_changes = any(
        change.by_year or change.away or change.kind == "introduction" for change in model.changes
    )
    has_rates_by_season = any(is_by_season(model.species, rate, model.seasons) for rate in SWINGS)
    if has_own_calendar or has_newer_changes or has_rates_by_season:
        return 5
    has_own_efficiencies = model.limit_growth or "efficiency" in model.predators
    if has_own_efficiencies or model.balanced_under != implied_forcing(model):
        return 4
    if model.balanced is not None:
        return 3
    newer_columns = list(model.species.filter(regex="_swing|reference"))
    if newer_columns or words_of(model).of_flows or model.unit != Model.unit:
        return 2
    return 1


def _as_row(change: Change) -> dict[str, Any]:
    """The lists that it does not use are left out, since versions before 5 know none."""
    return {key: value for key, value in vars(change).items() if not is_empty(value)}


def _settings_of(version: int) -> list[str]:
    added = [key for since, keys in _ADDED.items() if since <= version for key in keys]
    return [*_SETTINGS, *added]


def _dumps_table(table: pd.DataFrame) -> str:
    table = table.reset_index()
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    rows = ",".join(f"\n    {_dumps(record)}" for record in records)
    return f"[{rows}\n  ]"


def _dumps(value: object) -> str:
    # NumPy's scalars are not all JSON numbers.
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=float)


def _read_json(path: Path) -> object:
    try:
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats, parse_int=float)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    except (UnicodeDecodeError, RecursionError):
        raise InputError("not a saved model. Give a UTF-8 file from fwlib.save_model.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}). "
            "Mend it, or write the file again with fwlib.save_model."
        ) from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        repeated = max(counts, key=counts.__getitem__)
        _, first_value = pairs[0]
        raise InputError(
            f"the entry that starts with {first_value!r} gives {repeated!r} twice. Keep one."
        )
    return entries


def _from_document(document: Any) -> Model:
    if not isinstance(document, dict) or document.pop("format", None) != _FORMAT:
        raise InputError("not a saved model. Give a file from fwlib.save_model.")
    version = document.pop("format_version", None)
    if version not in list(_ADDED):  # In a list, since it may be of any type.
        shown = f"{version:g}" if isinstance(version, float) else repr(version)
        raise InputError(
            f"format_version is {shown}, and this fwlib reads versions 1 to {_LATEST}. "
            "If a newer fwlib wrote the file, upgrade."
        )
    _require_sound_entries(document)
    for key in _TABLES:
        document[key] = pd.DataFrame(document[key], dtype=object)
    document["changes"] = list(map(_change, document.get("changes", [])))
    return Model(**document)


def _require_sound_entries(document: dict[str, Any]) -> None:
    needed = (*_SETTINGS, *_TABLES)
    known = {*needed, *_settings_of(_LATEST)}
    problems = [f"{key!r} is missing. Restore it." for key in needed if key not in document]
    for key, value in document.items():
        if key not in known:
            problems.append(f"{key!r} is unknown. Rename or remove it.{suggestion(key, needed)}")
        elif key in (*_TABLES, "changes") and not _is_table(value):
            problems.append(f"{key!r} is not a table. Give a list of rows, each in braces.")
    refuse(problems)


def _is_table(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _change(row: dict[str, Any]) -> Change:
    names = [field.name for field in fields(Change)]
    if not {"species", "kind"} <= row.keys() <= set(names):
        raise InputError(f"a change has {', '.join(row)}. Give it {', '.join(names)}.")
    return Change(**row)
