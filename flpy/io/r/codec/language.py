"""R code as text, and formulas from text. Neither direction evaluates anything."""

import re

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import as_character
from flpy.io.r.codec.tree import Node

#: How tightly each operator binds, as in R's ?Syntax.
_BINARY = {"~": 1, "|": 2, "||": 2, "&": 3, "&&": 3, "+": 6, "-": 6, "*": 7, "/": 7, ":": 9}
_BINARY |= {"^": 11, "$": 12, "@": 12, "::": 13, "%": 8}
_BINARY |= dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), 5)
_UNARY = {"~": 1, "!": 4, "+": 10, "-": 10}
_UNSPACED = ("/", "^", ":", "$", "@", "::")
_NAME = r"(?:[^\W\d_]|\.(?!\d))[\w.]*"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?"
_TOKEN = re.compile(rf"""{_NUMBER}|{_NAME}|`[^`]+`|"[^"\\]*"|%[^%]*%|[<>=!]=|&&|\|\||::|\S""")
_LITERALS = {"TRUE": True, "FALSE": False, "Inf": float("inf")}


def deparse(node: Node) -> str:
    """The text of a formula or call. A function shows its arguments, not its body."""
    if node.kind == tree.SYMBOL:
        return node.value if re.fullmatch(_NAME, node.value) else f"`{node.value}`"
    if node.kind == tree.CALL:
        return _call(node)
    if node.kind == tree.CLOSURE:
        formals = node.value[1].value if node.value[1].kind == tree.PAIRLIST else []
        return f"function({', '.join(str(name) for name, _ in formals)})"
    if node.kind in (tree.STRING, tree.LOGICAL, tree.INTEGER, tree.DOUBLE):
        parts = [_literal(x, node.kind) for x in node.value]
        return parts[0] if len(parts) == 1 else f"c({', '.join(parts)})"
    if node.kind == tree.NULL or (node.kind == tree.LIST and not node.value):
        return "NULL"
    return "" if node.kind == tree.MISSING else "<R's own value>"


def _literal(value: object, kind: int) -> str:
    if value is None or value != value or (kind != tree.DOUBLE and value == tree.NA_INTEGER):
        return "NA"
    if kind == tree.STRING:
        return f'"{value}"'
    if kind == tree.LOGICAL:
        return "TRUE" if value else "FALSE"
    return f"{as_character(float(str(value)))}{'L' * (kind == tree.INTEGER)}"


def _constant(value: float) -> Node:
    if isinstance(value, int) and abs(value) < 2**31:
        return Node(tree.LOGICAL if isinstance(value, bool) else tree.INTEGER, np.array([value]))
    return Node(tree.DOUBLE, np.array([value], float))


def _call(node: Node) -> str:
    (_, function), *arguments = node.value
    name = function.value if function.kind == tree.SYMBOL else ""
    parts = [f"{tag} = {deparse(value)}" if tag else deparse(value) for tag, value in arguments]
    if len(parts) == 2 and _binding(name):
        return (name if name in _UNSPACED else f" {name} ").join(parts)
    if len(parts) == 1 and name in _UNARY:
        return name + parts[0]
    if name in ("[", "[[") and parts:
        return f"{parts[0]}{name}{', '.join(parts[1:])}{']' * len(name)}"
    return f"{'' if name == '(' else deparse(function)}({', '.join(parts)})"


def _binding(operator: str) -> int:
    return _BINARY.get("%" if operator.startswith("%") else operator, 0)


def formula(text: str) -> Node:
    """The formula that R would parse from `text`, such as "rec ~ a * ssb/(b + ssb)"."""
    parser = _Parser(text)
    node = parser.expression(0)
    parser.expect("")
    if node.kind != tree.CALL or node.value[0][1].value != "~":
        raise FlpyError(f"{text!r} is not an R formula: it needs a ~")
    node.attributes = {"class": tree.strings(["formula"]), ".Environment": Node(tree.GLOBAL_ENV)}
    return node


def _apply(name: str, *arguments: Node) -> Node:
    return Node(tree.CALL, [(None, part) for part in (Node(tree.SYMBOL, name), *arguments)])


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["", "", *reversed(_TOKEN.findall(text))]

    def expect(self, token: str) -> None:
        if (found := self.tokens.pop()) != token:
            raise self._unexpected(found)

    def _unexpected(self, token: str) -> FlpyError:
        return FlpyError(f"cannot parse the formula {self.text!r} at {token or 'its end'}")

    def expression(self, tighter_than: int) -> Node:
        node = self._operand()
        while True:
            operator = self.tokens[-1]
            if operator in ("(", "[") and tighter_than < _BINARY["$"]:
                self.tokens.pop()
                node = Node(tree.CALL, [(None, node)]) if operator == "(" else _apply("[", node)
                node.value += self._arguments(")" if operator == "(" else "]")
            elif (binding := _binding(operator)) > tighter_than:
                self.tokens.pop()
                node = _apply(operator, node, self.expression(binding - (operator == "^")))
            else:
                return node

    def _operand(self) -> Node:
        token = self.tokens.pop()
        if token in _UNARY:
            return _apply(token, self.expression(_UNARY[token]))
        if token == "(":
            inner = self.expression(0)
            self.expect(")")
            return _apply("(", inner)
        if re.fullmatch(_NUMBER, token):
            return _constant(int(float(token[:-1])) if token.endswith("L") else float(token))
        if token == "NA":
            return Node(tree.LOGICAL, tree.integers([tree.NA_INTEGER]).value)
        if token in _LITERALS:
            return _constant(_LITERALS[token])
        if re.fullmatch(rf"{_NAME}|`.+`", token):
            return Node(tree.NULL) if token == "NULL" else Node(tree.SYMBOL, token.strip("`"))
        if re.fullmatch('".*"', token):
            return tree.strings([token[1:-1]])
        raise self._unexpected(token)

    def _arguments(self, closing: str) -> list[tuple[str | None, Node]]:
        found: list[tuple[str | None, Node]] = []
        while self.tokens[-1] != closing:
            if found:
                self.expect(",")
            tag = None
            if self.tokens[-2] == "=":
                tag, _ = self.tokens.pop(), self.tokens.pop()
            is_blank = self.tokens[-1] in (",", closing)
            found.append((tag, Node(tree.MISSING) if is_blank else self.expression(0)))
        self.tokens.pop()
        return found
