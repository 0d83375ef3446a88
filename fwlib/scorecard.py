"""A paper's claims beside our values, with verdicts by fixed rules."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from typing import Any

from fwlib.errors import InputError

__all__ = ["Scorecard"]

_VERDICTS = ("reproduced", "close", "differs", "cannot be checked")
_Row = tuple[str, str, str, str]


@dataclass(frozen=True)
class Scorecard:
    """Rows of a claim, the paper's value, ours and a verdict. A notebook shows it as a table.

    A claim may be given a ``kind``, such as "Inputs" or "Results". Each kind has a heading in the
    table and a tally of its own, so that recounting a table is not added to testing a result.

    Attributes:
        kinds: The kind of each row that has one, by its position in ``rows``.
    """

    rows: list[_Row] = field(default_factory=list)
    kinds: dict[int, str] = field(default_factory=dict)

    def number(
        self, claim: str, paper: float, ours: float, decimals: int = 0, *, kind: str = ""
    ) -> None:
        """It is reproduced if equal as the paper rounds it, and close if within 5%."""
        close = "close" if abs(ours - paper) <= 0.05 * abs(paper) else "differs"
        verdict = "reproduced" if round(ours, decimals) == paper else close
        self._add((claim, f"{paper:g}", f"{ours:.{decimals}f}", verdict), kind)

    def statement(
        self,
        claim: str,
        paper: str,
        values: Iterable[Any],
        test: Callable[[Any], bool],
        form: str = "{}",
        *,
        kind: str = "",
    ) -> None:
        """It is reproduced if all our values pass the test, and close if at least half do."""
        if not (values := list(values)):
            raise InputError(f"There is no value to test {claim!r} on. Give at least one.")
        true = sum(bool(test(value)) for value in values) / len(values)
        verdict = "reproduced" if true == 1 else "close" if true >= 0.5 else "differs"
        self._add((claim, paper, ", ".join(map(form.format, values)), verdict), kind)

    def unchecked(self, claim: str, paper: str, reason: str, *, kind: str = "") -> None:
        """Record a claim that we have no means to test."""
        self._add((claim, paper, reason, "cannot be checked"), kind)

    def since(self, first: int) -> "Scorecard":
        """The rows from that position on."""
        kept = range(len(self.rows))[first:]
        kinds = {new: self.kinds[old] for new, old in enumerate(kept) if old in self.kinds}
        return Scorecard(self.rows[first:], kinds)

    def tally(self) -> str:
        """How many claims have each verdict, on one line for each kind."""
        verdicts: dict[str, Counter[str]] = {} if self.rows else {"": Counter()}
        for kind, rows in self._sections():
            verdicts.setdefault(kind, Counter()).update(row[-1] for row in rows)
        return "\n".join(
            f"{kind}{': ' if kind else ''}{counts.total()} claims. "
            + ", ".join(f"{v}: {counts[v]}" for v in _VERDICTS if counts[v]).capitalize()
            for kind, counts in verdicts.items()
        )

    def _add(self, row: _Row, kind: str) -> None:
        if kind:
            self.kinds[len(self.rows)] = kind
        self.rows.append(row)

    def _sections(self) -> list[tuple[str, list[_Row]]]:
        """Each run of neighbouring rows that are of one kind."""
        runs = groupby(range(len(self.rows)), lambda position: self.kinds.get(position, ""))
        return [(kind, [self.rows[position] for position in run]) for kind, run in runs]

    def __repr__(self) -> str:
        lines = []
        for kind, rows in self._sections():
            lines += [f"{kind}:"] * bool(kind) + [" | ".join(row) for row in rows]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        lines = [
            '<table class="dataframe scorecard">',
            "<thead><tr><th>Claim</th><th>Paper</th><th>Ours</th><th>Verdict</th></tr></thead>",
        ]
        for kind, rows in self._sections():
            lines.append("<tbody>")
            if kind:
                lines.append(f'<tr><th colspan="4" scope="rowgroup">{escape(kind)}</th></tr>')
            for row in rows:
                *texts, verdict = (escape(str(text)) for text in row)
                cells = "".join(f"<td>{text}</td>" for text in texts)
                lines.append(f'<tr>{cells}<td class="{verdict.split(" ")[0]}">{verdict}</td></tr>')
            lines.append("</tbody>")
        return "\n".join([*lines, "</table>"])
