"""Writes the API reference in docs/reference/, from the docstrings of the public classes."""

from __future__ import annotations

import ast
import inspect
import re
import textwrap
from pathlib import Path
from typing import NamedTuple

import eacc_core
from eacc_core import interface
from eacc_core.planning import protocol
from eacc_core.supervision import limit

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
#: The sections of a Google-style docstring whose lines are `name: meaning`.
_LIST_SECTIONS = {"Args": "Arguments", "Attributes": "Attributes", "Raises": "Raises"}
#: What a user may pass as `reports`. The source has a private name for that type.
_REPORTS = "Iterable[LeaderReport | ObjectList]"
_SECTION = re.compile(r"^([A-Z][a-z]+):\n((?:(?:    .*)?\n)+)", re.MULTILINE)


class Page(NamedTuple):
    title: str
    introduction: str
    classes: list[type]


def _classes_of(module: object) -> list[type]:
    """The public classes that a module defines, in its order, and without their aliases."""
    name = getattr(module, "__name__", "")
    return [
        value
        for key, value in vars(module).items()
        if inspect.isclass(value)
        and (value.__module__, value.__name__) == (name, key)
        and not key.startswith("_")
    ]


_CONTROLLER = [eacc_core.CruiseController, eacc_core.Config]
_OUTPUTS = [eacc_core.Command, eacc_core.Mode, interface.Status]
_EXPORTED = [getattr(eacc_core, name) for name in eacc_core.__all__]

PAGES = {
    "api.md": Page(
        "API: the controller",
        "Import these from `eacc_core`. `Status` is the type of `Command.status`.\n"
        "[The Python guide](../guides/python.md) shows them in use.",
        _CONTROLLER + _OUTPUTS,
    ),
    "api-inputs.md": Page(
        "API: the inputs",
        "Import these from `eacc_core`, and pass them to [`step`](api.md#cruisecontroller).",
        [value for value in _EXPORTED if value not in _CONTROLLER + _OUTPUTS],
    ),
    "api-planner.md": Page(
        "API: planners",
        "Import these from `eacc_core.planning.protocol`, to write\n"
        "[a planner of your own](../guides/own-planner.md).",
        _classes_of(protocol),
    ),
    "api-limit.md": Page(
        "API: limits",
        "Import these from `eacc_core.supervision.limit`, to\n"
        "[add a limit](../../CONTRIBUTING.md#add-a-limit). A `Limit` is a function that takes a\n"
        "`Context`, and returns a `Bound`, or `None` where it does not apply. The fields of\n"
        "`Context.scene` are in [perception/scene.py](../../eacc_core/perception/scene.py).",
        _classes_of(limit),
    ),
}


def _entries(body: str) -> dict[str, str]:
    """The meaning of each name in a section. An indented line continues the one above."""
    lines = re.sub(r"\n +", " ", textwrap.dedent(body).strip()).splitlines()
    pairs = [line.partition(":") for line in lines if line]
    return {name: meaning.strip() for name, _, meaning in pairs}


def _section(match: re.Match[str]) -> str:
    heading, body = match.groups()
    if heading in _LIST_SECTIONS:
        items = [f"- `{name}`: {meaning}" for name, meaning in _entries(body).items()]
        return f"**{_LIST_SECTIONS[heading]}**\n\n" + "\n".join(items) + "\n\n"
    text = textwrap.dedent(body).strip()
    if heading.startswith("Example"):
        return f"**{heading}**\n\n```python\n{text}\n```\n\n"
    return f"**{heading}:** {text}\n\n"


def markdown(docstring: str) -> str:
    """A Google-style docstring as Markdown."""
    return _SECTION.sub(_section, docstring + "\n").strip()


def _split_attributes(docstring: str) -> tuple[str, dict[str, str]]:
    """A class's docstring without its `Attributes`, and the meanings that those give."""
    docstring += "\n"
    for match in _SECTION.finditer(docstring):
        if match[1] == "Attributes":
            return docstring.replace(match[0], ""), _entries(match[2])
    return docstring, {}


