"""Taylor coefficients of expression graphs along a curve, by the usual recurrences (Jorba and Zou, 2005)."""

from collections.abc import Mapping, Sequence

from shoal._symbolic.graph import CONDITIONS, ONE, ZERO, Node, dot, fma, in_order, node, substitute, varying, where

Series = list[Node]

_LINEAR = frozenset({"add", "sub", "neg", "abs", "where"})
_FUNCTIONS = frozenset({"exp", "expm1", "log", "sqrt", "pow", "sin", "cos", "tan", "atan", "tanh"})


def convolutions(expressions: Sequence[Node]) -> int | None:
    """How many products of two series the expressions take, or None if one of their operations has no rule.

    `abs` and `where` keep the branch that they start in, so the caller must know that the expressions have no kink.
    """
    moving, count = varying(expressions), 0
    for current in moving:
        if current.op in ("mul", "fma"):
            count += 1 if current.args[0] in moving and current.args[1] in moving else 0
        elif current.op == "div":
            count += 1 if current.args[1] in moving else 0
        elif current.op in _FUNCTIONS and not (current.op == "pow" and current.args[1] in moving):
            count += 2
        elif current.args and current.op not in _LINEAR | CONDITIONS:
            return None
    return count


def _slope(function: Node) -> Node:
    """Of a function by its argument, in terms of the function itself where that is cheaper."""
    argument = function.args[0]
    match function.op:
        case "exp" | "expm1":
            return node("exp", argument)
        case "log":
            return ONE / argument
        case "sqrt":
            return 0.5 / function
        case "pow":
            return function.args[1] * function / argument
        case "sin":
            return node("cos", argument)
        case "cos":
            return -node("sin", argument)
        case "tan":
            return fma(function, function, 1)
        case "tanh":
            return fma(-function, function, 1)
    return ONE / fma(argument, argument, 1)  # of atan


class Expansion:
    """The series of `expressions`, one order at a time, as the caller lengthens those of the `inputs`."""

    def __init__(self, expressions: Sequence[Node], inputs: Mapping[Node, Series]) -> None:
        self._expressions, self._slopes = expressions, dict[Node, Node]()
        everything = list(expressions)
        while new := [each for each in varying(everything) if each.op in _FUNCTIONS and each not in self._slopes]:
            self._slopes |= {function: _slope(function) for function in new}
            everything = [*expressions, *(self._slopes[each] for each in in_order(everything) if each in self._slopes)]
        nodes, self._moving = in_order(everything), varying(everything)
        starts = substitute(nodes, {symbol: series[0] for symbol, series in inputs.items()})
        self._series = {each: [start] for each, start in zip(nodes, starts, strict=True)} | dict(inputs)
        self._operations = [each for each in nodes if each in self._moving and each.args and each.op not in CONDITIONS]

    def coefficients(self, order: int) -> list[Node]:
        """Of the expressions. Ask for each order in turn, once the inputs have it."""
        for operation in self._operations if order > 0 else ():
            self._series[operation].append(self._next(operation, order))
        return [self._term(expression, order) for expression in self._expressions]

    def _term(self, expression: Node, order: int) -> Node:
        return self._series[expression][order] if order == 0 or expression in self._moving else ZERO

    def _product(self, one: Node, other: Node, order: int, total: Node = ZERO) -> Node:
        """The newest coefficients come last in the sum, so that the processor need not wait for them."""
        if one is other:
            half = dot(*zip(*((self._term(one, j), self._term(one, order - j)) for j in _inwards(order)), strict=True))
            middle = self._term(one, order // 2) if order % 2 == 0 else ZERO
            return fma(half, 2, fma(middle, middle, total))
        for j in (*range(1, order), 0, order):
            total = fma(self._term(one, j), self._term(other, order - j), total)
        return total

    def _next(self, operation: Node, order: int) -> Node:
        first, last = operation.args[0], operation.args[-1]
        match operation.op:
            case "add":
                return self._term(first, order) + self._term(last, order)
            case "sub":
                return self._term(first, order) - self._term(last, order)
            case "neg":
                return -self._term(first, order)
            case "abs":
                return where(self._term(first, 0) < 0, -self._term(first, order), self._term(first, order))
            case "where" if first in self._moving:  # a derivative's guard against 0·∞, which holds at one instant
                return self._term(last, order)
            case "where":
                return where(first, self._term(operation.args[1], order), self._term(last, order))
            case "mul":
                return self._product(first, last, order)
            case "fma":
                return self._product(first, operation.args[1], order, self._term(last, order))
            case "div":
                total = ZERO
                for j in range(order, 0, -1):
                    total = fma(self._term(last, j), self._term(operation, order - j), total)
                return (self._term(first, order) - total) * (ONE / self._term(last, 0))
        slope, total = self._slopes[operation], ZERO
        for j in (*range(2, order), *sorted({1, order})):
            total = fma(self._term(first, j) * j, self._term(slope, order - j), total)
        return total * (1 / order)


def _inwards(order: int) -> range:
    """The lower index of each pair of different terms in a square, ending with 0."""
    return range((order - 1) // 2, -1, -1)
