"""Creates output files so that a crash leaves the old file or the whole new one, and never something between."""

import json
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from shoal._errors import ShoalError, quoted
from shoal._store.blocks import blocks
from shoal._store.layout import Layout
from shoal._store.locking import locked
from shoal._store.sources import Source

_BLOCK_NUMBERS = 500_000
_KINDS = {".toml": "a model file", ".h5": "an HDF5 file", ".csv": "a table"}
_KINDS |= dict.fromkeys((".png", ".pdf", ".svg"), "a picture")


def bytes_text(count: float) -> str:
    power = min(max(0, int(math.log10(max(count, 1))) // 3), 6)
    return f"{count / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB')[power]}"


@contextmanager
def claimed(out: Any, *, may_exist: bool, mend: str = "", kind: str = "an HDF5 file") -> Iterator[Path]:
    """The path to write to, checked and locked against other writers."""
    if not isinstance(out, str | os.PathLike) or not str(out) or "\0" in str(out):
        raise ShoalError(f"give the path of the file to write, not {quoted(out)}.")
    path = Path(os.path.realpath(os.path.expanduser(out)))
    with ExitStack() as stack:
        with write_errors(path):
            if not path.parent.is_dir():
                raise ShoalError(f"there is no folder {path.parent}. Create it, or write elsewhere.")
            if path.exists() and not path.is_file():
                raise ShoalError(f"{out} is a folder or a device. Give the name of a file.")
            if (named := _KINDS.get(path.suffix.lower(), kind)) != kind:
                raise ShoalError(f"{out} is named like {named}, but this writes {kind}. Give it another ending.")
            stack.enter_context(locked(path))
            if path.exists() and not may_exist:
                raise ShoalError(f"{out} exists already. Choose another name{mend}, or replace it with --overwrite.")
        yield path


def check_free(out: Any, overwrite: bool) -> None:
    """Refuse, before the work, an output file that would be refused after it."""
    if out is not None:
        with claimed(out, may_exist=overwrite):
            pass


@contextmanager
def write_errors(path: Path, mend: str = "Check the disk and the permissions") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ShoalError(f"cannot write {path}: {error.strerror or error}. {mend}.") from None


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A draft that takes the place of the claimed `path` once it is whole and on the disk."""
    draft = Path(f"{path}.shoal-partial")
    with write_errors(path):
        try:
            draft.unlink(missing_ok=True)
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def create_file(path: Path, layout: Layout, source: Source | None = None) -> None:
    """Write every dataset in full: from `source`, or as its fill value. So no later write needs more room."""
    with drafted(path) as draft:
        needed = layout.bytes + sum(values.nbytes for values in layout.coordinates.values()) + 100_000
        free = shutil.disk_usage(path.parent).free
        if needed > free:
            raise ShoalError(
                f"{path} needs {bytes_text(needed)}, and its disk has {bytes_text(free)} free. "
                "Make room, write elsewhere, or use fewer cells or a lower --keep."
            )
        with draft.open("w+b") as file:
            # HDF5 copes badly with a failed write. So meet any limit on size first, and write the numbers without it.
            file.truncate(needed)
            file.truncate(0)
            for name, offset in _write_skeleton(file, layout).items():
                dataset, shape = layout.datasets[name], layout.shape(name)
                filler = np.full(
                    min(math.prod(shape), _BLOCK_NUMBERS), dataset.fill if source is None else 0, dataset.dtype
                )
                file.seek(offset)
                for index in blocks(shape, _BLOCK_NUMBERS):
                    count = math.prod(block.stop - block.start for block in index)
                    values = filler[:count] if source is None else source.read(name, index)
                    file.write(np.ascontiguousarray(values, dataset.dtype).data)


def _write_skeleton(handle: BinaryIO, layout: Layout) -> dict[str, int]:
    """Lay out the file, and say where each dataset's numbers go. The 1.8 format is one that every reader opens."""
    offsets = {}
    with h5py.File(handle, "w", libver=("v108", "v108"), track_order=True) as file:
        file.attrs.update(layout.attributes)
        for name, values in layout.coordinates.items():
            data = values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
            file.create_dataset(name, data=data, track_order=True).make_scale(name)
        for name, dataset in layout.datasets.items():
            properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            created = file.create_dataset(
                name, layout.shape(name), dataset.dtype, dcpl=properties, fill_time="never", track_order=True
            )
            created.attrs.update({**dataset.attributes, "dimensions": json.dumps(dataset.dims, ensure_ascii=False)})
            for axis, dim in enumerate(dataset.dims):
                created.dims[axis].attach_scale(file[dim])
            if not dataset.dims:
                created[()] = 0  # a single number gets its place only when it is written
            if created.size:
                offsets[name] = created.id.get_offset()
    return offsets
