"""Runs ordinary Python on z3's real numbers, along every path.

A theorem is a function that makes numbers with `real`, limits them with `assume`, calls the code,
and returns a claim. Each `if`, `min` and `max` on a symbolic number splits the path, and the
theorem is run again for each side. Constants are taken as the decimals that they are written as.
"""

import math
import operator
from fractions import Fraction

import z3

#: The work that one query may take. Unlike a time-out, it is the same on every machine.
_EFFORT = 50_000_000


class _Path:
    """The run in progress."""

    def __init__(self, choices):
        self.choices, self.depth, self.facts, self.others = list(choices), 0, [], []

    def choose(self, condition):
        if self.depth == len(self.choices):
            sides = [(True, condition), (False, z3.Not(condition))]
            open_sides = [side for side, fact in sides if _check(*self.facts, fact)[0] != z3.unsat]
            self.others += [[*self.choices, side] for side in open_sides[1:]]
            self.choices.append(open_sides[0] if open_sides else True)
        side = self.choices[self.depth]
        self.depth += 1
        self.facts.append(condition if side else z3.Not(condition))
        return side


_running = []


def _check(*facts):
    solver = z3.SolverFor("QF_NRA")
    solver.set("rlimit", _EFFORT)
    solver.add(*facts)
    return solver.check(), solver


def _term(value):
    if isinstance(value, Real | Claim):
        return value.term
    if isinstance(value, bool):
        return z3.BoolVal(value)
    return z3.RealVal(Fraction(repr(float(value))))


class Claim:
    """A condition. `&`, `|` and `~` join claims without splitting the path."""

    def __init__(self, term):
        self.term = z3.simplify(term)

    def __bool__(self):
        if z3.is_true(self.term) or z3.is_false(self.term):
            return z3.is_true(self.term)
        return _running[-1].choose(self.term)

    def __and__(self, other):
        return Claim(z3.And(self.term, _term(other)))

    def __or__(self, other):
        return Claim(z3.Or(self.term, _term(other)))

    def __invert__(self):
        return Claim(z3.Not(self.term))

    __rand__, __ror__ = __and__, __or__


def _arithmetic(apply):
    return (
        lambda self, other: Real(apply(self.term, _term(other))),
        lambda self, other: Real(apply(_term(other), self.term)),
    )


def _divide(above, below):
    assert not Claim(below == 0), "a division by zero is possible"
    return above / below


def _comparison(apply):
    def compare(self, other):
        if isinstance(other, float) and math.isinf(other):
            return Claim(z3.BoolVal(apply(0.0, other)))
        return Claim(apply(self.term, _term(other)))

    return compare


class Real:
    def __init__(self, term):
        self.term = term

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(_divide)
    __lt__, __le__, __gt__ = map(_comparison, (operator.lt, operator.le, operator.gt))
    __ge__, __eq__, __ne__ = map(_comparison, (operator.ge, operator.eq, operator.ne))

    def __neg__(self):
        return Real(-self.term)

    def __abs__(self):
        return max(self, -self)

    def __bool__(self):
        return bool(self != 0)


def exact(value):
    """A constant, so that what is computed from it is not rounded."""
    return Real(_term(value))


def real(name, least=-math.inf, most=math.inf):
    number = Real(z3.Real(name))
    assume(number >= least, number <= most)
    return number


def unknown(name):
    """A claim that may be true or false."""
    return Claim(z3.Bool(name))


def assume(*claims):
    _running[-1].facts += [_term(claim) for claim in claims]


def every(claims):
    return Claim(z3.And([_term(claim) for claim in claims]))


def some(claims):
    return Claim(z3.Or([_term(claim) for claim in claims]))


def counterexample(theorem):
    """Values that break `theorem`, or `None` once it is proved on every path."""
    waiting, is_possible = [[]], False
    while waiting:
        _running.append(path := _Path(waiting.pop()))
        try:
            claim = theorem()
        finally:
            _running.pop()
        waiting += path.others
        verdict, solver = _check(*path.facts, z3.Not(_term(claim)))
        if verdict == z3.sat:
            return solver.model()
        assert verdict == z3.unsat, f"z3 could not decide: {solver.reason_unknown()}"
        is_possible = is_possible or _check(*path.facts)[0] == z3.sat
    assert is_possible, "the assumptions contradict each other, so nothing was proved"
    return None
