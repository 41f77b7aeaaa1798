"""R's formula syntax, read into a tree. Nothing is run: the tree holds only numbers, words and names."""

import re
from typing import NamedTuple

from flpy import InputError

MOST_CHARACTERS = 2000
MOST_DEPTH = 60
_SHOWN = 35  # Characters on each side of a mistake.

# How tightly each operator binds, from R's help page ?Syntax.
_COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
_BINARY = {"|": 1, "&": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%in%": 7, "%%": 7, "%/%": 7, ":": 8, "^": 10}
_BINARY |= dict.fromkeys(_COMPARISONS, 4)
_UNARY = {"!": 3, "-": 9, "+": 9}

_TOKEN = re.compile(
    r"""(?P<space>\s+|\#[^\n]*)
    |(?P<number>(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?L?)
    |(?P<name>[A-Za-z][A-Za-z0-9._]*)
    |(?P<word>"[^"\n]*"|'[^'\n]*')
    |(?P<sign>%in%|%/%|%%|<-|<=|>=|==|!=|\*\*|[-+*/^:<>!&|~(),=])""",
    re.VERBOSE | re.ASCII,
)


class Mistake(Exception):
    """A problem at a `place` in a formula, counted in characters from 0."""

    def __init__(self, problem: str, place: int) -> None:
        super().__init__(problem, place)
        self.problem = problem
        self.place = place

    def shown_in(self, text: str, key: str) -> InputError:
        """The error for the user, with a mark under the place."""
        first = max(self.place - _SHOWN, 0)
        end = self.place + _SHOWN
        before = "..." * (first > 0) + text[first : self.place]
        line = before + text[self.place : end] + "..." * (end < len(text))
        line = "".join(each if each.isprintable() else " " for each in line)
        return InputError(f"at character {self.place + 1}, {self.problem}\n    {line}\n    {' ' * len(before)}^", key)


class Node(NamedTuple):
    """A 'number', a quoted 'word' or a 'name'; or an 'operator' or a 'call' with its `parts`.

    An argument that was given by name has that as its `label`. Brackets are the operator "(".
    """

    kind: str
    text: str
    place: int
    parts: tuple["Node", ...] = ()
    label: str = ""
    depth: int = 1

    def is_operator(self, *signs: str) -> bool:
        return self.kind == "operator" and self.text in signs

    @property
    def spelling(self) -> str:
        """The same for two nodes that differ only in their spacing and place."""
        return f"{self.text}({','.join(f'{each.label}={each.spelling}' for each in self.parts)})"


def parse(text: str) -> Node:
    """The tree of what follows the ~."""
    if len(text) > MOST_CHARACTERS:
        raise Mistake(f"the formula passes the limit of {MOST_CHARACTERS} characters", MOST_CHARACTERS)
    reader = _Reader(_tokens(text))
    reader.expect("~", "a formula must start with ~")
    tree = reader.expression(0, 0)
    if reader.next.kind != "end":
        raise reader.unexpected("an operator, such as +,")
    return tree


def _tokens(text: str) -> list[Node]:
    tokens = []
    place = 0
    while place < len(text):
        match = _TOKEN.match(text, place)
        if match is None:
            is_quote = text[place] in "\"'"
            raise Mistake("this quote is not closed" if is_quote else f"{text[place]!r} is not allowed", place)
        if match[0] == "<-":
            raise Mistake("<- is an assignment in R; to compare with a negative number, write < -", place)
        if match.lastgroup != "space":
            tokens.append(Node(match.lastgroup or "", "^" if match[0] == "**" else match[0], place))
        place = match.end()
    return [*tokens, Node("end", "", len(text))]


class _Reader:
    """Precedence climbing. `depth` counts the expressions that are open."""

    def __init__(self, tokens: list[Node]) -> None:
        self._left = tokens[::-1]

    @property
    def next(self) -> Node:
        return self._left[-1]

    def unexpected(self, wanted: str) -> Mistake:
        found = "the formula ends" if self.next.kind == "end" else f"there is {self.next.text!r}"
        return Mistake(f"{wanted} is needed, but {found}", self.next.place)

    def expect(self, sign: str, problem: str = "") -> None:
        if self.next.text != sign:
            raise Mistake(problem, self.next.place) if problem else self.unexpected(f"'{sign}'")
        self._left.pop()

    def expression(self, weakest: int, depth: int) -> Node:
        """All that is joined by operators which bind more tightly than `weakest`."""
        _check_depth(depth, self.next.place)
        left = self._operand(depth)
        while (strength := _BINARY.get(self.next.text, 0)) > weakest:
            sign = self._left.pop()
            if sign.text in _COMPARISONS and left.is_operator(*_COMPARISONS):
                raise Mistake("comparisons cannot be chained; join two of them with &", sign.place)
            right = self.expression(strength - (sign.text == "^"), depth + 1)  # Only ^ groups from the right.
            left = _joined("operator", sign, left, right)
        return left

    def _operand(self, depth: int) -> Node:
        token = self.next
        if token.kind in ("sign", "end") and token.text not in ("(", *_UNARY):
            raise self.unexpected("a name or a number")
        self._left.pop()
        if token.text in _UNARY:
            return _joined("operator", token, self.expression(_UNARY[token.text], depth + 1))
        if token.text == "(":
            inner = self.expression(0, depth + 1)
            self.expect(")")
            return _joined("operator", token, inner)
        if token.kind == "name" and self.next.text == "(":
            return _joined("call", token, *self._arguments(depth + 1))
        return token

    def _arguments(self, depth: int) -> list[Node]:
        self.expect("(")
        arguments: list[Node] = []
        while self.next.text != ")":
            if arguments and self.next.text != ",":
                raise self.unexpected("',' or ')'")
            if arguments:
                self._left.pop()
            arguments.append(self._argument(depth))
        self.expect(")")
        return arguments

    def _argument(self, depth: int) -> Node:
        label = ""
        if self.next.kind == "name" and self._left[-2].text == "=":
            label = self._left.pop().text
            self._left.pop()
        if self.next.text == "~":
            sign = self._left.pop()
            return _joined("operator", sign, self.expression(0, depth + 1))._replace(label=label)
        return self.expression(0, depth)._replace(label=label)


def _joined(kind: str, head: Node, *parts: Node) -> Node:
    depth = 1 + max((each.depth for each in parts), default=0)
    _check_depth(depth, head.place)
    return Node(kind, head.text, head.place, parts, depth=depth)


def _check_depth(depth: int, place: int) -> None:
    if depth > MOST_DEPTH:
        raise Mistake(f"the formula has more than {MOST_DEPTH} levels of brackets and operators", place)


def arguments_of(call: Node, names: tuple[str, ...], needed: int = 0) -> dict[str, Node]:
    """A call's arguments, matched as in R: by name, and the rest in order. The first `needed` must be there."""
    found = labelled(call, names)
    free = [name for name in names if name not in found]
    for part in call.parts:
        if not part.label:
            if not free:
                raise Mistake(f"{call.text}() takes only: {', '.join(names)}", part.place)
            found[free.pop(0)] = part
    for name in names[:needed]:
        if name not in found:
            raise Mistake(f"{call.text}() needs its argument '{name}'", call.place)
    return found


def labelled(call: Node, names: tuple[str, ...]) -> dict[str, Node]:
    """The arguments that a call gives by name."""
    found = {}
    for part in call.parts:
        if part.label and part.label not in names:
            choices = f"; it has: {', '.join(names)}" * bool(names)
            raise Mistake(f"{call.text}() has no argument '{part.label}'{choices}", part.place)
        if part.label in found:
            raise Mistake(f"'{part.label}' is given twice", part.place)
        if part.label:
            found[part.label] = part
    return found
