"""Keeps compiled code on disk. A missing, damaged or read-only cache costs only time."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_dir

_DIGEST_LENGTH = hashlib.sha256().digest_size


def _path(key: str) -> Path:
    return Path(os.environ.get("SHOAL_CACHE") or user_cache_dir("shoal")) / f"{key}.o"


def _digest(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def read(key: str) -> bytes | None:
    try:
        with _path(key).open("rb") as file:
            # The contents will be run, so nobody else may have written them.
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            digest, code = file.read(_DIGEST_LENGTH), file.read()
    except OSError:
        return None
    return code if digest == _digest(key, code) else None


def write(key: str, code: bytes) -> None:
    path = _path(key)
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".partial")
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(_digest(key, code) + code)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
