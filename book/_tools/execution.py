"""A Sphinx extension: execute every chapter that can run, and say which could not and why."""

from pathlib import Path

import chapters
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging

import fwlib

_logger = logging.getLogger(__name__)
_NOTE = (
    "This chapter needs the field tables, which were not available when this copy of the book was "
    "built. It shows the outputs stored in its notebook."
)


def _stored_only() -> list[str]:
    return [source.stem for source in chapters.sources() if not chapters.can_execute(source)]


def _plan(app: Sphinx, config: Config) -> None:
    # An exit, unlike an exception, is not buried under Sphinx's traceback.
    if problems := list(filter(None, map(chapters.pair_problem, chapters.sources()))):
        raise SystemExit("\n".join(problems))
    try:
        config.nb_execution_excludepatterns = [f"{stem}.ipynb" for stem in _stored_only()]
    except fwlib.errors.DamagedTableError as error:
        raise SystemExit(str(error)) from None


def _always_read(app: Sphinx, *_: object) -> list[str]:
    """Sphinx cannot see that fwlib or the tables changed, so no chapter is ever up to date."""
    return [f"notebooks/{source.stem}" for source in chapters.sources()]


def _mark_page(app: Sphinx, doctree: nodes.document) -> None:
    page = Path(app.env.docname)
    if page.parent.name == "notebooks" and page.name in _stored_only():
        doctree.next_node(nodes.section).insert(1, nodes.note("", nodes.paragraph(text=_NOTE)))


def _report(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    executed = sorted(Path(page).name for page in app.env.nb_metadata if _ran(app, page))
    _logger.info("Re-executed: %s", ", ".join(executed))
    if stored := _stored_only():
        _logger.info("Not re-executed, shown from stored outputs: %s", ", ".join(stored))
        _logger.info("They need the field tables: %s", chapters.why_no_tables())


def _ran(app: Sphinx, page: str) -> bool:
    return bool(app.env.nb_metadata[page].get("exec_data"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _plan)
    app.connect("env-get-outdated", _always_read)
    app.connect("doctree-read", _mark_page)
    app.connect("build-finished", _report)
    return {"parallel_read_safe": True}
