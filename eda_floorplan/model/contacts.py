"""Pairs that must touch, held in an array so that millions stay small, and pairs that must not."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike


class Contact(NamedTuple):
    """Two modules that must share a boundary, with a straight piece of at least `length`."""

    a: str
    b: str
    length: float | None = None


class Apart(NamedTuple):
    """Two modules that must not touch, or must be `distance` apart along x or along y."""

    a: str
    b: str
    distance: float | None = None


class Contacts(Sequence[Contact]):
    """Contacts that behave as a tuple. Row `k` of `indices` holds two positions in `names`.

    `lengths` has the rows that ask for a length. A repeated or reversed pair counts once, where
    it first appears, with the greatest of its lengths.
    """

    def __init__(
        self, names: Sequence[str], indices: ArrayLike, lengths: Mapping[int, float] | None = None
    ) -> None:
        pairs = np.asarray(indices, dtype=np.int64).reshape(-1, 2)
        low, high = np.minimum(pairs[:, 0], pairs[:, 1]), np.maximum(pairs[:, 0], pairs[:, 1])
        if len(pairs) and ((low == high).any() or low.min() < 0 or high.max() >= len(names)):
            raise ValueError("Each contact needs the positions of two different names.")
        self.names = tuple(names)
        self.indices = pairs.view()
        self.lengths = dict(lengths or {})
        keys = low * len(names) + high
        if not np.diff(np.sort(keys)).all():
            self._merge(keys)
        self.indices.flags.writeable = False

    def _merge(self, keys: ArrayLike) -> None:
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        kept = np.sort(first)
        row = np.searchsorted(kept, first)[group]
        ascending = sorted(self.lengths.items(), key=lambda item: item[1])
        self.indices = self.indices[kept]
        self.lengths = {int(row[k]): length for k, length in ascending}

    def __len__(self) -> int:
        return len(self.indices)

    def __iter__(self) -> Iterator[Contact]:
        a, b = (map(self.names.__getitem__, column.tolist()) for column in self.indices.T)
        return map(Contact, a, b, map(self.lengths.get, range(len(self))))

    @overload
    def __getitem__(self, row: int) -> Contact: ...
    @overload
    def __getitem__(self, row: slice) -> tuple[Contact, ...]: ...
    def __getitem__(self, row: int | slice) -> Contact | tuple[Contact, ...]:
        if isinstance(row, slice):
            return tuple(self[k] for k in range(len(self))[row])
        a, b = self.indices[row]
        return Contact(self.names[a], self.names[b], self.lengths.get(row % len(self)))

    def __add__(self, more: Sequence[object]) -> tuple[object, ...]:
        return (*self, *more)

    def __radd__(self, more: Sequence[object]) -> tuple[object, ...]:
        return (*more, *self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Contacts | tuple) and tuple(self) == tuple(other)

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= 1000 else f"<{len(self)} contacts>"
