"""What the files of earlier releases lack. They have the same format version, since things were only added."""

import json
from typing import Any

from shoal._store.layout import Layout

FIRST_RELEASE = "0.1.0"
LATER_DATASETS = ("rotation", "last_return")
_LATER_SETTINGS = {"extend": 1.0}  # each with the value that gives the earlier behaviour


def release(layout: Layout) -> str:
    """The version of Shoal that created the file."""
    return str(json.loads(layout.attributes["versions"]).get("shoal"))


def stored_settings(layout: Layout) -> dict[str, Any]:
    """A sweep's settings, with those that its release did not have."""
    return _LATER_SETTINGS | dict(json.loads(layout.attributes["settings"]))
