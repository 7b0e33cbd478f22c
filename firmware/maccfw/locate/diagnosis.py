"""Names the channels that see too little, and keeps trains off a detector that sees too much."""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, const
from maccfw.report.status import CHANNEL_DEAD, CHANNEL_STUCK
from maccfw.sense.voting import BEAM_A, BEAM_B, BOTH, channel_of
from maccfw.tables.layout import NO_EXPANDER

if TYPE_CHECKING:
    from maccfw.report.alarms import Alarms
    from maccfw.report.status import Status
    from maccfw.sense.voting import Voting
    from maccfw.tables.layout import Wiring

_HAND_MS = const(5000)  # whatever stays in a beam for longer is no hand
_KEEP_OFF_MS = const(3000)  # after it has gone

# Why a detector is obstructed.
_PASSING = const(1)
_LASTING = const(2)  # only a person clears this


class Diagnosis:
    def __init__(
        self, wiring: "Wiring", voting: "Voting", status: "Status", alarms: "Alarms"
    ) -> None:
        self.obstructed = bytearray(len(wiring.beams))  # by detector
        self.obstructions = 0
        self.may_freeze = bytearray(len(wiring.beams))  # its silence proves nothing
        self.kinds = wiring.kinds  # a hand can be in no detector but a beam
        self._voting = voting
        self._channels = status.channels
        self._alarms = alarms
        self._expander_of = wiring.expander
        self._is_plain = bytes([not chip.has_registers for chip in wiring.chips])
        self._first_faulty = [-1] * len(wiring.chips)
        for detector in range(len(wiring.beams)):
            self.count_witnesses(detector)

    def count_witnesses(self, detector: int) -> None:
        """After any change in which of its beams work. Rules that need two beams ask the result."""
        voting, channels, chips = self._voting, self._channels, self._expander_of
        dead = BEAM_A if channels[2 * detector] & CHANNEL_DEAD else 0
        dead |= BEAM_B if channels[2 * detector + 1] & CHANNEL_DEAD else 0
        beams = voting.working[detector] & ~dead or voting.working[detector]
        voting.witnesses[detector] = beams
        # A PCF chip can freeze unnoticed, and take this detector and the next ones with it.
        chip = chips[channel_of(detector, beams & -beams)]
        on_one_chip = beams != BOTH or chip == chips[2 * detector + 1]
        self.may_freeze[detector] = on_one_chip and chip != NO_EXPANDER and self._is_plain[chip]

    def train_passed(self, detector: int, seen: int) -> None:
        """A front is well beyond this detector, so every beam should have seen it."""
        working = self._voting.working[detector]
        blind = working & ~seen
        if blind or self._voting.witnesses[detector] != working:
            self._channels[2 * detector] &= ~CHANNEL_DEAD
            self._channels[2 * detector + 1] &= ~CHANNEL_DEAD
            if blind and blind != working:
                self._report(channel_of(detector, blind), CHANNEL_DEAD, codes.CAUSE_CHANNEL_DEAD)
            self.count_witnesses(detector)

    def flickered(self, detector: int, beams: int) -> None:
        if beams != BOTH and beams & self._voting.working[detector]:
            subject = codes.SUBJECT_CHANNEL + channel_of(detector, beams)
            self._alarms.warn(codes.CAUSE_CHANNEL_NOISY, subject)

    def obstruct(self, detector: int) -> None:
        """Something is there, and it is no train of ours."""
        if not self.obstructed[detector]:
            self.obstructed[detector] = _PASSING
            self.obstructions += 1

    def watch_obstruction(self, detector: int, now_ms: int) -> None:
        voting = self._voting
        beams, age_ms = voting.broken[detector], voting.age_ms(detector, now_ms)
        if not voting.occupied[detector]:
            if self.obstructed[detector] == _PASSING and age_ms >= _KEEP_OFF_MS:
                self.clear_obstruction(detector)
        elif beams and age_ms >= _HAND_MS:
            self.obstructed[detector] = _LASTING
            if beams == BOTH:
                self._alarms.fault(codes.CAUSE_GHOST, codes.SUBJECT_DETECTOR + detector)
            else:
                self.name_stuck(detector)

    def name_stuck(self, detector: int) -> None:
        beams = self._voting.broken[detector]
        channel = channel_of(detector, beams & -beams)
        if beams and not self._channels[channel] & CHANNEL_STUCK:
            self._report(channel, CHANNEL_STUCK, codes.CAUSE_STUCK_OCCUPIED)

    def clear_obstruction(self, detector: int) -> None:
        """If it is still occupied, it will be found again."""
        if self.obstructed[detector]:
            self.obstructed[detector] = 0
            self.obstructions -= 1
            self._channels[2 * detector] &= ~CHANNEL_STUCK
            self._channels[2 * detector + 1] &= ~CHANNEL_STUCK

    def _report(self, channel: int, flag: int, cause: int) -> None:
        self._channels[channel] |= flag
        self._alarms.warn(cause, codes.SUBJECT_CHANNEL + channel)
        expander = self._expander_of[channel]
        if expander == NO_EXPANDER:
            return
        if self._first_faulty[expander] < 0:
            self._first_faulty[expander] = channel
        elif self._first_faulty[expander] != channel:  # two on one chip point to the chip
            self._alarms.warn(codes.CAUSE_EXPANDER_FAILED, codes.SUBJECT_EXPANDER + expander)
