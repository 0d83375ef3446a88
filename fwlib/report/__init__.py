"""One self-contained HTML page about a run."""

from fwlib.report._page import html_report

__all__ = ["html_report"]
