"""Decides whether an existing file is the sweep that was asked for."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from shoal._errors import ShoalError, quoted, warn
from shoal._model.model import Model
from shoal._store.layout import Layout
from shoal._store.sources import FileSource

_MEND = "Give the same model and settings, or start again with --overwrite."


def refuse_other_run(path: Path, wanted: Layout) -> None:
    stored = FileSource(path).layout
    if stored.attributes["content"] != "sweep":
        raise ShoalError(f"{path} holds {stored.attributes['content']}, not a sweep. Write to another file.")
    differences = list(_differences(stored, wanted))
    if differences:
        raise ShoalError(f"cannot resume {path}, which is another sweep: {'; '.join(differences[:5])}. {_MEND}")
    began, now = (json.loads(layout.attributes["versions"]).get("shoal") for layout in (stored, wanted))
    if began != now:
        warn(f"Shoal {began} began {path}, and Shoal {now} finishes it. Their results may differ in the last digits.")


def _differences(stored: Layout, wanted: Layout) -> Iterator[str]:
    old, new = (Model.from_text(layout.attributes["model"]) for layout in (stored, wanted))
    yield from _changed("the model's ", *({"kind": m.kind, "forcing_period": m.forcing_period} for m in (old, new)))
    yield from _changed("the model's ", *({"[state]": list(model.state)} for model in (old, new)))
    for table in ("define", "equations", "domain"):
        yield from _changed(f"the model's [{table}] ", getattr(old, table), getattr(new, table))
    yield from _changed("", *({"the grid": json.loads(layout.attributes["grid"])} for layout in (stored, wanted)))
    for table in ("values", "settings"):
        yield from _changed("", json.loads(stored.attributes[table]), json.loads(wanted.attributes[table]))
    for name in wanted.datasets["regime"].dims:
        before, now = stored.coordinates.get(name), wanted.coordinates[name]
        if before is not None and not np.array_equal(before, now):
            yield f"{name} had other values ({_axis_text(before)}; now {_axis_text(now)})"


def _changed(prefix: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for name in {**old, **new}:
        if old.get(name) != new.get(name):
            before, now = (quoted(table[name]) if name in table else "not given" for table in (old, new))
            yield f"{prefix}{name} was {before} and is now {now}"


def _axis_text(values: Any) -> str:
    return f"{len(values):,} from {values[0]:.12g} to {values[-1]:.12g}"
