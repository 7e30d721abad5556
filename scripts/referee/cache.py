"""Keeps the referee's verdicts, so that a rerun against changed kernels costs only Shoal's time."""

import dataclasses
import hashlib
import inspect
import json
import os
from pathlib import Path

from referee import classifier, orbit, stepping
from referee.classifier import Verdict
from referee.family import Cell, Family


def _fingerprint(family: Family) -> str:
    """Of all that a verdict depends on, apart from the cell."""
    code = classifier, orbit, stepping, Family, inspect.unwrap(family.equations)
    sources = [inspect.getsource(part) for part in code]
    sources += [repr(getattr(family, field.name)) for field in dataclasses.fields(family) if field.name != "equations"]
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:16]


class Verdicts:
    """One family's verdicts for one seed."""

    def __init__(self, family: Family, seed: int) -> None:
        folder = Path(os.environ.get("REFEREE_CACHE", "out/referee"))
        self._family = family
        self._path = folder / f"{_fingerprint(family)}-{seed}.json"
        self._known = json.loads(self._path.read_text(encoding="utf-8")) if self._path.exists() else {}

    def of(self, cell: Cell) -> Verdict:
        key = repr(cell)
        if key not in self._known:
            self._known[key] = classifier.classify(orbit.Orbit(self._family, cell))
        return Verdict(*self._known[key])

    def save(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        partial = self._path.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(self._known), encoding="utf-8")
        partial.replace(self._path)
