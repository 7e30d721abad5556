"""What to do about the cells of a sweep that have no answer, with numbers from the sweep itself."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shoal._arrays import Array
from shoal._model.model import Model
from shoal._regimes import ADVICE, Reason
from shoal._results.spectra import has_time_zero, leading_exponent, structural_zeros
from shoal._sweep.settings import DEFAULT_EXTEND, DEFAULT_MAX_PERIOD, MAX_PERIOD, longest_period

_DECISIVE = 30  # e-foldings of contraction or stretching, after which nearly every cell has a verdict
_SIGNIFICANT = 3  # standard errors
# On a bifurcation an orbit creeps in by a power of time. Its tangent then shrinks by at most this power, and so
# shows an exponent that only reflects the length of the run.
_CREEPING_POWER = 2.5
_EARLIEST = 1e-3  # without a transient, creeping is taken to begin at this share of the run
_STEADINESS = 100  # creeping for k e-foldings has a relative standard error of about k/35, and never k/100
_AFFORDABLE = 2**20  # the largest extend that is worth naming
_MOST_DOUBLINGS = 60


class Advice:
    def __init__(self, model: Model, settings: Mapping[str, Any]) -> None:
        self._model, self._settings = model, settings
        self._extend = settings.get("extend", 1)
        self._usual_length = settings["transient"] + settings["measure"]
        self._length = self._extend * self._usual_length
        self._unit = "steps" if model.kind == "map" else "units of time"

    def on_unresolved(self, reason: Reason, slow_cells: Iterable[tuple[Array, Array]]) -> str:
        """`slow_cells` gives their spectra and errors in blocks. It is read only for `Reason.SLOW`."""
        ran = f"{self._length:,.12g} {self._unit}"
        match reason:
            case Reason.SLOW:
                return "\n  ".join([f"{ran} were too few to tell.", *self._on_slow(slow_cells)])
            case Reason.LONG_PERIOD:
                return self._on_long_period(ran)
            case Reason.GROWING:
                return (
                    f"a state was still growing after {ran}. --extend {_number(8 * self._extend)} shows whether it "
                    "levels off by eight times that. If it grows for ever, a bound in [domain] ends these cells."
                )
            case Reason.NO_SECTION:
                return (
                    f"the orbit did not meet the section in {ran}. Name a --section that it crosses. "
                    "A longer run helps only if a lap takes longer than that."
                )
        return ADVICE[reason]

    def _on_slow(self, slow_cells: Iterable[tuple[Array, Array]]) -> list[str]:
        by_doublings, neutral = np.zeros(_MOST_DOUBLINGS + 1, int), 0
        for spectra, errors in slow_cells:
            rates = self._rates(spectra)
            measurable = self._is_exponential(rates, errors) & (rates * self._usual_length * _AFFORDABLE > _DECISIVE)
            # A cell that has had its e-foldings met the attractor late, and needs some more.
            extend = np.maximum(_DECISIVE / (rates[measurable] * self._usual_length), 4 * self._extend)
            doublings = np.minimum(np.ceil(np.log2(extend)), _MOST_DOUBLINGS).astype(int)
            by_doublings += np.bincount(doublings, minlength=len(by_doublings))
            neutral += int((~measurable).sum())
        lines = []
        if by_doublings.any():
            decided = np.cumsum(by_doublings)
            half, every = (int(np.searchsorted(decided, share * decided[-1])) for share in (0.5, 1))
            line = f"By their exponents, --extend {2**half} should decide about {decided[half]:,}"
            if every > half:
                line += f", and --extend {2**every} about {decided[every]:,}"
            length = math.ceil(2**every * self._usual_length)
            lines.append(f"{line}. Raise --transient to {length} for the same effect.")
        if neutral:
            lines.append(f"In {neutral:,} the exponent is too near zero to say how long it takes. {self._on_neutral()}")
        return lines

    def _on_neutral(self) -> str:
        limit = "No affordable run decides a cell that sits on a bifurcation"
        if self._extend < DEFAULT_EXTEND:
            return (
                f"Raise --transient and --measure, or give --extend {DEFAULT_EXTEND:g}, for tori and for orbits "
                f"slower than this run. Ten times the length decides cells ten times nearer to a bifurcation. {limit}."
            )
        return (
            f"{limit}, or on the edge of a resonance. Raise --transient to {math.ceil(10 * self._length)} only if "
            "the model itself is that slow, or to decide cells that are up to ten times nearer to one."
        )

    def _rates(self, spectra: Array) -> Array:
        """How fast each orbit nears or leaves what it is beside."""
        zeros = structural_zeros(self._model)
        rates = np.abs(leading_exponent(spectra, zeros))
        if has_time_zero(self._model):
            # An orbit that creeps to a node has no zero exponent: there the next one is strong, and not what it awaits.
            across = np.abs(leading_exponent(spectra, zeros + 1))
            rates = np.where(across * self._length < _DECISIVE, across, rates)
        return np.where(np.isfinite(rates), rates, 0)

    def _is_exponential(self, rates: Array, errors: Array) -> Array:
        """Whether each rate is too large, or too steady, to come from creeping."""
        measured = self._settings["measure"] if self._extend == 1 else self._length / 2
        before = max(self._length - measured, self._length * _EARLIEST)
        large = rates * measured > _CREEPING_POWER * math.log(self._length / before)
        steady = _STEADINESS * errors < rates * np.minimum(rates * measured, 1)
        return np.asarray((large & (rates >= _SIGNIFICANT * errors)) | steady)

    def _on_long_period(self, ran: str) -> str:
        given = self._settings["max_period"]
        grows = given >= DEFAULT_MAX_PERIOD
        longest = longest_period(given, self._extend)
        found = f"attracted, but in {ran} to no cycle of period {longest:,} or less."
        if longest == MAX_PERIOD:
            return (
                f"{found} That is the limit of --max-period. The attractor may have no period at all, "
                "as with a jump in the equations or two forcing frequencies."
            )
        if not grows:
            return f"{found} Raise --max-period to {DEFAULT_MAX_PERIOD}; from there it grows with --extend."
        factor = min(4 if self._extend > 1 else DEFAULT_EXTEND, math.ceil(MAX_PERIOD / longest))
        reach = min(int(factor * longest), MAX_PERIOD)
        return (
            f"{found} --extend {_number(factor * self._extend)} looks as far as {reach:,}, and so does "
            f"--max-period {math.ceil(reach / self._extend)} if two such laps fit in the run."
        )


def _number(value: float) -> str:
    """As it could be typed."""
    return f"{value:.12g}"
