"""Where a result's arrays are read from: memory, or an HDF5 file."""

import json
import os
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import FileIO
from pathlib import Path

import h5py
import numpy as np

from shoal._arrays import Array
from shoal._errors import ShoalError
from shoal._store.layout import FORMAT_VERSION, Dataset, Layout
from shoal._store.reading import Reader

Index = tuple[int | slice, ...]

_HDF5_ATTRIBUTES = ("DIMENSION_LIST", "dimensions")
_LONGEST_COORDINATE = 100_000_000
_READ_ERRORS = (OSError, EOFError, KeyError, ValueError, TypeError, AttributeError, RuntimeError, OverflowError)


class MemorySource:
    path: Path | None = None

    def __init__(self, layout: Layout, arrays: Mapping[str, Array]) -> None:
        self.layout, self._arrays = layout, arrays

    def read(self, name: str, index: Index = ()) -> Array:
        return np.asarray(self._arrays[name][index])

    def close(self) -> None:
        pass


class FileSource:
    """Reads through a plain file handle. That takes no HDF5 lock, so it never disturbs a running sweep."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ShoalError(f"give the path of a result file, not a {type(path).__name__}.")
        self.path = Path(path).expanduser()
        try:
            self._handle = FileIO(self.path)
        except (OSError, ValueError) as error:
            raise ShoalError(f"cannot open {self.path}: {getattr(error, 'strerror', error)}. Check the path.") from None
        self.close = weakref.finalize(self, self._handle.close)
        with self._opened() as file:
            self.layout = self._read_layout(file)

    def read(self, name: str, index: Index = ()) -> Array:
        if self._handle.closed:
            raise ShoalError(f"this result is closed. Open {self.path} again.")
        with self._opened() as file:
            values, dataset = _values(file[name], index), self.layout.datasets.get(name)
            meanings = dataset.attributes.get("flag_meanings") if dataset else None
            if meanings is not None and values.max(initial=0) >= len(meanings.split()):
                raise ValueError(name)
            return values

    @contextmanager
    def _opened(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(Reader(self._handle), "r") as file:
                yield file
        except ShoalError:
            raise
        except _READ_ERRORS as error:
            if not self._is_hdf5():
                raise ShoalError(f"{self.path} is not an HDF5 file. Give a file that Shoal wrote.") from None
            state = "truncated" if "truncated" in str(error) else "damaged"
            raise ShoalError(f"{self.path} is {state}. Copy it again from its source, or repeat the run.") from None

    def _is_hdf5(self) -> bool:
        try:
            return Reader(self._handle).read(4) == b"\x89HDF"
        except (OSError, EOFError):
            return False

    def _read_layout(self, file: h5py.File) -> Layout:
        attributes = dict(file.attrs)
        version = attributes.get("format_version")
        if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
            raise ShoalError(
                f"{self.path} has format version {version}, which is newer than this Shoal reads ({FORMAT_VERSION}). "
                "Upgrade Shoal."
            )
        if version is None or "content" not in attributes:
            raise ShoalError(f"{self.path} is an HDF5 file, but not a Shoal result. Give a file that Shoal wrote.")
        for name, kind in (("values", dict), ("settings", dict), ("notes", list), ("versions", dict)):
            if not isinstance(json.loads(attributes[name]), kind):
                raise ValueError(name)
        layout = Layout(attributes, {}, {})
        for name in file:
            # Links and external storage would make us read other files.
            item = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                continue
            if item.is_scale and item.size <= _LONGEST_COORDINATE:
                layout.coordinates[name] = _values(item, ())
            elif "dimensions" in item.attrs:
                kept = {key: item.attrs[key] for key in item.attrs if key not in _HDF5_ATTRIBUTES}
                dims = tuple(json.loads(item.attrs["dimensions"]))
                layout.datasets[name] = Dataset(dims, item.dtype, attributes=kept)
        for name in layout.datasets:
            if file[name].shape != layout.shape(name):
                raise ValueError(name)
        return layout


Source = MemorySource | FileSource


def _values(dataset: h5py.Dataset, index: Index) -> Array:
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(np.asarray(dataset.asstr()[index]).tolist(), dtype=str)
    return np.asarray(dataset[index])
