"""Cuts a grid into blocks of bounded size."""

import itertools
from collections.abc import Iterator, Sequence


def blocks(shape: Sequence[int], most: int) -> Iterator[tuple[slice, ...]]:
    """Blocks of at most `most` cells that cover `shape` in file order, each of them one stretch of the file."""
    lengths: list[int] = []
    for size in reversed(shape):
        lengths.insert(0, max(1, min(size, most)))
        most //= max(1, size)
    for corner in itertools.product(*(range(0, size, step) for size, step in zip(shape, lengths, strict=True))):
        yield tuple(slice(low, min(low + step, size)) for low, step, size in zip(corner, lengths, shape, strict=True))
