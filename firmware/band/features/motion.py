"""Features of acceleration: how much the band shakes within a second, and turns between two."""

from array import array

from ..compat import const
from ..fixed import root
from ..protocol import SAMPLE_RATE_HZ
from .stage import ChannelStage
from .sums import squared_distance

# A hand that turns over is no more of a disturbance than one that waves.
_MOST_TURNING = const(500)


class Stage(ChannelStage):
    """Both features are in 1024ths of g."""

    shows_wearer = False  # a band moves in a bag too

    def __init__(self, samples: memoryview, features: memoryview) -> None:
        super().__init__(samples, features)
        rate = SAMPLE_RATE_HZ
        self._axes = tuple(samples[at : at + rate] for at in range(0, len(samples), rate))
        self._means = array("i", [0] * len(self._axes))
        self._squares = self._turning = 0

    def is_alive(self, low: int, high: int) -> bool:
        return True  # A coarse sensor on a still wrist is flat.

    def step(self, clean: bool) -> bool:
        self._squares = self._turning = 0
        for axis in range(len(self._axes)):
            self._add(axis, sum(self._axes[axis]) // SAMPLE_RATE_HZ)
        self.features[0] = root(self._squares // SAMPLE_RATE_HZ)
        self.features[1] = min(self._turning >> 3, _MOST_TURNING)
        return clean

    def _add(self, axis: int, mean: int) -> None:
        self._squares += squared_distance(self._axes[axis], SAMPLE_RATE_HZ, mean)
        self._turning += abs(mean - self._means[axis])
        self._means[axis] = mean
