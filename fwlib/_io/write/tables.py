"""A table as a CSV file that a spreadsheet opens safely."""

from pathlib import Path

import pandas as pd

from fwlib._io.read.values import as_text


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
            table.isetitem(position, table.iloc[:, position].map(as_text).to_numpy())
    table = table.rename(columns=as_text)

    only_numbers = (table.dtypes == "float64").all() and not table.isna().any(axis=None)
    with path.open("w", encoding=encoding, newline="") as file:
        if only_numbers:  # The same text as pandas writes, in half the time.
            header = table.iloc[:0]
            header.to_csv(file, index=False, lineterminator="\r\n")
            file.writelines(",".join(map(repr, row.tolist())) + "\r\n" for row in table.to_numpy())
        else:
            table.to_csv(file, index=False, lineterminator="\r\n")
