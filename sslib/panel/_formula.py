"""A formula rewritten so that formulaic sees neither a column's name nor its storage type.

Every column gets an alias, so that ``unit.cost`` and ``log`` are names like any other. Whatever
summarises a column, such as ``cost.mean()``, is worked out once and becomes a constant.
"""

import ast
import re
import warnings
from collections.abc import Iterator, Set
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula, model_matrix
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms import TRANSFORMS

from sslib._checks import listing
from sslib._types import Array
from sslib.errors import SpecificationError
from sslib.panel._dtypes import plain
from sslib.panel._levels import Levels, dummies

_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Invert)
_ARITHMETIC = re.compile(
    r"I|center|scale|standardize|poly|bs|c[crs]|"
    r"(np\.)?(log\d*p?|exp\w*|sqrt|square|power|add|subtract|multiply|abs|m..imum|where)"
)
_PLAIN = re.compile(r"1|_f\d+_|C\(_c\d+_\)")  # a constant, a column, or its dummies
_SCOPES = (ast.Lambda, ast.ListComp, ast.GeneratorExp, ast.DictComp, ast.SetComp)
_parsed = lru_cache(64)(Formula)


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
            if self.row_by_row and len(frame):
                matrix = self._by_level(formula, frame)
            else:
                matrix = self._matrix(formula, frame)
                self.spec = matrix.model_spec
            return np.asarray(matrix, float), [self.label(name) for name in self.spec.column_names]

    def _by_level(self, formula: SimpleFormula, frame: pd.DataFrame) -> Array:
        """Give formulaic one row for each level, and copy its answers to the other rows."""
        codes, firsts = {}, {}
        for alias, column in frame.items():
            if alias.startswith("_c") or column.dtype.kind != "f":
                codes[alias] = pd.factorize(column, use_na_sentinel=False)[0]
                firsts[alias] = np.flatnonzero(
                    np.diff(np.maximum.accumulate(codes[alias]), prepend=-1)
                )
        levels = {alias: frame[alias].array.take(rows) for alias, rows in firsts.items()}
        self.spec, few = dummies(Levels(formula, tuple(frame), levels))
        matrix = np.empty((len(frame), few.shape[1]), order="F")
        for term, places in self.spec.term_indices.items():
            alias = term.factors[0].expr.removeprefix("C(").removesuffix(")")
            for k in places:
                if alias in codes:
                    matrix[:, k] = few[:, k].take(codes[alias])
                else:
                    matrix[:, k] = frame.get(alias, 1.0)
        return matrix

    def apply(self, data: pd.DataFrame) -> Array:
        """Return the same columns for other rows."""
        with self._reporting():
            return np.asarray(self._matrix(self.spec, self._frame(data)), float)

    def reads_directly(self, code: str, column: str) -> bool:
        """Say whether a factor is a column itself, or ``C()`` of it."""
        alias = re.sub(r"^C\(|[,)].*", "", code)
        return alias in self._aliases and self._aliases[alias][0] == column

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
            raise self._unknown(name)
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
            raise self._unknown(self._quoted[node.id])
        if isinstance(node, ast.Lambda):
            bound = bound | {argument.arg for argument in node.args.args}
        for loop in getattr(node, "generators", ()):
            bound = bound | {x.id for x in ast.walk(loop.target) if isinstance(x, ast.Name)}
        called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        operation = isinstance(node, ast.BinOp | ast.UnaryOp) and not isinstance(node.op, _BITWISE)
        as_float = as_float and (operation or bool(_ARITHMETIC.fullmatch(called)))

        def renamed(child: Any) -> Any:
            if not isinstance(child, ast.AST):
                return child
            summed = isinstance(getattr(child, "op", None), ast.Add | ast.Sub | ast.Pow)
            numeric = as_float or (summed and isinstance(node, ast.Compare))
            return self._rename(child, numeric, in_levels or called == "C", bound)

        for field, value in ast.iter_fields(node):
            if field != "func":
                setattr(
                    node,
                    field,
                    [*map(renamed, value)] if isinstance(value, list) else renamed(value),
                )
            elif isinstance(value, ast.Attribute) and not called.startswith("np."):
                value.value = renamed(value.value)
        return node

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

    def _unknown(self, name: str) -> SpecificationError:
        return SpecificationError(
            f"Cannot evaluate {self.what}: there is no column {name!r}. The columns are: "
            f"{listing(self._available)}."
        )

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
        for field, child in ast.iter_fields(node):
            if isinstance(child, list):
                child[:] = [x and self._freeze(x, frame, found) for x in child]
            elif isinstance(child, ast.AST):
                setattr(node, field, self._freeze(child, frame, found))
        return node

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
            raise SpecificationError(
                f"Cannot evaluate {self.what}: {self._gist(error)} The columns are: "
                f"{listing(self._available)}."
            ) from None

    def _gist(self, error: Exception) -> str:
        return self.label(str(error).strip().splitlines()[0].rstrip(".") + ".")
