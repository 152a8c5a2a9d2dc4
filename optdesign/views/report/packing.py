"""Plain data for the page's script. Arrays go into one compressed block, and JSON says where each lies."""

import base64
import zlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats

# A path is kept to one part in this many of its own extent. The next code up stands for NaN.
_LEVELS = 16382
# An array keeps every digit if it has so few numbers for each design, or so few in all for a lone design.
_EXACT_UP_TO, _EXACT_ALONE = 8, 4000


class Packer:
    """Collects arrays into one block. Arrays [design, line, point] are quantised for plots; others are exact."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._size = 0
        # With the array itself, whose id might otherwise be used again.
        self._known: dict[int, tuple[dict[str, Any], object]] = {}

    def plain(self, value: Any) -> Any:
        """Return `value` as JSON data, with each array replaced by its shape and its place in the block."""
        if isinstance(value, np.ndarray):
            if id(value) not in self._known:
                self._known[id(value)] = self._place(value.astype(float)), value
            return self._known[id(value)][0]
        if is_dataclass(value):
            return {field.name: self.plain(getattr(value, field.name)) for field in fields(value)}
        if isinstance(value, dict):
            return {key: self.plain(each) for key, each in value.items()}
        return [self.plain(each) for each in value] if isinstance(value, list | tuple) else value

    def block(self) -> str:
        """Return the arrays collected so far, compressed by zlib and encoded in base64."""
        return base64.b64encode(zlib.compress(b"".join(self._parts), 4)).decode("ascii")

    def _place(self, array: Floats) -> dict[str, Any]:
        if array.ndim < 3 or (len(array) == 1 and array.size <= _EXACT_ALONE) or array[0].size <= _EXACT_UP_TO:
            return {"shape": array.shape, "at": self._add(array.astype("<f8"))}
        known = np.isfinite(array)
        array = np.where(known, array, np.nan)
        low, high = (np.nan_to_num(end.reduce(array, axis=(1, 2), keepdims=True)) for end in (np.fmin, np.fmax))
        step = np.maximum(high - low, 1e-300) / _LEVELS
        codes = np.where(known, np.rint((array - low) / step), _LEVELS + 1).astype(np.int32)
        # Along a smooth path the third differences are tiny. Folded to be positive, their high bytes are all 0.
        changes = np.diff(codes, 3, prepend=np.zeros((*codes.shape[:2], 3), dtype=np.int32)).astype(np.int16)
        folded = ((changes << 1) ^ (changes >> 15)).view(np.uint16)
        scale = self._add(np.hstack([low, step]).astype("<f8"))
        return {
            "shape": array.shape,
            "scale": scale,
            "at": self._add(np.stack([folded & 255, folded >> 8]).astype("u1")),
        }

    def _add(self, array: np.typing.NDArray[Any]) -> int:
        data = array.tobytes()
        start = self._size
        self._parts.append(data + bytes(-len(data) % 8))
        self._size += len(self._parts[-1])
        return start
