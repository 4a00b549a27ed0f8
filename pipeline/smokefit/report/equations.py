"""A model's equations laid out as mathematics.

The layout is a tree with MathML's element names. The web page writes it out as it is, and the
PDF's template walks it, so the two cannot disagree.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from smokefit.models import TIME, Expression, parse
from smokefit.report.document import Derivative, Equations

# In characters. Brackets, fractions and roots cannot wrap, so wider ones are written in line.
_UNBROKEN = 36

GREEK = {
    spelling: unicodedata.lookup(f"greek {case} letter {name.replace('lambda', 'lamda')}")
    for name in re.findall(
        r"\w+",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
        "sigma tau upsilon phi chi psi omega",
    )
    for case, spelling in [("small", name), ("capital", name.capitalize())]
}
_SUM, _NEGATION, _PRODUCT, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "neg": _NEGATION, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}


@dataclass(frozen=True)
class Node:
    """A MathML element, or one of `word` (upright), `sign` (unspaced), `fenced` and `presup`."""

    kind: str
    text: str = ""
    children: tuple["Node", ...] = ()

    @property
    def width(self) -> int:
        widths = [child.width for child in self.children]
        return max(widths) if self.kind == "mfrac" else len(self.text) + sum(widths)

    @property
    def is_tall(self) -> bool:
        return self.kind in ("mfrac", "msqrt") or any(child.is_tall for child in self.children)


@dataclass(frozen=True)
class Line:
    """One equation. Its right side may wrap between `pieces`."""

    left: Node
    pieces: tuple[Node, ...]


@dataclass(frozen=True)
class Group:
    """Equations aligned at their equals signs, after a few words that introduce them."""

    lead: str
    lines: tuple[Line, ...]


def lay_out(block: Equations) -> list[Group]:
    """The equations as their author wrote them, then the definitions and the observables."""
    file = block.model.file
    names = [
        *block.model.states,
        *block.model.parameters,
        *file.definitions,
        *block.model.outside_names,
    ]
    symbols = _symbols([TIME, *names])

    def line(left: Node, text: str) -> Line:
        return Line(left, _pieces(_Writer(symbols).write(parse(text, names))))

    rates = [line(_rate(symbols[x], block.derivative), file.equations[x]) for x in file.states]
    definitions = [line(symbols[name], text) for name, text in file.definitions.items()]
    observables = [line(Node("word", name), text) for name, text in file.observables.items()]
    groups = {"": rates, "where": definitions, "The indicators, as shares:": observables}
    return [Group(lead, tuple(lines)) for lead, lines in groups.items() if lines]


def _node(kind: str, *children: Node, text: str = "") -> Node:
    return Node(kind, text, children)


def _letters(text: str) -> Node:
    text = GREEK.get(text, text)
    if text.isdecimal():
        return Node("mn", text)
    italic = re.fullmatch("[A-Za-zα-ω]", text)
    return Node("mi" if italic else "word", text)


def _symbol(name: str) -> Node:
    """`beta1`, `mu_x`, `betaS`, `Qt` and `IL` gain a subscript. Words stay whole and upright."""
    letter = "|".join([*GREEK, r"[^\W\d_]"])
    parts = (
        re.fullmatch(rf"({letter})_([^\W_]+(?:_[^\W_]+)*)", name)
        or re.fullmatch(r"([^\W\d_]+)([0-9]+)", name)
        or re.fullmatch(rf"({'|'.join(GREEK)})([A-Z])", name)
        or re.fullmatch("([A-ZΑ-Ωα-ω])([A-Za-z])", name)
    )
    if name in GREEK or not parts:
        return _letters(name)
    return _node("msub", _letters(parts[1]), _letters(parts[2].replace("_", ",")))


def _symbols(names: Collection[str]) -> dict[str, Node]:
    """Names that would look alike, as `beta1` and `beta_1` would, are shown as typed."""
    symbols = {name: _symbol(name) for name in names}
    uses = Counter(symbols.values())
    return {name: x if uses[x] == 1 else Node("word", name) for name, x in symbols.items()}


def _rate(state: Node, derivative: Derivative | None) -> Node:
    time = Node("mi", TIME)
    if derivative is None:
        d = Node("word", "d")
        return _node("mfrac", _node("mrow", d, state), _node("mrow", d, time))
    operator = _letters(derivative.symbol)
    if derivative.order:
        operator = _node("msubsup", operator, time, _letters(derivative.order))
    if derivative.family:
        operator = _node("presup", operator, Node("word", derivative.family))
    return _node("mrow", operator, Node("mspace"), state)


def _number(value: float) -> list[Node]:
    if value == math.pi:
        return [Node("word", "π")]
    mantissa, _, exponent = repr(value).removesuffix(".0").partition("e")
    if not exponent:
        return [Node("mn", mantissa)]
    power = _node("msup", Node("mn", "10"), Node("mn", str(int(exponent)).replace("-", "−")))
    return [power] if mantissa == "1" else [Node("mn", mantissa), Node("mo", "×"), power]


def _width(nodes: list[Node]) -> int:
    return sum(node.width for node in nodes)


def _fenced(inside: list[Node], brackets: str = "()") -> list[Node]:
    if _width(inside) <= _UNBROKEN:
        return [_node("fenced", *inside, text=brackets)]
    return [Node("sign", brackets[0]), *inside, Node("sign", brackets[1])]


def _raised(base: list[Node], exponent: list[Node]) -> list[Node]:
    return [*base[:-1], _node("msup", base[-1], _node("mrow", *exponent))]


def _innermost(node: Node) -> Node:
    return _innermost(node.children[0]) if node.kind in ("msub", "msup") else node


def _times(left: list[Node], right: list[Node]) -> list[Node]:
    """Side by side, unless that would read as one number, a mixed fraction or a function."""
    before, after = _innermost(left[-1]), _innermost(right[0])
    is_word = [x.kind == "word" and len(x.text) > 1 for x in (before, after)]
    is_call = len(right) > 1 and right[1].kind in ("fenced", "sign")
    unclear = after.kind == "mn" or (before.kind, after.kind) == ("mn", "mfrac")
    dotted = unclear or is_word[0] or (is_word[1] and not is_call)
    return [*left, Node("mo", "⋅") if dotted else Node("mspace"), *right]


@dataclass(frozen=True)
class _Writer:
    symbols: Mapping[str, Node]

    def bound(self, x: Expression, least: int) -> list[Node]:
        """`x`, in brackets if it holds together less tightly than `least`."""
        nodes = self.write(x)
        binding = _BINDING.get(x.kind, _ATOM)
        if x.kind == "number" and nodes[-1].kind == "msup":
            binding = _PRODUCT
        if x.kind == "sqrt" and nodes[-1].kind == "msup":
            binding = _POWER
        if nodes[0] == Node("sign", "−"):
            binding = min(binding, _NEGATION)
        return nodes if binding >= least else _fenced(nodes)

    def write(self, x: Expression) -> list[Node]:
        match x.kind, x.operands:
            case "number", _:
                return _number(x.number)
            case "name", _:
                return [self.symbols[x.name]]
            case "neg", (a,):
                return [Node("sign", "−"), *self.bound(a, _PRODUCT)]
            case "+", (a, b):
                right = self.write(b)
                signed = right[0] == Node("sign", "−")
                return [*self.write(a), Node("mo", "+"), *(_fenced(right) if signed else right)]
            case "-", (a, b):
                return [*self.write(a), Node("mo", "−"), *self.bound(b, _PRODUCT)]
            case "*", (a, b):
                return _times(self.bound(a, _NEGATION), self.bound(b, _PRODUCT))
            case "/", (a, b):
                return self.quotient(self.write(a), self.write(b))
            case "^", (a, b):
                return _raised(self.bound(a, _ATOM), self.write(b))
            case "abs", (a,):
                return _fenced(self.write(a), "||")
            case "sqrt", (a,):
                if _width(inside := self.write(a)) <= _UNBROKEN:
                    return [_node("msqrt", *inside)]
                return _raised(_fenced(inside), [Node("mn", "1/2")])
        return self.call(x)

    @staticmethod
    def quotient(above: list[Node], below: list[Node]) -> list[Node]:
        if max(_width(above), _width(below)) <= _UNBROKEN:
            return [_node("mfrac", _node("mrow", *above), _node("mrow", *below))]
        # A slash would leave it unclear whether a later factor is above or below it.
        inverse = _raised(below if _is_atom(below) else _fenced(below), [Node("mn", "−1")])
        return _times(above if _is_atom(above) else _fenced(above), inverse)

    def call(self, x: Expression) -> list[Node]:
        name = Node("word", {"gamma": "Γ", "atan": "arctan", "log": "ln"}.get(x.kind, x.kind))
        if x.kind == "log10":
            name = _node("msub", Node("word", "log"), Node("mn", "10"))
        arguments = self.write(x.operands[0])
        for operand in x.operands[1:]:
            arguments += [Node("sign", ","), Node("mspace"), *self.write(operand)]
        return [name, *_fenced(arguments)]


def _is_atom(nodes: list[Node]) -> bool:
    return len(nodes) == 1 and nodes[0].kind not in ("msup", "mfrac")


def _pieces(nodes: list[Node]) -> tuple[Node, ...]:
    """Cut before each plus or minus, and between the factors of a very long product."""
    pieces = [[Node("mo", "=")]]
    for node in nodes:
        is_term = node.kind == "mo" and node.text in "+−"
        is_factor = node.kind in ("mo", "mspace")
        if is_term or (is_factor and _width(pieces[-1]) > _UNBROKEN / 2):
            pieces.append([])
        pieces[-1].append(node)
    return tuple(_node("mrow", *piece) for piece in pieces)
