"""Keeps a second writer away from a file.

The lock is on a file beside it, since HDF5's readers lock the file itself. The system drops it when a writer dies.
"""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from shoal._errors import ShoalError, warn

if sys.platform == "win32":
    import msvcrt

    def _take(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _take(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    lock = Path(f"{path}.shoal-lock")
    with lock.open("ab") as file:
        try:
            _take(file.fileno())
            # The last writer removes its lock file, perhaps just after we opened it.
            taken = os.path.samestat(os.fstat(file.fileno()), lock.stat())
        except (BlockingIOError, PermissionError, FileNotFoundError):
            taken = False
        except OSError:
            warn(f"This file system has no locks. Make sure that nothing else writes {path}.")
            taken = True
        if not taken:
            raise ShoalError(f"another run is writing {path}. Wait for it, or write to another file.")
        try:
            yield
        finally:
            if sys.platform == "win32":
                file.close()
            with contextlib.suppress(OSError):
                lock.unlink()
