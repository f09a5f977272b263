"""The manual builds as a site. A broken link or anchor, or a page outside the index, fails it."""

import importlib.util
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ("sphinx", "myst_parser", "furo"))),
    reason="the site needs Sphinx, MyST and Furo, from requirements/test.txt, and Python 3.11",
)


def build(checkout, source, site):
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", checkout / "docs", source, site]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_site_builds_with_no_warning(checkout, tmp_path):
    result = build(checkout, checkout, tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Getting started" in (tmp_path / "README.html").read_text(encoding="utf-8")


def test_a_broken_link_or_a_stray_page_fails_the_build(checkout, tmp_path):
    docs = tmp_path / "source" / "docs"
    docs.mkdir(parents=True)
    (docs / "index.md").write_text("# Index\n\n[a](no-page.md) [b](stray.md#no-anchor)\n")
    (docs / "stray.md").write_text("# Stray\n")
    result = build(checkout, docs.parent, tmp_path / "site")
    assert result.returncode != 0
    for complaint in ("no-page", "no-anchor", "isn't included in any toctree"):
        assert complaint in result.stderr
