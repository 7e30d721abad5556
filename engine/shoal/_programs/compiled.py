"""A model's programs and the kernel that runs them, as loaded machine code."""

import functools
import threading

from shoal._native.assembly import Module
from shoal._native.kernel import kernel
from shoal._native.machine import Library, vector_width
from shoal._programs import flows, maps
from shoal._programs.common import Recipe
from shoal._programs.tangents import seed_frame

_lock = threading.Lock()


def programs_module(recipe: Recipe) -> Module:
    module, model = Module(), recipe.model
    (maps if model.kind == "map" else flows).add_programs(module, recipe, vector_width())
    module.add_prepare([*model._system.parameters, *flows.tolerances(model)])
    return module


class Compiled:
    def __init__(self, recipe: Recipe) -> None:
        module, kind, states = programs_module(recipe), recipe.model.kind, len(recipe.model.state)
        self._library = Library.of_text(module.text())
        self.addresses = {
            name: self._library.address(name)
            for name in ("prepare", "evaluate", "advance", "sprint", "review", "tally")
        }
        self.constant_count = module.constant_count
        self.seeds = maps.seeds(states) if kind == "map" else seed_frame(states)
        self.kernel = kernel(kind)


_recent = functools.lru_cache(maxsize=64)(Compiled)


def compiled(recipe: Recipe) -> Compiled:
    with _lock:
        return _recent(recipe)
