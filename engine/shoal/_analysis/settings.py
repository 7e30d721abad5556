"""What a result records of how its solutions were looked for."""

from typing import Any

import numpy as np

from shoal._analysis.region import Scope, open_states
from shoal._analysis.steady import Steady
from shoal._arrays import Array
from shoal._model.box import Box


def search_settings(steady: Steady, scope: Scope, box: Box) -> dict[str, Any]:
    """The box, and those lists of states that are not empty."""
    names = np.array(list(steady.model.state))
    lists = {
        "beyond": names[open_states(steady, scope)].tolist(),
        "angles": names[steady.circles.indices].tolist(),
        "counters": names[steady.held.counters].tolist(),
        "totals": [names[list(total)].tolist() for total in steady.held.totals.values()],
    }
    return {"box": box, **{key: value for key, value in lists.items() if value}}


def as_box(steady: Steady, low: Array, high: Array) -> Box:
    return dict(zip(steady.model.state, zip(low.tolist(), high.tolist(), strict=True), strict=True))
