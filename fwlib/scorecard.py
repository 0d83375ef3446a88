"""A paper's claims beside our values, with verdicts by fixed rules."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fwlib.errors import InputError

__all__ = ["Scorecard"]

_VERDICTS = ("reproduced", "close", "differs", "cannot be checked")


@dataclass(frozen=True)
class Scorecard:
    """Rows of a claim, the paper's value, ours and a verdict. A notebook shows it as a table."""

    rows: list[tuple[str, str, str, str]] = field(default_factory=list)

    def number(self, claim: str, paper: float, ours: float, decimals: int = 0) -> None:
        """It is reproduced if equal as the paper rounds it, and close if within 5%."""
        close = "close" if abs(ours - paper) <= 0.05 * abs(paper) else "differs"
        verdict = "reproduced" if round(ours, decimals) == paper else close
        self.rows.append((claim, f"{paper:g}", f"{ours:.{decimals}f}", verdict))

    def statement(
        self,
        claim: str,
        paper: str,
        values: Iterable[Any],
        test: Callable[[Any], bool],
        form: str = "{}",
    ) -> None:
        """It is reproduced if all our values pass the test, and close if at least half do."""
        if not (values := list(values)):
            raise InputError(f"There is no value to test {claim!r} on. Give at least one.")
        true = sum(bool(test(value)) for value in values) / len(values)
        verdict = "reproduced" if true == 1 else "close" if true >= 0.5 else "differs"
        self.rows.append((claim, paper, ", ".join(map(form.format, values)), verdict))

    def unchecked(self, claim: str, paper: str, reason: str) -> None:
        self.rows.append((claim, paper, reason, "cannot be checked"))

    def since(self, first: int) -> "Scorecard":
        return Scorecard(self.rows[first:])

    def tally(self) -> str:
        counts = Counter(row[-1] for row in self.rows)
        return (
            f"{len(self.rows)} claims. "
            + ", ".join(
                f"{verdict}: {counts[verdict]}" for verdict in _VERDICTS if counts[verdict]
            ).capitalize()
        )

    def __repr__(self) -> str:
        return "\n".join(" | ".join(row) for row in self.rows)

    def _repr_html_(self) -> str:
        table = pd.DataFrame(self.rows, columns=["Claim", "Paper", "Ours", "Verdict"])
        with pd.option_context("display.max_colwidth", None):
            html = table.to_html(index=False, border=0, classes="scorecard")
        for verdict in _VERDICTS:
            html = html.replace(f"<td>{verdict}<", f'<td class="{verdict.split()[0]}">{verdict}<')
        return html
