"""A formula rewritten so that formulaic sees neither a column's name nor its storage type.

Every column gets an alias, so that ``unit.cost`` and ``log`` are names like any other. Whatever
summarises a column, such as ``cost.mean()``, is worked out once and becomes a constant.
"""

import ast
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula, model_matrix
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms import TRANSFORMS

from sslib._utils.checks import Array, listing
from sslib.errors import SpecificationError
from sslib.panel._panel import plain

_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Invert)
_ARITHMETIC = re.compile(
    r"I|center|scale|standardize|poly|bs|c[crs]|"
    r"(np\.)?(log\d*p?|exp\w*|sqrt|square|power|add|subtract|multiply|abs|m..imum|where)"
)
_PLAIN = re.compile(r"1|_f\d+_|C\(_c\d+_\)")  # a constant, a column, or its dummies
_SCOPES = (ast.Lambda, ast.ListComp, ast.GeneratorExp, ast.DictComp, ast.SetComp)
_parsed = lru_cache(64)(Formula)


class _Rewriter(ast.NodeTransformer):
    """Its `generic_visit` replaces each child of a node by what a function makes of it."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.visit = function  # type: ignore[method-assign, assignment]


class Recipe:
    """A parsed formula. `learn` fixes its constants and levels, and `apply` then uses them.

    Attributes
    ----------
    columns : list of str
        The columns that it reads.
    levels : set of str
        Those that it names inside ``C()``.
    constants : dict
        For each factor, what `learn` found in the data, by the code that stands for it.
    row_by_row : bool
        Whether `learn` met only plain columns and dummies, so that no row depends on another.
    """

    spec: ModelSpec
    row_by_row: bool

    def __init__(self, formula: str, available: pd.Index, what: str) -> None:
        self.formula, self.what, self._available = formula, what, available
        self._quoted: dict[str, str] = {}
        self._aliases: dict[str, tuple[str, bool]] = {}
        self._context: dict[str, Any] = {}
        self._labels: dict[str, str] = {}
        self.levels: set[str] = set()
        self.constants: dict[str, dict[str, Any]] = {}
        self._parsed = self._parse()
        self._trees = {
            factor.expr: self._rename(self._tree(factor), as_float=True, in_levels=False)
            for term in self._parsed
            for factor in term.factors
            if factor.eval_method != Factor.EvalMethod.LITERAL
        }
        used = {name for name, _ in self._aliases.values()}
        self.columns = [name for name in available if name in used]

    def learn(self, data: pd.DataFrame) -> tuple[Array, list[str]]:
        """Return the design matrix, and its columns' names."""
        factors = {}
        with self._reporting():
            frame = self._frame(data)
            for written, tree in self._trees.items():
                found: dict[str, Any] = {}
                code = ast.unparse(self._freeze(tree, frame, found))
                self._labels[code] = self._quoted.get(written) or self.label(written)
                self.constants[code] = found
                factors[written] = Factor(code, eval_method="python")
            terms = [Term([factors.get(f.expr, f) for f in term.factors]) for term in self._parsed]
            formula = SimpleFormula(terms, _ordering="none")
            self.row_by_row = all(
                len(term.factors) == 1 and _PLAIN.fullmatch(term.factors[0].expr) for term in terms
            )
            matrix = self._matrix(formula, frame)
            self.spec = matrix.model_spec
            return np.asarray(matrix, float), [self.label(name) for name in self.spec.column_names]

    def apply(self, data: pd.DataFrame) -> Array:
        """Return the same columns for other rows."""
        with self._reporting():
            return np.asarray(self._matrix(self.spec, self._frame(data)), float)

    def has_levels(self, column: str) -> bool:
        """Say whether a column enters as dummies, by itself or inside ``C()``."""
        aliases = {alias for alias, (name, _) in self._aliases.items() if name == column}
        return any(
            "categories" in state and re.sub(r"^C\(|[,)].*", "", code) in aliases
            for code, (_, state) in self.spec.encoder_state.items()
        )

    def label(self, code: str) -> str:
        """Put the user's own words back."""
        words = {alias: f"`{name}`" for alias, name in self._quoted.items()}
        words |= {alias: name for alias, (name, _) in self._aliases.items()} | self._labels
        pattern = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
        return re.sub(pattern, lambda match: words[match[0]], code) if words else code

    def _parse(self) -> SimpleFormula:
        def hide(match: re.Match[str]) -> str:
            if match[1] is None:  # text in quotation marks
                return match[0]
            alias = f"_q{list(dict.fromkeys([*self._quoted.values(), match[1]])).index(match[1])}_"
            self._quoted[alias] = match[1]
            return f" {alias} "

        parsed = None
        try:
            if isinstance(self.formula, str):
                parsed = _parsed(re.sub(r"""`([^`]*)`|'[^']*'|"[^"]*\"""", hide, self.formula))
        except (FormulaicError, SyntaxError) as error:
            raise SpecificationError(
                f"Cannot read {self.what}={self.formula!r}: {self._gist(error)} Put backticks "
                "round a column's name if it has spaces or signs."
            ) from None
        if not isinstance(parsed, SimpleFormula):
            raise SpecificationError(
                f"{self.what} must be the right-hand side of a formula, such as 'cost + C(firm)'; "
                f"got {self.formula!r}."
            )
        return parsed

    def _tree(self, factor: Factor) -> ast.expr:
        if factor.eval_method == Factor.EvalMethod.PYTHON:
            return ast.parse(factor.expr, mode="eval").body
        if (name := self._quoted.get(factor.expr, factor.expr)) not in self._available:
            raise self._failure(f"there is no column {name!r}.")
        return ast.Name(factor.expr)

    def _rename(
        self, node: Any, as_float: bool, in_levels: bool, bound: Set[str] = frozenset()
    ) -> Any:
        """Alias the columns, apart from names that a lambda or a comprehension has `bound`.

        Arithmetic that ends in a number gets them as floats. Labels, masks and positions do not.
        """
        if (name := self._column(node)) is not None and name not in bound:
            if in_levels:
                self.levels.add(name)
            as_float = as_float and not in_levels
            alias = f"_{'f' if as_float else 'c'}{list(self._available).index(name)}_"
            self._aliases[alias] = name, as_float
            return ast.Name(alias)
        if isinstance(node, ast.Name) and node.id in self._quoted:
            raise self._failure(f"there is no column {self._quoted[node.id]!r}.")
        if isinstance(node, ast.Lambda):
            bound = bound | {argument.arg for argument in node.args.args}
        for loop in getattr(node, "generators", ()):
            bound = bound | {x.id for x in ast.walk(loop.target) if isinstance(x, ast.Name)}
        called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        operation = isinstance(node, ast.BinOp | ast.UnaryOp) and not isinstance(node.op, _BITWISE)
        as_float = as_float and (operation or bool(_ARITHMETIC.fullmatch(called)))

        def renamed(child: Any) -> Any:
            if child is getattr(node, "func", None):  # no column, though a method's owner may be
                if isinstance(child, ast.Attribute) and not called.startswith("np."):
                    child.value = renamed(child.value)
                return child
            summed = isinstance(getattr(child, "op", None), ast.Add | ast.Sub | ast.Pow)
            numeric = as_float or (summed and isinstance(node, ast.Compare))
            return self._rename(child, numeric, in_levels or called == "C", bound)

        return _Rewriter(renamed).generic_visit(node)

    def _column(self, node: ast.AST) -> str | None:
        match node:
            case ast.Name(id=name):
                name = self._quoted.get(name, name)
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str() as name)]):
                pass
            case ast.Attribute():
                name = ast.unparse(node)
            case _:
                return None
        return name if name in self._available else None

    def _failure(self, why: str) -> SpecificationError:
        columns = listing(self._available)
        return SpecificationError(f"Cannot evaluate {self.what}: {why} The columns are: {columns}.")

    def _freeze(self, node: Any, frame: pd.DataFrame, found: dict[str, Any]) -> Any:
        """Replace each part that reads columns, but has no value for each row, by its value."""
        if isinstance(node, _SCOPES) or not re.search(r"_[cf]\d+_", code := ast.unparse(node)):
            return node
        built_in = isinstance(node, ast.Call) and ast.unparse(node.func) in TRANSFORMS
        if isinstance(node, ast.Call | ast.Subscript | ast.Attribute) and not built_in:
            try:
                value = eval(code, {**TRANSFORMS, **dict(frame.items())})
            except Exception:  # formulaic will meet it again, and say what is wrong
                value = None
            summary = isinstance(value, np.ndarray | pd.Series) and value.shape[:1] != (len(frame),)
            if summary or (value is not None and pd.api.types.is_scalar(value)):
                self._context[alias := f"_k{len(self._context)}_"] = value
                found[alias], self._labels[alias] = value, self.label(code)
                return ast.Name(alias)
        return _Rewriter(lambda child: self._freeze(child, frame, found)).generic_visit(node)

    def _frame(self, data: pd.DataFrame) -> pd.DataFrame:
        columns = {}
        for alias, (name, as_float) in self._aliases.items():
            column = plain(data[name])
            if isinstance(column.dtype, pd.CategoricalDtype):
                column = column.cat.remove_unused_categories()
            elif as_float and column.dtype.kind in "biu":
                column = pd.Series(column.to_numpy(float, na_value=np.nan))
            columns[alias] = column.reset_index(drop=True)
        return pd.DataFrame(columns, pd.RangeIndex(len(data)), copy=False)

    def _matrix(self, spec: SimpleFormula | ModelSpec, frame: pd.DataFrame) -> Any:
        return model_matrix(spec, frame, context=self._context, na_action="ignore", output="numpy")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)
                yield
        except (FormulaicError, DataMismatchWarning, TypeError, ValueError) as error:
            raise self._failure(self._gist(error)) from None

    def _gist(self, error: Exception) -> str:
        return self.label(str(error).strip().splitlines()[0].rstrip(".") + ".")


