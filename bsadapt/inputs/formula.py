"""Arithmetic typed by users. It is parsed into a tree, checked, and walked; never executed."""

import ast
import copy
import functools
import inspect
import itertools
import keyword
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, quoted, unknown

Functions = Mapping[str, Callable[..., Any]]
Evaluate = Callable[[Mapping[str, Any]], Any]
MATURITY = "T"  # in a formula of a problem; t is another name
GREEK = {"σ": "sigma", "τ": "tau"}
_ROUNDING = 1e-15
_WITH_ARITHMETIC: Any = float, np.ndarray, NDArrayOperatorsMixin


def _power(base: Any, exponent: Any) -> Any:
    is_small = isinstance(exponent, float) and abs(exponent) <= limits.EXPONENT  # the usual case
    is_number = isinstance(exponent, float | np.ndarray)
    if not is_small and is_number and np.any(np.abs(exponent) > limits.EXPONENT):
        raise InputError(f"an exponent is beyond the limit of {limits.EXPONENT}")
    return np.power(base, exponent)


def _of_one(function: Callable[..., Any]) -> Callable[[Any], Any]:
    return lambda x: function(x)  # a ufunc would take a second argument as its output


def _whole(toward: Callable[..., Any]) -> Callable[[Any], Any]:
    """So that floor(0.3 / 0.1) is 3, although the quotient is rounded to just below it."""

    def whole(x: Any) -> Any:
        if not isinstance(x, _WITH_ARITHMETIC):  # an interval
            return toward(x)
        nearest = np.rint(x)
        return np.where(np.abs(x - nearest) <= _ROUNDING * np.abs(x), nearest, toward(x))[()]

    return whole


def _normal_cdf(x: Any) -> Any:
    from scipy.special import ndtr  # slow to load

    return ndtr(x)


