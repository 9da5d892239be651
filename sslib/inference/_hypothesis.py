"""Read restrictions such as "rise = fall, january = 1".

formulaic has a parser for these, but it reads a = b = 0 as one restriction and refuses 1e-3.
"""

import ast
import itertools
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from sslib._checks import listing
from sslib.errors import SpecificationError

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


def parse(hypothesis: str | Sequence[str], params: pd.Series) -> Callable[[pd.Series], list[float]]:
    """Return the function of the parameters that the hypothesis sets to zero."""
    text = hypothesis if isinstance(hypothesis, str) else ", ".join(map(str, hypothesis))
    # Names may hold any character, so swap them for placeholders, longest first.
    places = {str(name): k for k, name in enumerate(params.index)}
    names = "|".join(map(re.escape, sorted(places, key=len, reverse=True)))
    coded = re.sub(rf"(?<![\w.])({names})(?![\w.])", lambda m: f"_{places[m[1]]}", text)

    def excess(values: pd.Series) -> list[float]:
        chains = [[_evaluate(side, values) for side in sides] for sides in restrictions]
        return [a - b for c in chains for a, b in itertools.pairwise(c if len(c) > 1 else [*c, 0])]

    try:
        restrictions = [
            [ast.parse(side.strip(), mode="eval").body for side in re.split("==?", part)]
            for part in coded.split(",")
        ]
        excess(params)
    except (ArithmeticError, IndexError, SyntaxError, ValueError):
        raise SpecificationError(
            f"Cannot read the hypothesis {text!r}. Write equations such as 'a = 2 * b, c = 0' in "
            f"the parameters {listing(params.index)}, or pass a function of them."
        ) from None
    return excess


def _evaluate(node: ast.expr, values: pd.Series) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name.startswith("_"):
            return float(values.iloc[int(name[1:])])
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand, values))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(left, values), _evaluate(right, values))
    raise ValueError("not arithmetic on the parameters")
