"""The manual agrees with the code."""

import re
import runpy

import pytest

from eacc_core import Config
from eacc_core.cli.settings import markdown
from eacc_core.sim.evaluation.judge import EXPECTATIONS


@pytest.fixture(scope="module")
def pages(checkout):
    paths = [*checkout.glob("*.md"), *checkout.glob("docs/**/*.md")]
    return {path: path.read_text(encoding="utf-8") for path in paths}


@pytest.fixture(scope="module")
def api_reference(checkout):
    return runpy.run_path(str(checkout / "tools" / "api_reference.py"))


def test_reference_pages_are_current(checkout, pages):
    reference = checkout / "docs" / "reference"
    assert markdown(Config()) in pages[reference / "settings.md"]
    for name, expectation in EXPECTATIONS.items():
        row = rf"`{name}: .*{re.escape(expectation.meaning)}"
        assert re.search(row, pages[reference / "scenarios.md"])


def test_the_api_reference_is_current(pages, api_reference):
    for name, page in api_reference["PAGES"].items():
        written = pages[api_reference["FOLDER"] / name]
        assert written == api_reference["render"](page), "run tools/api_reference.py"


def test_a_docstring_becomes_markdown(api_reference):
    docstring = "Go.\n\nArgs:\n    now: The time,\n        in s.\n\nReturns:\n    A force."
    expected = "Go.\n\n**Arguments**\n\n- `now`: The time, in s.\n\n**Returns:** A force."
    assert api_reference["markdown"](docstring) == expected


def test_links_in_the_docs_lead_somewhere(pages):
    links = [
        (page, link)
        for page, text in pages.items()
        for link in re.findall(r"\]\(([^)#:]+)[)#]", text)
    ]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_source_files_that_a_page_names_exist(checkout, pages):
    """A path may start at any folder, as `limits/curve.py` does in a table about supervision."""
    folders = ("eacc_core", "eacc_ros", "benchmarks", "docs", "examples", "launch", "test", "tools")
    files = [f"/{path}" for folder in folders for path in (checkout / folder).rglob("*.py")]
    files.append("/setup.py")
    named = {name for text in pages.values() for name in re.findall(r"`([\w/]+\.py)[` ]", text)}
    assert named
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []


@pytest.mark.parametrize("name", ["python.md", "objects.md", "road.md", "driver.md"])
def test_the_code_in_a_guide_runs(checkout, pages, name):
    blocks = re.findall(r"```python\n(.*?)```", pages[checkout / "docs" / "guides" / name], re.S)
    assert blocks
    for block in blocks:
        names = {}
        exec(block, names)
        assert names["command"].status.problems == ()
