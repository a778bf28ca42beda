"""Runs the autoassociative network on the recent past, and weighs what it cannot explain."""

from array import array

from .. import layout
from ..compat import const
from .network import Network
from .recent_past import RecentPast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .model import Model

ONE = const(256)  # a score of 1.0
WEIGHT_SHIFT = const(5)  # Weights have this many more bits than the score.
_SHARE_SHIFT = const(3)  # a channel's share is a mean over about 8 s
HELD_S = const(90)  # A channel that drops out holds an episode open for this long.


class RecentScore:
    """Gives two scores, since what begins an episode is not what keeps it going.

    `score` speaks for an onset. It is 0 while nothing changes, and counts in the calm spreads
    of the channels that there are, so one threshold serves any set of sensors. `calm` is the
    log-likelihood ratio for the end of an episode.
    """

    def __init__(self, model: "Model") -> None:
        self._network = Network(model.network)
        self.inputs = self._network.inputs
        self.residuals = array("h", [0] * len(self.inputs))
        self.shares = array("i", [0] * len(layout.NAMES))  # of the score, by channel
        self.score = self.calm = self.channels = 0
        self._rows = model.rows()
        self._past = RecentPast(model, self.inputs, self._rows)
        self._known = sum(1 << row for row in set(self._rows))  # the model's channels
        self._estimate_share = model.number("estimate_share")
        self._onset_weights = model.numbers("onset_weights")
        self._hold_weights = model.numbers("hold_weights")
        self._spreads = model.by_channel("spreads")
        self._hold_biases = model.by_channel("hold_biases")
        self._calm_hold = model.number("calm_hold")
        self._calm_score = model.number("calm_score")
        self._onset_sums = array("i", self.shares)
        self._hold_sums = array("i", self.shares)
        self._held = array("i", self.shares)
        self._held_s = bytearray(len(self.shares))

    def forget(self) -> None:
        self._past.forget()
        self.channels = 0
        for row in range(len(self.shares)):
            self.shares[row] = self._held_s[row] = 0

    def observe(self, values: "Sequence[int]", usable: int, fresh: int) -> None:
        """Call every second, also during the calibration."""
        self._past.step(values, usable, fresh)

    def weigh(self, channels: int, in_episode: bool = False, at_rest: bool = False) -> None:
        """Score the second last observed, from these channels."""
        self._sum_residuals(channels)
        total = hold = 0
        spread = self._spread_of(channels)
        # Motion has no spread: it lowers the score, and alone it says nothing.
        channels = self.channels = channels if spread else 0
        for row in range(len(self.shares)):
            share = 0
            if channels >> row & 1:
                share = (self._onset_sums[row] >> WEIGHT_SHIFT) * ONE // spread
                self._held[row] = (self._hold_sums[row] >> WEIGHT_SHIFT) + self._hold_biases[row]
                self._held_s[row] = HELD_S
                hold += self._held[row]
            elif self._held_s[row]:
                self._held_s[row] -= 1
                hold += max(self._held[row], 0)
            total += share
            self.shares[row] += share - self.shares[row] >> _SHARE_SHIFT
        self.score = total
        # While the score would begin a new episode, calm channels must not end this one.
        self.calm = min(self._calm_hold - hold, self._calm_score - total)

    def accept(self) -> None:
        """An episode has ended. The references have followed it already."""

    def distance(self, values: "Sequence[int]", i: int) -> int:
        return self.inputs[i]

    def _spread_of(self, channels: int) -> int:
        """Channels tend to move together, so each beyond the widest adds two thirds of its own.

        There is a limit, or a band with every sensor would miss a strong change in only one.
        """
        total = widest = 0
        for row in range(len(self._spreads)):
            if channels >> row & 1:
                total += self._spreads[row]
                widest = max(widest, self._spreads[row])
        return min((2 * total + widest) // 3, widest * 8 // 5)

    def _sum_residuals(self, channels: int) -> None:
        inputs = self.inputs
        rows = self._rows
        if self._known & ~channels:
            for i in range(len(inputs)):
                if not channels >> rows[i] & 1:
                    inputs[i] = 0
        self._network.run()
        outputs = self._network.outputs
        onset_sums = self._onset_sums
        hold_sums = self._hold_sums
        for row in range(len(onset_sums)):
            onset_sums[row] = hold_sums[row] = 0
        for i in range(len(inputs)):
            row = rows[i]
            estimate = outputs[i] * self._estimate_share + 128 >> 8
            residual = self.residuals[i] = inputs[i] - estimate if channels >> row & 1 else 0
            onset_sums[row] += residual * self._onset_weights[i]
            hold_sums[row] += residual * self._hold_weights[i]
