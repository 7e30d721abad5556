"""Records that Python and the kernels share, with arrays sized by the model. Importing this needs no Numba.

A record is a row of 8-byte words: one for a number or another record, and for an array its address and its shape.
The arrays of one record lie one after another, in the order of their declaration.
"""

import functools
import inspect
import math
import mmap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

Array: TypeAlias = Any  # NumPy's in Python, and Numba's in a kernel
Sizes: TypeAlias = Mapping[str, int]

_CACHE_LINE = 8  # words


class Field(NamedTuple):
    type: Any = None  # of the number, of the array's items, or of the record
    shape: tuple[str | int, ...] = ()
    is_given: bool = False
    is_shared: bool = False
    records: Any = None  # the class of the records whose addresses the array holds
    word: int = 0


def array(*shape: str | int, of: Any = float) -> Any:
    """An array of the record's own. Names in `shape` are looked up in the sizes."""
    return Field(of, shape)


def given(*shape: str, of: Any = float) -> Any:
    """A contiguous array that Python assigns to the field."""
    return Field(of, shape, is_given=True)


def shared() -> Any:
    """The one record of its class that all such fields refer to."""
    return Field(is_shared=True)


def several(kind: type["Record"], count: str) -> Any:
    """The addresses of `count` records. `jit.record_at` opens one."""
    return Field(int, (count,), records=kind)


class Record:
    """Declare fields as annotations: `int`, `float`, `bool`, another record, or an array from the functions above."""

    fields: ClassVar[dict[str, Field]] = {}
    _word_count: ClassVar[int] = 0
    _memory: Array
    _base: int  # the address of the memory
    _place: int
    _given: dict[int, Array]

    def __init_subclass__(cls) -> None:
        declared = dict(cls.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            field = vars(cls).get(name, Field())
            declared[name] = field if field.shape else field._replace(type=annotation)
            if name in vars(cls):
                delattr(cls, name)
        cls.fields, cls._word_count = {}, 0
        for name, field in declared.items():
            cls.fields[name] = field._replace(word=cls._word_count)
            cls._word_count += 1 + len(field.shape)

    @classmethod
    def allocate(cls, sizes: Sizes) -> Self:
        """A record of zeros, with all the records below it. The system supplies only the pages that get used."""
        words, addresses, length = _remembered_blueprint(cls, tuple(sizes.items()))
        memory = np.frombuffer(mmap.mmap(-1, 8 * length, access=mmap.ACCESS_COPY), np.int64)
        memory[: len(words)] = words
        memory[addresses] += memory.ctypes.data
        return cls._at(memory, 0, {})

    @classmethod
    def positions(cls, sizes: Sizes) -> dict[str, Array]:
        """For each array, where its items lie, counted from the first item of the first."""
        found, used = {}, 0
        for name, field in cls.fields.items():
            shape = _shape(field, sizes)
            found[name] = used + np.arange(math.prod(shape)).reshape(shape)
            used += found[name].size
        return found

    @classmethod
    def _at(cls, memory: Array, place: int, given_arrays: dict[int, Array]) -> Self:
        record = cls.__new__(cls)
        vars(record).update(_memory=memory, _base=memory.ctypes.data, _place=place, _given=given_arrays)
        return record

    @property
    def address(self) -> int:
        return self._base + 8 * self._place

    def numbers(self) -> Array:
        """All the arrays, as one, of a record that has nothing else."""
        first, *_, last = self.fields
        return self._memory[self._target(first) : self._target(last) + self._get(last).size].view(float)

    def _target(self, name: str) -> int:
        """The word that a field points to."""
        return (int(self._memory[self._place + self.fields[name].word]) - self._base) // 8

    def _get(self, name: str) -> Any:
        if name not in self.fields:
            raise AttributeError(name)
        field, memory = self.fields[name], self._memory
        place = self._place + field.word
        if field.is_given:
            return self._given[place]
        if field.shape or issubclass(field.type, Record):
            first = self._target(name)
            if not field.shape:
                return field.type._at(memory, first, self._given)
            shape = memory[place + 1 : place + 1 + len(field.shape)].tolist()
            return memory[first : first + math.prod(shape)].view(field.type).reshape(shape)
        return float(memory.view(float)[place]) if field.type is float else field.type(memory[place])

    def _set(self, name: str, value: Any) -> None:
        field = self.fields[name]
        place = self._place + field.word
        if field.is_given:
            if not value.flags.c_contiguous or (value.ndim, value.dtype) != (len(field.shape), field.type):
                raise TypeError(f"{name} must be a contiguous array of {field.type}, with the axes {field.shape}")
            self._given[place] = value
            self._memory[place : place + 1 + value.ndim] = (value.ctypes.data, *value.shape)
        elif field.shape:
            self._get(name)[...] = value
        else:
            self._memory.view(float if field.type is float else np.int64)[place] = value

    if not TYPE_CHECKING:  # so that mypy still checks the names of the fields
        __getattr__, __setattr__ = _get, _set


def _shape(field: Field, sizes: Sizes) -> list[int]:
    return [size if isinstance(size, int) else sizes[size] for size in field.shape]


def _blueprint(root: type[Record], size_items: tuple[tuple[str, int], ...]) -> tuple[Array, Array, int]:
    """The records' words as they would be at address zero, which of them are addresses, and the length of it all."""
    sizes, singles = dict(size_items), {}
    words: list[int] = []
    addresses: list[int] = []
    blocks: list[list[tuple[int, int]]] = []  # for each record, the word and the length of each of its arrays

    def lay_out(kind: type[Record]) -> int:
        first, block = len(words), []
        words.extend([0] * kind._word_count)
        for field in kind.fields.values():
            word = first + field.word
            if field.is_given or (not field.shape and not issubclass(field.type, Record)):
                continue
            addresses.append(word)
            shape = words[word + 1 : word + 1 + len(field.shape)] = _shape(field, sizes)
            if field.records is not None:
                members = [lay_out(field.records) for _ in range(shape[0])]
                words[word] = 8 * len(words)
                addresses.extend(range(len(words), len(words) + len(members)))
                words.extend(members)
            elif field.shape:
                block.append((word, math.prod(shape)))
            elif field.is_shared:
                if field.type not in singles:
                    singles[field.type] = lay_out(field.type)
                words[word] = singles[field.type]
            else:
                words[word] = lay_out(field.type)
        blocks.append(block)
        return 8 * first

    lay_out(root)
    length = len(words)
    for block in sorted(blocks, key=lambda block: sum(size for _, size in block)):  # small ones share their pages
        length += -length % _CACHE_LINE
        for word, size in block:
            words[word], length = 8 * length, length + size
    return np.array(words, np.int64), np.array(addresses, np.int64), length


_remembered_blueprint: Any = functools.lru_cache(maxsize=32)(_blueprint)