# A term that only moves a column's origin keeps its slope.
_SHIFT = re.compile(r"center\(\w+\)|(I\()?(\w+|\w+\(\w+\)) [-+] _k\d+_\)?")


def learned(recipe: Recipe, names: list[str]) -> dict[str, np.ndarray]:
    """Return each centre, scale, knot and base level, by term: NaN if that does not use it."""
    table: dict[str, np.ndarray] = {}
    columns = {
        frozenset(f.expr for f in term.factors if f.expr in recipe.constants): list(at)
        for term, at in recipe.spec.term_indices.items()
    }
    for factors, at in columns.items():
        for code in sorted(factors):
            # The term without this factor is measured at the factor's zero, or at its base.
            margin = columns.get(factors - {code}, list(range(len(names))))
            rows = margin + ([] if _SHIFT.fullmatch(code) else at)
            facts = {**_numbers(recipe, code), **_base(recipe, code, [names[k] for k in at])}
            for fact, value in facts.items():
                table.setdefault(fact, np.full(len(names), np.nan))[rows] = value
    return table


def _numbers(recipe: Recipe, code: str) -> dict[str, float]:
    states = {call: state for call, state in recipe.spec.transform_state.items() if call in code}
    found = (recipe.constants[code] | states).items()
    return dict(pair for key, value in found for pair in _flat(recipe.label(key), value))


def _flat(name: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, Mapping):
        for key in sorted(value.keys() - {"ddof"}, key=str):
            yield from _flat(f"{name} {key}", value[key])
    elif np.ndim(value):
        yield from _flat(name, dict(enumerate(value)))
    elif pd.api.types.is_number(value):
        yield name, float(value)
    elif value is not None:
        yield f"{name} is {value}", 1.0


def _base(recipe: Recipe, code: str, names: list[str]) -> dict[str, float]:
    state, label = recipe.spec.encoder_state.get(code, (None, {}))[1], recipe.label(code)
    if "categories" not in state:
        return {}
    pattern = re.compile(rf"(?:^|:){re.escape(label)}\[(T\.)?(.*?)\](?=$|:)")
    shown = {match[2] for name in names if (match := pattern.search(name))}
    absent = [level for level in state["categories"] if str(level) not in shown]
    if not absent:  # every level has a dummy of its own
        return {}
    return {f"the base of {label} is {listing(absent, len(absent))}": 1.0}
