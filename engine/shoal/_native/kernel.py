"""The Numba kernels as loaded machine code. One copy serves every map, and another every flow."""

import ctypes
import functools
import hashlib
import importlib.metadata
import os
import platform
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path

import llvmlite

import shoal_kernels
from shoal._native import cache
from shoal._native.machine import Library, optimised

Sizes = tuple[tuple[str, int], ...]

_FOLDER = Path(shoal_kernels.__file__).parent
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)
_RETURNED = (0, -2)  # Numba's statuses for a value and for None


class Kernel:
    def __init__(self, kind: str, checks_bounds: bool, sizes: Sizes) -> None:
        digest = hashlib.sha256()
        for path in [*sorted(_FOLDER.rglob("*.py")), Path(__file__)]:
            digest.update(path.read_bytes())
        identity = f"{kind} {checks_bounds} {digest.hexdigest()} {importlib.metadata.version('numba')}"

        def source() -> str:
            text = _cached_text(identity, lambda: _numba_text(kind, checks_bounds))
            for name, size in sizes:
                text = text.replace(f"ret i64 %given_{name}\n", f"ret i64 {size}\n")
            return optimised(text, "kernel")

        self._library = Library(f"{identity} {sizes}", source)
        self._entry = _ENTRY(self._library.address("kernel"))

    def __call__(self, tile: int) -> None:
        """Run on the tile at this address. ctypes releases the GIL meanwhile."""
        result, error = ctypes.c_void_p(), ctypes.c_void_p()
        if self._entry(ctypes.addressof(result), ctypes.addressof(error), tile) not in _RETURNED:
            raise RuntimeError("a Shoal kernel raised an exception; please report this")


_loaded = functools.cache(Kernel)


def kernel(kind: str, sizes: Sizes = ()) -> Kernel:
    """For any model, or for those of these `sizes`, which the compiler can then take as constants.

    With SHOAL_CHECK_BOUNDS=1 in the environment, a slower build that raises at any index out of range.
    """
    return _loaded(kind, os.environ.get("SHOAL_CHECK_BOUNDS") == "1", sizes)


def _cached_text(identity: str, write: Callable[[], str]) -> str:
    key = hashlib.sha256(f"{identity} {llvmlite.__version__} {platform.machine()}".encode()).hexdigest()
    packed = cache.read(key)
    if packed is None:
        packed = zlib.compress(write().encode(), 1)
        cache.write(key, packed)
    return zlib.decompress(packed).decode()


def _numba_text(kind: str, checks_bounds: bool = False) -> str:
    """Compile in a process of its own, so that our Numba settings and the user's never meet.

    Numba would optimise each function again at every level of calls. Doing it once, afterwards, takes half the time.
    """
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"Compiling the kernel for {kind}s. This happens once.", file=sys.stderr)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    search_path = [*filter(os.path.isabs, sys.path[1:]), str(_FOLDER.parent)]
    environment |= {"NUMBA_OPT": "0", "NUMBA_LOOP_VECTORIZE": "0", "PYTHONPATH": os.pathsep.join(search_path)}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "kernel.ll"
        for options in (["--text-only"], []):
            options += ["--bounds"] if checks_bounds else []
            command = [sys.executable, "-P", "-m", "shoal_kernels", kind, str(output), *options]
            finished = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
            if finished.returncode == 0:
                return output.read_text(encoding="utf-8")
    raise RuntimeError(f"Numba could not compile the kernel for {kind}s:\n{finished.stderr.decode(errors='replace')}")
