"""Self-contained HTML. Every piece of text passes through `escape` here."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin-top: 2rem }
img { max-width: 100%; height: auto } .table { overflow-x: auto; margin: 1.2rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #dde2e8 }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
details, footer { margin-top: 2rem } footer { color: #5b6673 }
.events { max-height: 10.5rem; overflow-y: auto; margin-bottom: .6rem }
.events td { text-align: left } .events td:first-child { white-space: nowrap }
#bar { position: sticky; top: 0; z-index: 2; display: flex; justify-content: space-between;
       gap: 1rem; padding: .4rem 0; background: #fff; border-bottom: 1px solid #dde2e8 }
#bar > :last-child { flex: none } #read-out { font-weight: 600; height: 3em; overflow: hidden }
#explorer { font-size: 14px; font-variant-numeric: tabular-nums } #charts { position: relative }
#cursor { position: absolute; z-index: 1; height: 100%; border-left: 1px solid #1c253080;
          pointer-events: none }
.key { display: flex; flex-wrap: wrap; gap: 0 1rem; margin-top: .3rem }
.key i { display: inline-block; width: .7em; height: .7em; margin-right: .3em }
.key output { display: inline-block; min-width: 3.8em; margin-left: .4em; font-weight: 600 }
"""
#: The browser is to fetch nothing, whatever a library may try.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(rows: list[list[str]]) -> str:
    """The first row holds the headings."""
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if index == 0 else "td"
        lines.append("<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>")
    return '<div class="table"><table>' + "\n".join(lines) + "</table></div>"


def settings(values: Mapping[str, object]) -> str:
    return table([["Key", "Value"], *([key, str(value)] for key, value in values.items())])


def folded(title: str, content: str) -> str:
    """Return a section that opens on a click. `content` is HTML, and is not escaped."""
    return f"<details><summary>{escape(title)}</summary>{content}</details>"


def image(figure: Figure, description: str) -> str:
    """Return the figure as an embedded PNG, with `description` as its alternative text."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<p><img alt="{escape(description)}" src="data:image/png;base64,{data}"></p>'


def page(title: str, parts: Iterable[str]) -> str:
    """Return a whole document. `parts` are HTML, and are not escaped."""
    body = "\n".join(parts)
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="eacc">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title><link rel="icon" href="data:,"><style>{_STYLE}</style></head>
<body><h1>{escape(title)}</h1>
{body}
<footer>Made by eacc, research software with no safety certification.</footer></body></html>
"""