def _comment_above(lines: list[str], node: ast.stmt) -> str:
    comment: list[str] = []
    for line in reversed(lines[: node.lineno - 1]):
        if not line.strip().startswith("#:"):
            break
        comment.insert(0, line.strip().removeprefix("#:").strip())
    return " ".join(comment)


def _code(node: ast.expr | None) -> str:
    """An expression as code in a table. Of a dataclass's `field`, that is its default."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "field":
        node = next((word.value for word in node.keywords if word.arg == "default"), None)
    return f"`{ast.unparse(node)}`" if node else ""


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def _fields(node: ast.ClassDef, lines: list[str], meanings: dict[str, str]) -> str:
    """A table of a class's fields, or of the members of an enumeration."""
    fields, members = [], []
    for item in node.body:
        if isinstance(item, ast.AnnAssign):
            name = ast.unparse(item.target)
            meaning = meanings.pop(name, "") or _comment_above(lines, item)
            fields.append([f"`{name}`", _code(item.annotation), _code(item.value), meaning])
        elif isinstance(item, ast.Assign):
            name = ast.unparse(item.targets[0])
            meaning = meanings.pop(name, "") or _comment_above(lines, item)
            members.append([f"`{name}`", _code(item.value), meaning])
    if members:
        return _table(["Member", "Value", "Meaning"], members)
    fields += [[f"`{name}`", "", "", meaning] for name, meaning in meanings.items()]
    return _table(["Field", "Type", "Default", "Meaning"], fields) if fields else ""


def _signature(name: str, node: ast.FunctionDef) -> str:
    if "property" in map(ast.unparse, node.decorator_list) and node.returns:
        return f"{name}: {ast.unparse(node.returns)}"
    arguments = node.args.args[1:]
    defaults = [None] * (len(arguments) - len(node.args.defaults)) + list(node.args.defaults)
    words = [
        ast.unparse(argument).replace("_Reports", _REPORTS)
        + (f" = {ast.unparse(default)}" if default else "")
        for argument, default in zip(arguments, defaults, strict=True)
    ]
    result = f" -> {ast.unparse(node.returns)}" if node.returns and node.name != "__init__" else ""
    one_line = f"{name}({', '.join(words)}){result}"
    if len(one_line) <= 80:
        return one_line
    return f"{name}(\n" + "".join(f"    {word},\n" for word in words) + f"){result}"


def _method(owner: str, node: ast.FunctionDef) -> list[str]:
    text = markdown(ast.get_docstring(node) or "")
    if node.name == "__init__":
        return [text]
    if node.name.startswith("_"):
        return []
    return [f"### `{owner}.{node.name}`", f"```text\n{_signature(node.name, node)}\n```", text]


def _class(value: type) -> list[str]:
    source = inspect.getsource(value)
    node = ast.parse(source).body[0]
    assert isinstance(node, ast.ClassDef)
    docstring, meanings = _split_attributes(ast.get_docstring(node) or "")
    methods = [item for item in node.body if isinstance(item, ast.FunctionDef)]
    constructors = [_signature(node.name, one) for one in methods if one.name == "__init__"]
    blocks = [f"## `{node.name}`", *(f"```text\n{one}\n```" for one in constructors)]
    blocks.append(markdown(docstring))
    if value is eacc_core.Config:
        blocks.append("Its fields are [the settings](settings.md), such as `config.vehicle.mass`.")
    else:
        blocks.append(_fields(node, source.splitlines(), meanings))
    for method in methods:
        blocks += _method(node.name, method)
    return blocks


def render(page: Page) -> str:
    blocks = [
        f"# {page.title}",
        "<!-- Written by tools/api_reference.py. Edit the docstrings, and run it again. -->",
        page.introduction,
    ]
    for value in page.classes:
        blocks += _class(value)
    return "\n\n".join(block for block in blocks if block) + "\n"


if __name__ == "__main__":
    for file_name, page in PAGES.items():
        (FOLDER / file_name).write_text(render(page), encoding="utf-8")
