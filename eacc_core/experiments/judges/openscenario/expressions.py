"""The values of OpenSCENARIO's attributes: a literal, `$name`, or `${expression}`."""

from __future__ import annotations

import ast
import functools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from eacc_core.errors import InputError, unknown

Value = float | str
#: Marks a parameter in the parsed expression, since `$` is no part of Python's names.
_PARAMETER = "parameter_"
#: Booleans evaluate to numbers.
_TRUTHS = {"true": 1.0, "false": 0.0}
#: The names that an expression may use beside its parameters.
_CONSTANTS = {"pi": math.pi, **_TRUTHS}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: math.remainder,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.And: lambda *values: all(values),
    ast.Or: lambda *values: any(values),
}


def _sign(value: float) -> float:
    if value > 0:
        return 1.0
    return -1.0 if value < 0 else 0.0


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "acos": math.acos,
    "asin": math.asin,
    "atan": math.atan,
    "ceil": math.ceil,
    "cos": math.cos,
    "floor": math.floor,
    "max": max,
    "min": min,
    "pow": math.pow,
    "round": round,
    "sign": _sign,
    "sin": math.sin,
    "sqrt": math.sqrt,
    "tan": math.tan,
}


def value_of(text: str, parameters: Mapping[str, str]) -> Value:
    """A number where the text gives one, with 1 and 0 for true and false. Otherwise the text."""
    try:
        return _value(text, parameters)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{text!r:.80} is defined by itself, or is nested too deeply") from None
    except (SyntaxError, ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"cannot work out {text!r:.80}: {error.args[0]}") from None


def number_of(text: str, parameters: Mapping[str, str]) -> float:
    value = value_of(text, parameters)
    if isinstance(value, str) or not math.isfinite(value):
        raise InputError(f"{text!r:.80} is not a number")
    return value


def _value(text: str, parameters: Mapping[str, str]) -> Value:
    text = text.strip()
    if text.startswith("${") and text.endswith("}"):
        return _evaluated(_parsed(text[2:-1]), parameters)
    if text.startswith("$"):
        if text[1:] not in parameters:
            raise unknown("parameter", text[1:], parameters)
        return _value(parameters[text[1:]], parameters)
    try:
        return float(text)
    except ValueError:
        return _TRUTHS.get(text, text)


@functools.lru_cache(maxsize=1024)
def _parsed(expression: str) -> ast.expr:
    return ast.parse(expression.replace("$", _PARAMETER).strip(), mode="eval").body


def _evaluated(node: ast.expr, parameters: Mapping[str, str]) -> float:
    def applied(function: Callable[..., Any], *operands: ast.expr) -> float:
        return float(function(*(_evaluated(operand, parameters) for operand in operands)))

    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name.startswith(_PARAMETER):
            return float(_value("$" + name.removeprefix(_PARAMETER), parameters))
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], left, right)
        case ast.UnaryOp(prefix, operand) if type(prefix) in _OPERATORS:
            return applied(_OPERATORS[type(prefix)], operand)
        case ast.BoolOp(word, operands):
            return applied(_OPERATORS[type(word)], *operands)
        case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
            return applied(_FUNCTIONS[name], *arguments)
    written = ast.unparse(node).replace(_PARAMETER, "$")
    raise ValueError(f"{written!r:.40} is no part of OpenSCENARIO's expressions")
