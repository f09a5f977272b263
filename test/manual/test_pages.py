"""The manual agrees with the code."""

import re

from eacc_core import Config
from eacc_core.cli.settings import markdown
from eacc_core.sim.evaluation.judge import EXPECTATIONS


def test_reference_pages_are_current(checkout):
    assert markdown(Config()) in (checkout / "docs" / "settings.md").read_text(encoding="utf-8")
    scenarios = (checkout / "docs" / "scenarios.md").read_text(encoding="utf-8")
    for name, expectation in EXPECTATIONS.items():
        assert re.search(rf"`{name}: .*{re.escape(expectation.meaning)}", scenarios)


def test_links_in_the_docs_lead_somewhere(checkout):
    pages = [*checkout.glob("*.md"), *checkout.glob("docs/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
