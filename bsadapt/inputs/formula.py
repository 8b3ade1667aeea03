"""Arithmetic typed by users. It is parsed into a tree, checked, and walked; never executed."""

import ast
import functools
import inspect
import keyword
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, quoted, unknown

Functions = Mapping[str, Callable[..., Any]]
MATURITY = "T"  # in a formula of a problem; t is another name


def _power(base: Any, exponent: Any) -> Any:
    is_small = type(exponent) is float and abs(exponent) <= limits.EXPONENT  # the quick, usual case
    is_number = isinstance(exponent, float | np.ndarray)
    if not is_small and is_number and np.any(np.abs(exponent) > limits.EXPONENT):
        raise InputError(f"an exponent is beyond the limit of {limits.EXPONENT}")
    return np.power(base, exponent)


def _of_one(function: Callable[..., Any]) -> Callable[[Any], Any]:
    return lambda x: function(x)  # a ufunc would take a second argument as its output


ARITHMETIC: Functions = {
    **{
        name: _of_one(getattr(np, name))
        for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tanh", "floor", "ceil")
    },
    "min": lambda a, b, *more: functools.reduce(np.minimum, (a, b, *more)),
    "max": lambda a, b, *more: functools.reduce(np.maximum, (a, b, *more)),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: _power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_SELECTORS: dict[type, Callable[..., Any]] = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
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
    return [piece for piece in text.split(";") if piece.strip()] or [text]


class Formula:
    """A checked formula in the given names, which ignore letter case unless they have capitals.

    With `selections` it may also compare, quote text, and pick rows: `error[method == 'FD2']`.
    With `definitions` it may name intermediate values: `x = log(S/100); 0.2 + x^2`.
    """

    def __init__(
        self,
        text: str,
        names: Collection[str] = (),
        functions: Functions = ARITHMETIC,
        *,
        selections: bool = False,
        definitions: bool = False,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self.text = text
        self.uses: set[str] = set()
        self._spellings: dict[str, set[str]] = {}
        self._functions, self._selections = functions, selections
        self._names, self._constants = [*names, *(constants or ())], dict(constants or {})
        self._operators = _OPERATORS | _SELECTORS if selections else _OPERATORS
        *defining, result = _statements(text) if definitions else [text]
        if len(defining) > limits.DEFINITIONS:
            raise InputError(f"a formula names more values than the limit of {limits.DEFINITIONS}")
        self._defined = dict(map(self._definition, defining))
        self._evaluate = self._parsed(result)

    def remarks(self, *, has_time: bool = False) -> list[str]:
        """Where letter case may have been meant otherwise. With `has_time`, t could stand in it."""
        remarks = [
            f"has {' and '.join(sorted(spellings))}, which are one name, since letter case is "
            "ignored; spell it one way"
            for name, spellings in self._spellings.items()
            if len(spellings) > 1 and name in self.uses
        ]
        if has_time and self.uses & {MATURITY, "t"} == {MATURITY}:
            remarks.append("has T, which is read as the maturity; the years from today are t")
        return remarks

    def warn_of_remarks(self, place: str, *, has_time: bool = False) -> None:
        for remark in self.remarks(has_time=has_time):
            warnings.warn(f"{place} {remark}", InputWarning, stacklevel=1)

    def _definition(self, statement: str) -> tuple[str, Callable[[Mapping[str, Any]], Any]]:
        name, equals, value = (piece.strip() for piece in statement.lower().partition("="))
        if not (equals and name.isidentifier() and name.isascii()) or keyword.iskeyword(name):
            raise InputError(f"expected 'name = value' before the result, not {quoted(statement)}")
        if name in (*self._names, *self._functions, "pi"):
            raise InputError(f"the name '{name}' is taken; names ignore letter case")
        evaluate = self._parsed(value)
        self._names = [*(own for own in self._names if own.lower() != name), name]  # T gives way
        return name, evaluate

    def _parsed(self, text: str) -> Callable[[Mapping[str, Any]], Any]:
        if len(text) > limits.FORMULA_LENGTH:
            raise InputError(f"a formula is longer than {limits.FORMULA_LENGTH} characters")
        self._source = "".join(
            _ESCAPE.sub(_known_escape, piece) if inside_quotes % 2 else self._as_python(piece)
            for inside_quotes, piece in enumerate(_QUOTED.split(text))
        ).strip()
        try:
            tree = ast.parse(self._source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(f"cannot read the formula {quoted(text)}") from None
        return self._build(tree.body, 0)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                if self._defined or self._constants:
                    values = known = {**values, **self._constants}
                    for name, evaluate in self._defined.items():
                        known[name] = evaluate(known)
                return self._evaluate(values)
        except (TypeError, IndexError, ValueError) as error:
            cause = next(cause for kind, cause in _CAUSES if isinstance(error, kind)) or error
            raise InputError(f"cannot work out {quoted(self.text)}: {cause}") from None

    def _as_python(self, piece: str) -> str:
        if "#" in piece:
            raise InputError(f"'#' is not allowed in the formula {quoted(self.text)}")
        plain = piece.translate(_TYPOGRAPHY).replace("^", "**")
        plain = _LEADING_ZEROS.sub("", _WORD.sub(self._name_of, plain))
        return _NUMBER_BEFORE_KEYWORD.sub(r"\g<0> ", plain)

    def _name_of(self, word: re.Match[str]) -> str:
        name = word[0] if word[0] in self._names else word[0].lower()
        self._spellings.setdefault(name, set()).add(word[0])
        return name

    def _check_call(self, name: str, arguments: list[ast.expr], depth: int) -> None:
        if name not in self._functions:
            raise InputError(unknown("function", name, self._functions))
        function = self._functions[name]
        try:
            inspect.signature(function).bind(*arguments)
        except TypeError:
            count = f"{len(arguments)} argument{'' if len(arguments) == 1 else 's'}"
            raise InputError(f"the function {name} does not take {count}") from None
        if name == "previous" and len(arguments) == 2 and self._is_constant(arguments[1]):
            with np.errstate(all="ignore"), suppress(TypeError, IndexError):
                function(np.empty(0), self._build(arguments[1], depth + 1)({}))  # before any solve

    def _is_constant(self, node: ast.expr) -> bool:
        return not any(getattr(each, "id", None) in self._names for each in ast.walk(node))

    def _build(self, node: ast.expr, depth: int) -> Callable[[Mapping[str, Any]], Any]:
        if depth > limits.FORMULA_DEPTH:
            raise InputError(f"a formula is nested deeper than {limits.FORMULA_DEPTH}")
        typed = ast.get_source_segment(self._source, node) or ""

        def applied(function: Callable[..., Any], *operands: ast.expr) -> Callable[..., Any]:
            parts = [self._build(operand, depth + 1) for operand in operands]
            if len(parts) == 2:  # most are, and a march evaluates them in every step
                first, second = parts
                return lambda values: function(first(values), second(values))
            return lambda values: function(*[part(values) for part in parts])

        match node:
            case ast.Constant() if DECIMAL.fullmatch(typed):
                number = float(typed)
                return lambda values: number
            case ast.Constant(value=str(text)) if self._selections:
                return applied(lambda: text)
            case ast.Name(id=name) if name in self._names:
                self.uses.add(name)
                return lambda values: values[name]
            case ast.Name(id="pi"):
                return applied(lambda: np.pi)
            case ast.Name(id=name):
                raise InputError(unknown("name", name, [*self._names, "pi"]))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                self._check_call(name, arguments, depth)
                return applied(self._functions[name], *arguments)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in self._operators:
                return applied(self._operators[type(op)], operand)
            case (
                ast.BinOp(left=left, op=op, right=right)
                | ast.Compare(left=left, ops=[op], comparators=[right])
            ) if type(op) in self._operators:
                return applied(self._operators[type(op)], left, right)
            case ast.BoolOp(op=op, values=operands) if self._selections:
                join = self._operators[type(op)]
                return applied(lambda *masks: functools.reduce(join, masks), *operands)
            case ast.Subscript(value=column, slice=mask) if self._selections:
                return applied(lambda column, mask: column[mask], column, mask)
        raise InputError(f"{quoted(typed)} is not allowed in a formula")
