"""The example web as grids of text, to spoil and save in the ways that people do."""

import csv
import functools
import io

import openpyxl
import pandas as pd
from invented import assert_same_model

import fwlib
from fwlib.datasets._example import FOLDER

TOML = (FOLDER / "web.toml").read_text(encoding="utf-8")
WEB_SHEET = [["setting", "value"], ["name", "Invented farmland"]]


def grids(folder=FOLDER):
    return {
        path.stem: list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))
        for path in sorted(folder.glob("*.csv"))
    }


def put(tables, title, row, column, value):
    """Change one cell. The row is numbered as in a spreadsheet."""
    tables[title][row - 1][tables[title][0].index(column)] = value
    return tables


def each_cell(tables, change):
    return {title: [list(map(change, row)) for row in rows] for title, rows in tables.items()}


def renamed(tables, names):
    return each_cell(tables, lambda cell: names.get(cell, cell))


def is_number(cell):
    return isinstance(cell, str) and cell.replace(".", "", 1).isdigit()


def matrices(tables, transposed=False, seasons=("summer", "winter")):
    """The same web with a matrix of prey (rows) by predators (columns) for each season."""
    links = {(row[0], row[1]): row[2:] for row in tables["diets"][1:]}
    predators, prey = (list(dict.fromkeys(link[side] for link in links)) for side in (0, 1))
    result = {title: rows for title, rows in tables.items() if title != "diets"}
    for position, season in enumerate(seasons):
        rows = [["", *predators]]
        rows += [[k, *(links.get((i, k), ["", ""])[position] for i in predators)] for k in prey]
        result[f"diets_{season}"] = list(map(list, zip(*rows, strict=True))) if transposed else rows
    return result


def save(folder, tables, toml=TOML, encoding="utf-8", **dialect):
    folder.mkdir(exist_ok=True)
    for title, rows in tables.items():
        with (folder / f"{title}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    if toml is not None:
        (folder / "web.toml").write_text(toml, encoding=encoding)
    return folder


def workbook(tables):
    book = openpyxl.Workbook()
    for title, rows in ({"web": WEB_SHEET} | tables).items():
        page = book.create_sheet(title)
        for row in rows:
            page.append([float(cell) if is_number(cell) else cell or None for cell in row])
    return book


def saved(book, folder):
    book.save(folder / "web.xlsx")
    return folder / "web.xlsx"


@functools.cache
def _example_model():
    return fwlib.parameterise(fwlib.datasets.example())


def assert_reads_as_example(path, rtol=0.0):
    """The same model, and not a word of warning."""
    found = fwlib.check_web(path)
    assert (found.problems, found.warnings) == ((), ())
    assert_same_model(found.model, _example_model(), rtol)


def assert_same_flows(web, expected):
    """The same to the last digit, in any order."""
    for title in "compartments", "flows":
        ours, theirs = (getattr(each, title).sort_index() for each in (web, expected))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    for setting in "name", "seasons", "summer_days", "unit":
        assert getattr(web, setting) == getattr(expected, setting)


def only_problem(path, **variant):
    (problem,) = fwlib.check_web(path, **variant).problems
    return problem
