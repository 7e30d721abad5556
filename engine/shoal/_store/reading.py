"""Reads a file's bytes whole, at a position that nothing else shares."""

import io
import os
import sys
import threading
from typing import Any

_LONGEST_READ = 1 << 30  # every system cuts one read short at about 2 GiB, and macOS refuses a longer one

if sys.platform == "win32":
    _seeking = threading.Lock()

    def _read_at(file: io.FileIO, target: memoryview, position: int) -> int:
        with _seeking:  # Windows has no positional read, and no fork that would share the offset
            file.seek(position)
            return file.readinto(target) or 0

else:

    def _read_at(file: io.FileIO, target: memoryview, position: int) -> int:
        return os.preadv(file.fileno(), [target], position)


class Reader(io.RawIOBase):
    """A view of an open file, for h5py.

    h5py calls `readinto` once and ignores its count, so this one fills the buffer. The position is its own, because
    threads and forked processes share the file's.
    """

    def __init__(self, file: io.FileIO, position: int = 0) -> None:
        self._file, self._position = file, position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += os.fstat(self._file.fileno()).st_size
        self._position = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        """Fill `buffer`, or raise: numbers that were not read must never pass for zeros."""
        target, filled = memoryview(buffer).cast("B"), 0
        while filled < len(target):
            count = _read_at(self._file, target[filled : filled + _LONGEST_READ], self._position + filled)
            if count == 0:
                raise EOFError("the file is truncated")
            filled += count
        self._position += filled
        return filled
