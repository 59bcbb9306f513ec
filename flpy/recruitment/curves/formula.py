"""A model written as an R formula. Its arithmetic is parsed, and the text is never run."""

import ast
import re
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.equations.compiled import Values

Term = Callable[[Mapping[str, Values]], Values]

_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?|(?P<name>[A-Za-z][\w.]*)"
    r"|(?P<sign>\*\*|[<>=!]=|&&?|\|\|?|[-+*/^()<>,=!])|(?P<other>\S)"
)
#: R's signs that Python spells otherwise. These words bind as loosely as R's signs do.
_SIGNS = {"^": "**", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"}
_OPERATORS: dict[type, Callable[..., Values]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: lambda *sides: reduce(np.logical_and, sides),
    ast.Or: lambda *sides: reduce(np.logical_or, sides),
    ast.Not: np.logical_not,
}
#: Each function, and how many arguments it takes. `c` and `FLQuant` only change a shape in R.
_FUNCTIONS: dict[str, tuple[Callable[..., Values], int]] = {
    **{x: (getattr(np, x), 1) for x in "exp log log10 sqrt abs sin cos tan tanh".split()},  # noqa: SIM905
    **dict.fromkeys(("c", "FLQuant"), (np.positive, 1)),
    **dict.fromkeys(("pmin", "min"), (np.minimum, 2)),
    **dict.fromkeys(("pmax", "max"), (np.maximum, 2)),
    "ifelse": (np.where, 3),
}
_LONGEST = 1000


def _right_side(text: str) -> str:
    return re.sub(r"^\s*rec\s*~", "", text).strip()


@attrs.frozen
class Formula:
    """The right-hand side of a formula, as a function of the names in it."""

    text: str = attrs.field(converter=_right_side)

    @property
    def names(self) -> tuple[str, ...]:
        """Its variables, in the order in which they first appear."""
        return _parsed(self.text)[1]

    def __call__(self, ssb: Values, **values: Values) -> Values:
        return _parsed(self.text)[0]({"ssb": ssb, **values}) + 0 * ssb


@lru_cache(maxsize=128)
def _parsed(text: str) -> tuple[Term, tuple[str, ...]]:
    words: list[str] = []
    variables: dict[str, None] = {}

    def spelt(token: re.Match[str]) -> str:
        if token["other"]:
            raise FlpyError(f"{token[0]!r} is not arithmetic")
        if token["name"]:  # R's names hold dots, and may be Python's keywords.
            words.append(token[0])
            return f"x{len(words) - 1}"
        return (
            token["number"] + "e0" * token["number"].isdigit()
            if token["number"]
            else (_SIGNS.get(token[0], token[0]))
        )

    def term(node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=float(number)):
                return lambda _: number
            case ast.Name(id=key) if (name := words[int(key[1:])]) != "pi":
                variables[name] = None
                return lambda values: values[name.replace(".", "_")]
            case ast.Name():
                return lambda _: np.pi
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                function, parts = _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand):
                function, parts = _OPERATORS[type(op)], [operand]
            case ast.BoolOp(op, parts):
                function = _OPERATORS[type(op)]
            case ast.Call(ast.Name(id=key), parts, keywords):
                function = _function(words[int(key[1:])], len(parts), bool(keywords))
            case _:
                raise SyntaxError
        terms = [term(part) for part in parts]
        # Times 1.0, so that a comparison counts as 0 or 1, as in R.
        return lambda values: 1.0 * function(*(each(values) for each in terms))

    try:
        if len(text) > _LONGEST:
            raise FlpyError(f"it is longer than {_LONGEST} characters")
        python = " ".join(map(spelt, _TOKEN.finditer(text)))
        return term(ast.parse(python, mode="eval").body), tuple(variables)
    except (FlpyError, SyntaxError, RecursionError, MemoryError) as error:
        why = error if isinstance(error, FlpyError) else "it is not one arithmetic expression"
        raise FlpyError(f"cannot read the stock-recruit model {text[:120]!r}: {why}") from None


def _function(name: str, count: int, named: bool) -> Callable[..., Values]:
    if name not in _FUNCTIONS:
        raise FlpyError(unknown("function", name, _FUNCTIONS))
    function, takes = _FUNCTIONS[name]
    if count != takes or (named and name != "FLQuant"):
        raise FlpyError(f"{name}() takes {takes} unnamed argument{'s' * (takes > 1)} here")
    return function