def _one_or_zero(comparison: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: np.multiply(comparison(a, b), 1.0)


def _joined(join: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *parts: functools.reduce(join, (_differ(part, 0.0) for part in parts))


def _rows_of(column: Any, chosen: Any) -> Any:
    return column[chosen != 0]


FUNCTIONS: Functions = {
    **{
        name: _of_one(getattr(np, name))
        for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tanh")
    },
    "floor": _whole(np.floor),
    "ceil": _whole(np.ceil),
    "round": lambda x: _whole(np.floor)(np.add(x, 0.5)),
    "min": lambda a, b, *more: functools.reduce(np.minimum, (a, b, *more)),
    "max": lambda a, b, *more: functools.reduce(np.maximum, (a, b, *more)),
    "normal_cdf": _normal_cdf,
}
_differ = _one_or_zero(np.not_equal)
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: _power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Eq: _one_or_zero(np.equal),
    ast.NotEq: _differ,
    ast.Lt: _one_or_zero(np.less),
    ast.LtE: _one_or_zero(np.less_equal),
    ast.Gt: _one_or_zero(np.greater),
    ast.GtE: _one_or_zero(np.greater_equal),
    ast.And: _joined(np.minimum),
    ast.Or: _joined(np.maximum),
}
_CAUSES = (  # in place of NumPy's words
    (InputError, ""),
    (TypeError, "it has text where numbers belong, or one number where a column belongs"),
    (IndexError, "square brackets take a comparison of columns, which must leave some rows"),
    (ValueError, "its parts differ in their number of rows, or one of them is text"),
)
DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "\xa0": " ", "\u202f": " ", "\n": " "})
_QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")
_STATEMENT = re.compile(r"""(?:'[^']*'|"[^"]*"|[^;])+""")
_DEFINED = re.compile(r"\s*(\w+)\s*=(?!=)")
_NAME_OR_TEXT = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])([^\W\d]\w*+)(?!\s*\()""")
_TEXT_AND_COMPARISON = re.compile(rf"{_QUOTED.pattern}(\s*[=!]=\s*)?")
_COMPARISON_AND_TEXT = re.compile(rf"\s*[=!]=\s*{_QUOTED.pattern}")
_LOGIC, _SHIFTS = ("and", "or", "not"), ("previous", "next")
_RESERVED = "__"  # before a name such as lambda, which Python's parser keeps for itself
_WORD = re.compile(r"\w+")
_LEADING_ZEROS = re.compile(r"(?<![\w.])0+(?=\d)")
# Python's parser warns of 1and and of '\d', and silencing it would not be safe in a thread.
_NUMBER_BEFORE_KEYWORD = re.compile(
    r"(?<!\w)\.?\d[\d_.]*(?:e[+-]?\d+)?j?(?=and|else|for|i[fns]|not|or)"
)
_ESCAPE = re.compile(r"""(\\[\\'"abfnrtvxNuU0-3])|\\""")


def _known_escape(escape: re.Match[str]) -> str:
    return escape[1] or r"\\"


def plain_signs(text: str) -> str:
    """Replace typographic signs and spaces by those of a keyboard."""
    return text.translate(_TYPOGRAPHY).strip()


def _statements(text: str) -> list[str]:
    return [piece for piece in _STATEMENT.findall(text) if piece.strip()] or [text]


class Mention(NamedTuple):
    """A name in a formula's text, other than one that the formula has defined."""

    word: str
    span: tuple[int, int]
    compared_with: str | None  # the text, in `method == 'BDF2'`

    @property
    def is_compared_with_text(self) -> bool:
        return self.compared_with is not None


def mentions(text: str) -> Iterator[Mention]:
    """In any text, whether or not it can be read."""
    not_names = {*_LOGIC, "pi"}
    texts_before = {
        found.end(): found[1] for found in _TEXT_AND_COMPARISON.finditer(text) if found[2]
    }
    for statement in _STATEMENT.finditer(text):
        defined = _DEFINED.match(text, *statement.span())
        start = defined.end() if defined else statement.start()
        for name in _NAME_OR_TEXT.finditer(text, start, statement.end()):
            if name[1] and name[1].lower() not in not_names:
                after = _COMPARISON_AND_TEXT.match(text, name.end())
                other = after[1] if after else texts_before.get(name.start())
                yield Mention(name[1], name.span(), other and other[1:-1])
        if defined:
            not_names.add(defined[1].lower())


def as_variable(word: str) -> str:
    """In lower case, and with tau for τ."""
    return GREEK.get(word, word.lower())


class Formula:
    """A checked formula in some variables, which ignore letter case unless they have capitals.

    It may name values first, as in `x = log(S/100); 0.2 + x^2`. Such a value may take the name of
    one of the `constants`, but not of a variable. With `columns`, the functions of a table, it may
    also choose rows: `error[method == 'FD2']`.
    """

    def __init__(
        self,
        text: str,
        variables: Collection[str] = (),
        constants: Collection[str] = (),
        columns: Functions | None = None,
    ) -> None:
        self.text = text
        self.uses: set[str] = set()  # of its variables and constants
        self.is_arithmetic = ";" not in text  # and has no comparison
        self._spellings: dict[str, set[str]] = {}
        self._functions, self._chooses_rows = {**FUNCTIONS, **(columns or {})}, bool(columns)
        self._variables, self._names = variables, [*variables, *constants]
        self._defined: dict[str, Evaluate] = {}
        self._fixed: dict[str, float] = {}
        self._delay = 0.0
        self._counts_a_comparison = False
        *defining, result = _statements(text)
        if len(defining) > limits.DEFINITIONS:
            raise InputError(f"a formula names more values than the limit of {limits.DEFINITIONS}")
        for statement in defining:
            self._define(statement)
        self._evaluate = self._parsed(result)

    def with_constants(self, values: Mapping[str, float]) -> "Formula":
        fixed = copy.copy(self)
        fixed._fixed = dict(values)
        return fixed

    def after(self, years: float) -> "Formula":
        """For a t that counts from then."""
        later = copy.copy(self)
        later._delay += years
        return later

    @property
    def has_maturity_but_no_time(self) -> bool:
        return self.uses & {MATURITY, "t", "tau"} == {MATURITY}

    def remarks(self, *, has_time: bool = False) -> list[str]:
        """Where something else may have been meant. With `has_time`, t could stand in it."""
        remarks = [
            f"has {' and '.join(sorted(spellings))}, which are one name, since letter case is "
            "ignored; spell it one way"
            for name, spellings in self._spellings.items()
            if len(spellings) > 1 and name in (*self.uses, *self._defined)
        ]
        if has_time and self.has_maturity_but_no_time:
            remarks.append("has T, which is read as the maturity; the years from today are t")
        if self._counts_a_comparison:
            remarks.append("counts every row, true or false; count(x[x > 1]) counts those above 1")
        return remarks

    def warn_of_remarks(self, place: str, *, has_time: bool = False) -> None:
        for remark in self.remarks(has_time=has_time):
            warnings.warn(f"{place} {remark}", InputWarning, stacklevel=1)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                if self._defined or self._fixed or self._delay:
                    values = known = {**values, **self._fixed}
                    if self._delay:
                        known["t"] = np.add(known["t"], self._delay)
                    for name, evaluate in self._defined.items():
                        known[name] = evaluate(known)
                return self._evaluate(values)
        except (TypeError, IndexError, ValueError) as error:
            cause = next(cause for kind, cause in _CAUSES if isinstance(error, kind)) or error
            raise InputError(f"cannot work out {quoted(self.text)}: {cause}") from None

    def _define(self, statement: str) -> None:
        start = _DEFINED.match(statement)
        name = start[1].lower() if start else ""
        if not (start and name.isidentifier() and name.isascii()) or name in _LOGIC:
            raise InputError(f"expected 'name = value' before the result, not {quoted(statement)}")
        if name in (*self._variables, *self._defined, "pi"):
            raise InputError(f"the name '{name}' is taken; names ignore letter case")
        self._defined[name] = self._parsed(statement[start.end() :])
        self._names = [*(own for own in self._names if own.lower() != name), name]

    def _parsed(self, text: str) -> Evaluate:
        if len(text) > limits.FORMULA_LENGTH:
            raise InputError(f"a formula is longer than {limits.FORMULA_LENGTH} characters")
        self._source = "".join(
            _ESCAPE.sub(_known_escape, piece) if inside_quotes % 2 else self._as_python(piece)
            for inside_quotes, piece in enumerate(_QUOTED.split(text))
        ).strip()
        try:
            tree = ast.parse(self._source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(f"cannot read the formula {quoted(text.strip())}") from None
        return self._build(tree.body, 0)

    def _as_python(self, piece: str) -> str:
        if "#" in piece:
            raise InputError(f"'#' is not allowed in the formula {quoted(self.text)}")
        plain = piece.translate(_TYPOGRAPHY).replace("^", "**")
        plain = _LEADING_ZEROS.sub("", _WORD.sub(self._name_of, plain))
        return _NUMBER_BEFORE_KEYWORD.sub(r"\g<0> ", plain)

    def _name_of(self, word: re.Match[str]) -> str:
        name = word[0] if word[0] in self._names else word[0].lower()
        self._spellings.setdefault(name, set()).add(word[0])
        name = name if name in self._names else GREEK.get(name, name)
        is_reserved = keyword.iskeyword(name) and name in self._names and name not in _LOGIC
        return _RESERVED + name if is_reserved else name

    def _check_call(self, name: str, arguments: list[ast.expr], depth: int) -> None:
        if name not in self._functions:
            raise InputError(unknown("function", name, self._functions))
        function = self._functions[name]
        try:
            inspect.signature(function).bind(*arguments)
        except TypeError:
            count = f"{len(arguments)} argument{'' if len(arguments) == 1 else 's'}"
            raise InputError(f"the function {name} does not take {count}") from None
        if name == "count" and isinstance(arguments[0], ast.Compare | ast.BoolOp):
            self._counts_a_comparison = True
        if name in _SHIFTS and len(arguments) == 2 and self._is_constant(arguments[1]):
            with np.errstate(all="ignore"), suppress(TypeError, IndexError):
                function(np.empty(0), self._build(arguments[1], depth + 1)({}))  # before any solve

    def _is_constant(self, node: ast.expr) -> bool:
        names = (getattr(each, "id", "").removeprefix(_RESERVED) for each in ast.walk(node))
        return not any(name in self._names for name in names)

    def _may_compare(self, node: ast.expr) -> bool:
        return any(
            isinstance(each, ast.Compare | ast.BoolOp) or getattr(each, "id", "") in self._defined
            for each in ast.walk(node)
        )

    def _named(self, name: str) -> Evaluate:
        if name not in self._names:
            raise InputError(unknown("name", name, [*self._names, "pi"]))
        if name not in self._defined:
            self.uses.add(name)
        return lambda values: values[name]

    def _compared(self, node: ast.Compare, depth: int) -> Evaluate:
        """As in mathematics, a < b < c is a < b and b < c."""

        def operand(node: ast.expr) -> Evaluate:
            if isinstance(node, ast.Constant) and isinstance(text := node.value, str):
                return lambda values: text
            return self._build(node, depth + 1)

        pairs = itertools.pairwise(map(operand, (node.left, *node.comparators)))
        links = [
            _applied(_OPERATORS[type(op)], *pair) for op, pair in zip(node.ops, pairs, strict=True)
        ]
        return links[0] if len(links) == 1 else _applied(_OPERATORS[ast.And], *links)

    def _build(self, node: ast.expr, depth: int) -> Evaluate:
        if depth > limits.FORMULA_DEPTH:
            raise InputError(f"a formula is nested deeper than {limits.FORMULA_DEPTH}")
        typed = ast.get_source_segment(self._source, node) or ""

        def applied(function: Callable[..., Any], *operands: ast.expr) -> Evaluate:
            return _applied(function, *(self._build(operand, depth + 1) for operand in operands))

        self.is_arithmetic &= not isinstance(node, ast.Compare | ast.BoolOp)
        match node:
            case ast.Constant() if DECIMAL.fullmatch(typed):
                number = float(typed)
                return lambda values: number
            case ast.Name(id="pi") if "pi" not in self._names:
                return applied(lambda: np.pi)
            case ast.Name(id=name):
                return self._named(name.removeprefix(_RESERVED))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                self._check_call(name, arguments, depth)
                return applied(self._functions[name], *arguments)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], left, right)
            case ast.Compare(ops=ops) if all(type(op) in _OPERATORS for op in ops):
                return self._compared(node, depth)
            case ast.BoolOp(op=op, values=operands):
                return applied(_OPERATORS[type(op)], *operands)
            case ast.Subscript(value=column, slice=chosen) if self._chooses_rows:
                if not self._may_compare(chosen):
                    raise InputError(f"square brackets take a comparison, not {quoted(typed)}")
                return applied(_rows_of, column, chosen)
        raise InputError(f"{quoted(typed)} is not allowed in a formula")


def _applied(function: Callable[..., Any], *parts: Evaluate) -> Evaluate:
    if len(parts) == 2:  # most are, and a march evaluates them in every step
        first, second = parts
        return lambda values: function(first(values), second(values))
    return lambda values: function(*[part(values) for part in parts])
