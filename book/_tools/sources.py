"""A Sphinx extension: links to the pages of source code that sphinx.ext.viewcode writes."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole
from sphinx.util.osutil import relative_uri

_BACK_LINK = re.compile(r'<a class="viewcode-back".*?</a>\n')


class Source(SphinxRole):
    """{source}`_core/forcing.py` links to a file of fwlib, which must define a documented name."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        page = f"_modules/fwlib/{self.text.removesuffix('.py')}.html"
        address = relative_uri(self.env.docname, page)
        label = nodes.literal(text=self.text)
        return [nodes.reference("", "", label, refuri=address, internal=True)], []


def _drop_back_links(app: Sphinx, page: str, template: str, context: dict, doctree: None) -> None:
    """viewcode takes a file's names to be public in one module, and some of ours are in two."""
    if page.startswith("_modules/"):
        context["body"] = _BACK_LINK.sub("", context["body"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("source", Source())
    app.connect("html-page-context", _drop_back_links)
    return {"parallel_read_safe": True}
