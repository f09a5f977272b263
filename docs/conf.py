"""Builds the manual as a site: `python -m sphinx -W -c docs . out/site`, in the checkout.

The source folder is the checkout, so the links of README.md and CONTRIBUTING.md are checked too.
"""

import re

from sphinx.application import Sphinx

project = "eacc"
html_title = "eacc manual"
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_use_index = False

extensions = ["myst_parser"]
myst_heading_anchors = 3
highlight_language = "text"

root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build", "install", "log", "out", "test"]


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Make the sidebar from the index's tables, so that no page needs Sphinx's own syntax."""
    if name != root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.splitlines()[0]
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", section, re.MULTILINE)
        entries = "\n".join(f"{title} <{path}>" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
