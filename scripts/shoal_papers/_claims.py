"""A paper's claims, each with a verdict that follows from comparing it with this run."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

HOLDS, MISPRINT, ROUNDING, FALSE = "holds", "misprint", "rounding", "does not hold"


class Claim(NamedTuple):
    about: str
    printed: str
    computed: str
    verdict: str
    note: str


def digits(*values: Any) -> str:
    return ", ".join(f"{value + 0.0:.10g}" for value in values)


def stated(about: str, printed: str, computed: str, holds: Any, failing: str = FALSE, note: str = "") -> Claim:
    """`failing` is the verdict if the claim does not hold: a misprint or rounding leaves the argument standing."""
    printed, computed = (re.sub(r"(?<!\w)-(?=\d)", "−", text) for text in (printed, computed))
    return Claim(about, printed, computed, HOLDS if holds else failing, note)


def figures(about: str, printed: str, *computed: Any, failing: str = FALSE, note: str = "") -> Claim:
    """Printed numbers, separated by commas, hold if the computed ones round to them."""
    numbers = [Decimal(text) for text in printed.split(",")]
    agree = [
        abs(float(number) - value) <= 0.5000001 * 10.0 ** int(number.as_tuple().exponent)
        for number, value in zip(numbers, computed, strict=True)
    ]
    return stated(about, printed, digits(*computed), all(agree), failing, note)


def formula(about: str, printed: str, gives: float, computed: float, failing: str = MISPRINT, note: str = "") -> Claim:
    """A printed formula holds if it `gives` the value computed another way."""
    agrees = abs(gives - computed) <= 1e-7 * max(abs(computed), 1e-3)
    return stated(about, f"{printed}, which gives {digits(gives)}", digits(computed), agrees, failing, note)
