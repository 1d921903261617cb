"""Formulas for derived parameters. They are parsed as arithmetic, and never run as code."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ensemble_lib.errors import InputError
from ensemble_lib.wording import listing

__all__ = ["Formula", "parse_formula"]

_LONGEST = 400
_DEEPEST = 30
_TOKEN = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[^\W\d]\w*|\*\*|\S)")
_SPELLINGS = {"**": "^", "×": "*", "−": "-"}
_FUNCTIONS = {"exp": np.exp, "ln": np.log, "log": np.log, "log10": np.log10, "sqrt": np.sqrt}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}

# A number, a name, or an operation on the latest results: the formula in postfix order.
_Step = float | str | tuple[Callable[..., Any], int]


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Call it with the values of its `names`."""

    text: str
    names: tuple[str, ...]
    _steps: tuple[_Step, ...] = field(repr=False)

    def __call__(self, values: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
        """The result for each set of values; not finite where the arithmetic is undefined."""
        if unknown := [name for name in self.names if name not in values]:
            raise InputError(
                f"the formula {self.text!r} uses {listing(unknown)}, which has no value",
                remedy=f"Use {listing(values)}" if values else "Define it first",
            )
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, tuple):
                    operation, count = step
                    stack[-count:] = [operation(*stack[-count:])]
                else:
                    stack.append(np.asarray(values[step] if isinstance(step, str) else step, float))
        return np.asarray(stack[0], dtype=float)


def parse_formula(text: str) -> Formula:
    """Read numbers, names, ``+ - * / ^``, brackets, and exp, ln, log (natural), log10 and sqrt.

    Terms side by side are multiplied, as in print.

    >>> mortality = parse_formula("4.118 k^0.73 Linf^-0.33")
    >>> mortality.names, round(float(mortality({"k": 0.2, "Linf": 160})), 3)
    (('k', 'Linf'), 0.238)
    """
    if len(text) > _LONGEST:
        raise InputError(
            f"the formula is longer than {_LONGEST} characters",
            remedy="Split it into several derived parameters",
        )
    parser = _Parser(text)
    parser.sum(0)
    if parser.tokens:
        raise parser.error(f"{parser.next!r} is out of place")
    names = dict.fromkeys(step for step in parser.steps if isinstance(step, str))
    return Formula(text, tuple(names), tuple(parser.steps))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_SPELLINGS.get(token, token) for token in _TOKEN.findall(text)]
        self.steps: list[_Step] = []

    @property
    def next(self) -> str:
        return self.tokens[0] if self.tokens else ""

    def error(self, problem: str) -> InputError:
        return InputError(
            f"cannot read the formula {self.text!r}: {problem}",
            remedy=f"Use numbers, names, + - * / ^, brackets, {listing(_FUNCTIONS)}",
        )

    def sum(self, depth: int) -> None:
        self.product(depth)
        while self.next in ("+", "-"):
            operator = self.tokens.pop(0)
            self.product(depth)
            self.steps.append((_OPERATORS[operator], 2))

    def product(self, depth: int) -> None:
        self.power(depth)
        operator = "*"
        while self.next in ("*", "/", "(") or self.next.isidentifier():
            if self.next in ("*", "/"):
                operator = self.tokens.pop(0)
            elif operator == "/":
                raise self.error(f"brackets must show whether {self.next!r} is in the divisor")
            self.power(depth)
            self.steps.append((_OPERATORS[operator], 2))

    def power(self, depth: int) -> None:
        if depth > _DEEPEST:
            raise self.error("it is nested too deeply")
        if self.next in ("+", "-"):
            sign = self.tokens.pop(0)
            self.power(depth + 1)
            self.steps.append((np.negative if sign == "-" else np.positive, 1))
            return
        self.operand(depth)
        if self.next == "^":
            self.tokens.pop(0)
            self.power(depth + 1)
            self.steps.append((_OPERATORS["^"], 2))

    def operand(self, depth: int) -> None:
        if not self.tokens:
            raise self.error("it ends too soon")
        token = self.tokens.pop(0)
        if token == "(":
            self.sum(depth + 1)
            if self.next != ")":
                raise self.error("a bracket is not closed")
            self.tokens.pop(0)
        elif token in _FUNCTIONS:
            if self.next != "(":
                raise self.error(f"{token} needs brackets")
            self.operand(depth + 1)
            self.steps.append((_FUNCTIONS[token], 1))
        elif token.isidentifier():
            self.steps.append(token)
        elif re.match(r"\.?[0-9]", token):
            self.steps.append(float(token))
        else:
            raise self.error(f"{token!r} is out of place")
