"""The findings as plain tables, for R or a spreadsheet."""

import pandas as pd

from fwlib.report._findings import Findings
from fwlib.seasonal import Balance, Ensemble


def answer_tables(
    found: Findings, balance: Balance | None, draws: Ensemble | None
) -> dict[str, pd.DataFrame]:
    """By the name of its file, each table that the sentences rest on."""
    tables = {"outcomes": found.outcomes}
    if found.comparison is not None:
        tables["comparison"] = found.comparison
        tables["trajectories"] = pd.concat(
            {title: _long(parts) for title, parts in found.years.items()}, names=["run"]
        ).reorder_levels(["species", "run", "year"])
    if draws is not None:
        alive = draws.alive.reindex(draws.final_biomass.index).astype("Int64")
        tables["draws"] = alive.rename_axis("draw").to_frame()
    if found.outlook is not None:
        tables["outlook"] = found.outlook
    if balance is not None:
        tables["balance_changes"] = balance.changes
        tables["balance_fit"] = balance.fit
        tables["balance_diets"] = balance.overlap
    return {f"{name}.csv": table for name, table in tables.items()}


def _long(parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """From tables by year and species, to a row for each species and year."""
    like = parts["mean"]
    rows = pd.MultiIndex.from_product([like.columns, like.index], names=["species", "year"])
    return pd.DataFrame({name: table.to_numpy().T.ravel() for name, table in parts.items()}, rows)
