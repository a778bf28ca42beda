"""The network's inputs: how far each feature stands from where it has lately been.

Wrist conductance climbs for an hour and does not come back after a task, so "above the
calibration" is soon always true. A reference therefore starts as the calibration's mean, and then
follows its feature. One that rises quickly is a recent peak, and one that falls quickly a floor.
"""

from ..compat import const, micropython, ptr32, scratch
from ..features.stage import UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from .model import Model

_FRACTION_BITS = const(10)
_OFFSET = const(1 << 19)  # added to a feature, since viper may load 32 bits unsigned
_LONGEST_S = const(0x7FFF)

# Each input has a row of numbers: its settings, in the order of _SETTINGS, and then its state.
_SETTINGS = ("spans_s", "rises_s", "falls_s", "warm_ups_s", "halves", "one_sided")
_SPAN_S = const(0)
_RISE_S = const(1)  # 0 for a feature that is taken as it is
_FALL_S = const(2)
_WARM_UP_S = const(3)
_HALF = const(4)
_IS_ONE_SIDED = const(5)
_IS_INVERTED = const(6)
_SEEN_S = const(7)
_MEAN = const(8)
_REFERENCE = const(9)
_ROW = const(10)


class RecentPast:
    """Writes `inputs`, from -127 to 127. An input is 0 while its feature cannot be measured."""

    def __init__(self, model: "Model", inputs: "array[int]", rows: bytes) -> None:
        self._inputs = inputs
        self._places = model.places()
        self._rows = rows
        self._table = scratch("i", [0] * (_ROW * len(inputs)))
        for column, name in enumerate(_SETTINGS):
            for i, number in enumerate(model.numbers(name)):
                self._table[i * _ROW + column] = abs(number)
                self._table[i * _ROW + _IS_INVERTED] |= number < 0
        self.forget()

    def forget(self) -> None:
        for at in range(0, len(self._table), _ROW):
            self._table[at + _SEEN_S] = 0
            self._table[at + _REFERENCE] = _OFFSET << _FRACTION_BITS

    def step(self, values: "Sequence[int]", usable: int, fresh: int) -> None:
        for i in range(len(self._inputs)):
            value = values[self._places[i]]
            if usable >> self._rows[i] & 1 and value != UNKNOWN:
                self._inputs[i] = _follow(self._table, i * _ROW, value, fresh >> self._rows[i] & 1)
            else:
                self._inputs[i] = 0


@micropython.viper
def _follow(table: ptr32, at: int, value: int, is_fresh: int) -> int:
    seen_s = table[at + _SEEN_S]
    mean = table[at + _MEAN]
    reference = table[at + _REFERENCE]
    sign = 1 - 2 * table[at + _IS_INVERTED]
    step = (value + _OFFSET << _FRACTION_BITS) - mean
    if is_fresh and seen_s and table[at + _RISE_S] and step * sign > 0:
        # A sensor that comes back may sit differently. A step toward arousal is not a feeling.
        mean += step
        reference += step
        step = 0
    if seen_s < _LONGEST_S:
        seen_s += 1
    span_s = table[at + _SPAN_S]
    mean += step // (span_s if span_s < seen_s else seen_s)
    span_s = table[at + (_RISE_S if mean > reference else _FALL_S)]
    if span_s:
        if seen_s < span_s and seen_s < table[at + _WARM_UP_S]:
            span_s = seen_s  # Until then, the reference is the mean so far.
        reference += (mean - reference + (span_s >> 1)) // span_s
    table[at + _SEEN_S] = seen_s
    table[at + _MEAN] = mean
    table[at + _REFERENCE] = reference

    # A distance of `half` gives half of the range, and no distance all of it.
    distance = (mean - reference >> _FRACTION_BITS) * sign
    if distance >= 0:
        return 127 * distance // (table[at + _HALF] + distance)
    if table[at + _IS_ONE_SIDED]:
        return 0
    return 0 - (0 - 127 * distance) // (table[at + _HALF] - distance)
