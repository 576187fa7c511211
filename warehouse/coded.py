"""A column of few distinct values, on which a Python function costs the same for any number of rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_BETWEEN = "\x1f"


@dataclass(frozen=True)
class Coded:
    codes: NDArray[np.int32]  # for each row, a position in `values`
    values: Sequence[Any]  # text, a tuple of texts, a number or None. One may occur twice, or in no row

    @classmethod
    def constant(cls, value: Any, length: int) -> Self:
        return cls(np.zeros(length, np.int32), [value])

    @classmethod
    def from_arrow(cls, column: pa.Array) -> "Coded":
        if pa.types.is_list(column.type):
            joined = cls.from_arrow(pc.binary_join(column, _BETWEEN))
            return joined.map(lambda text: tuple(filter(None, text.split(_BETWEEN))))
        encoded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        values, codes = encoded.dictionary.to_pylist(), encoded.indices
        if codes.null_count:
            values, codes = [*values, None], codes.fill_null(len(values))
        return cls(codes.to_numpy(), values)

    @classmethod
    def joined(cls, parts: Sequence["Coded"]) -> Self:
        position: dict[Any, int] = {}
        codes = [
            np.array([position.setdefault(value, len(position)) for value in part.values], np.int32)[part.codes]
            for part in parts
        ]
        return cls(np.concatenate(codes), list(position))

    def __getitem__(self, rows: NDArray[Any]) -> "Coded":
        return Coded(self.codes[rows], self.values)

    def map(self, change: Callable[[Any], Any]) -> "Coded":
        """None stays None."""
        return Coded(self.codes, [None if value is None else change(value) for value in self.values])

    def where(self, test: Callable[[Any], Any]) -> NDArray[np.bool_]:
        return np.array([bool(test(value)) for value in self.values], bool).take(self.codes)

    def counts(self) -> dict[Any, int]:
        """The rows that have each value, the commonest first."""
        found: dict[Any, int] = {}
        for value, count in zip(self.values, np.bincount(self.codes).tolist(), strict=False):
            if count:
                found[value] = found.get(value, 0) + count
        return dict(sorted(found.items(), key=lambda item: (-item[1], str(item[0]))))

    def to_arrow(self, arrow_type: pa.DataType) -> pa.Array:
        values = pa.array(self.values, arrow_type)
        if arrow_type != pa.string():
            return values.take(self.codes)
        absent = self.where(lambda value: value is None) if values.null_count else None
        return pa.DictionaryArray.from_arrays(pa.array(self.codes, mask=absent), values.fill_null(""), safe=False)
