"""Finds the period at which a wave repeats, as YIN does (de Cheveigné and Kawahara, 2002).

It compares the whole shape of the wave with its own past, so a second hump in each cycle is no
second cycle, and noise has no period at all.
"""

from ..compat import const, micropython, ptr8, ptr32, scratch

OFFSET = const(1 << 23)  # added to each sample, since viper may load 32 bits unsigned
SUBSTEPS = const(16)  # of a sample, in which the period is given
UNRELATED = const(256)  # the misfit of a wave that does not repeat

_COMPARED = const(8)  # samples of each block, evenly spaced
_MEMORY = const(6)  # blocks, over which the misfits are averaged
_MEAN_SIZE = const(40)  # a block is scaled to this, so that a jolt weighs no more than a beat
_ZERO = const(80)  # of the scaled wave. An upstroke needs more room than a fall.


class Rhythm:
    """Fill `block` and call `step`. `period` is 0 if there is none."""

    def __init__(self, block: int, shortest: int, longest: int) -> None:
        """Sizes are in samples."""
        self.block = scratch("i", [OFFSET] * block)
        self.period = 0
        self.misfit = UNRELATED  # what is left when the wave is moved by `period`
        self._first_lag = shortest - 1
        self._stride = block // _COMPARED
        self._misfits = scratch("i", [0] * (longest - shortest + 3))
        self._wave = scratch("B", [_ZERO] * (longest + 1 + block))
        self._size = self._phase = 0

    def step(self) -> None:
        size = _mean_size(self.block, len(self.block)) + 1
        self._size = size if size > 2 * self._size else self._size + size >> 1
        _append(self._wave, len(self._wave), self.block, len(self.block), self._size)
        self._phase = (self._phase + 1) % self._stride
        _compare(
            self._wave,
            self._misfits,
            len(self._misfits),
            len(self._wave) - len(self.block) + self._phase,
            self._stride,
            self._first_lag,
        )
        self._choose(sum(self._misfits) // len(self._misfits) + 1)

    def swings(self) -> bool:
        """Whether half a period fits far worse than a whole one. A drift fits any short lag."""
        halfway = max(self.period // (2 * SUBSTEPS) - self._first_lag, 0)
        whole = max(self.period // SUBSTEPS - self._first_lag, 0)
        return self._misfits[halfway] > 3 * self._misfits[whole]

    def _choose(self, mean: int) -> None:
        """Every multiple of the period fits too, so a longer one must fit clearly better."""
        misfits = self._misfits
        self.period = 0
        self.misfit = to_beat = UNRELATED
        i = _next_dip(misfits, 1, len(misfits) - 1)
        while i:
            # A parabola through three lags places the dip between them.
            lean = misfits[i - 1] - misfits[i + 1]
            offset = lean * (SUBSTEPS // 2) // (misfits[i - 1] + misfits[i + 1] - 2 * misfits[i])
            misfit = max(misfits[i] - lean * offset // (4 * SUBSTEPS), 0) * UNRELATED // mean
            if misfit < to_beat:
                self.period = (self._first_lag + i) * SUBSTEPS + offset
                self.misfit = misfit
                to_beat = misfit * 2 // 3 - 5
            i = _next_dip(misfits, i + 1, len(misfits) - 1)


@micropython.viper
def _mean_size(block: ptr32, count: int) -> int:
    total = 0
    for i in range(count):
        sample = block[i] - OFFSET
        total += sample if sample > 0 else 0 - sample
    return total // count


@micropython.viper
def _append(wave: ptr8, length: int, block: ptr32, count: int, size: int) -> object:
    kept = length - count
    for i in range(kept):
        wave[i] = wave[i + count]
    for i in range(count):
        scaled = (block[i] - OFFSET) * _MEAN_SIZE // size + _ZERO
        wave[kept + i] = 0 if scaled < 0 else 255 if scaled > 255 else scaled
    return None  # viper does not accept None as an annotation


@micropython.viper
def _compare(wave: ptr8, misfits: ptr32, lags: int, at: int, stride: int, first_lag: int) -> object:
    """Move each lag's misfit toward the squared difference at eight samples from `at` on."""
    at1 = at + stride
    at2 = at1 + stride
    at3 = at2 + stride
    at4 = at3 + stride
    at5 = at4 + stride
    at6 = at5 + stride
    at7 = at6 + stride
    now0 = wave[at]
    now1 = wave[at1]
    now2 = wave[at2]
    now3 = wave[at3]
    now4 = wave[at4]
    now5 = wave[at5]
    now6 = wave[at6]
    now7 = wave[at7]
    for i in range(lags):
        lag = first_lag + i
        d0 = now0 - wave[at - lag]
        d1 = now1 - wave[at1 - lag]
        d2 = now2 - wave[at2 - lag]
        d3 = now3 - wave[at3 - lag]
        d4 = now4 - wave[at4 - lag]
        d5 = now5 - wave[at5 - lag]
        d6 = now6 - wave[at6 - lag]
        d7 = now7 - wave[at7 - lag]
        total = d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3 + d4 * d4 + d5 * d5 + d6 * d6 + d7 * d7
        misfits[i] += (total - misfits[i]) // _MEMORY
    return None


@micropython.viper
def _next_dip(misfits: ptr32, start: int, end: int) -> int:
    """The next place that is lower than its neighbours, or 0."""
    for i in range(start, end):
        if misfits[i] < misfits[i + 1] and misfits[i] <= misfits[i - 1]:
            return i
    return 0
