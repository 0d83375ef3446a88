"""A table as a CSV file that a spreadsheet opens safely."""

from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from fwlib._io.read.values import as_text


def _guarded(cell: Any) -> Any:
    """Whatever is no number is written as its text, so that is what must be guarded."""
    is_plain = isinstance(cell, Number | np.bool_) or (is_scalar(cell) and pd.isna(cell))
    return cell if is_plain else as_text(str(cell))


def write_csv(table: pd.DataFrame, path: Path, encoding: str = "utf-8") -> None:
    """Write a table and its index so that a spreadsheet runs none of its text as a formula.

    Text that is not plain ASCII gets a byte-order mark, without which Excel garbles it.
    """
    table = table.reset_index(allow_duplicates=True)
    texts = [*table.columns, *table.select_dtypes(exclude="number").to_numpy().ravel()]
    if not all(str(text).isascii() for text in texts):
        encoding = "utf-8-sig"
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_float_dtype(dtype):
            table.isetitem(position, table.iloc[:, position].map(_guarded).to_numpy())
    table = table.rename(columns=_guarded)

    only_numbers = (table.dtypes == "float64").all() and not table.isna().any(axis=None)
    with path.open("w", encoding=encoding, newline="") as file:
        if only_numbers:  # The same text as pandas writes, in half the time.
            header = table.iloc[:0]
            header.to_csv(file, index=False, lineterminator="\r\n")
            file.writelines(",".join(map(repr, row.tolist())) + "\r\n" for row in table.to_numpy())
        else:
            table.to_csv(file, index=False, lineterminator="\r\n")
