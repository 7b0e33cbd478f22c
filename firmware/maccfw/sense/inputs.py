"""Reads every input once a cycle, and believes a level only when two readings agree."""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, WRAP, const, viper
from maccfw.report.status import CHANNEL_ISOLATED, CHANNEL_OCCUPIED, LINE_START_BUTTON
from maccfw.sense.expanders import NO_READING, Expander, Mcp23017
from maccfw.tables.layout import LINE, NO_EXPANDER

if TYPE_CHECKING:
    from maccfw.act.driver import Station
    from maccfw.board.pico import Pico
    from maccfw.report.alarms import Alarms
    from maccfw.report.status import Status
    from maccfw.sense.voting import Voting
    from maccfw.tables.layout import Source, Wiring

_TURNS = const(8)  # cycles between two tests of one expander


class Levels:
    """One source's pins. In `last` and `steady`, a set bit means active."""

    def __init__(self, source: "Source") -> None:
        self.used = source.used
        self.active_low = source.active_low
        self.meanings = source.meanings
        self.last = 0
        self.steady = 0
        self.settled = NO_READING  # a reading that would tell nothing new


class Inputs:
    def __init__(
        self,
        wiring: "Wiring",
        board: "Pico",
        station: "Station",
        voting: "Voting",
        status: "Status",
        alarms: "Alarms",
    ) -> None:
        self.lines = LINE_START_BUTTON  # a button that is down at boot has not been pressed
        self.busy = False  # some input has changed in this cycle
        self.stirring = False  # or may be about to, in the next
        self.changes = 0  # of any channel; it wraps round
        self._gpio = board.gpio
        self._station = station
        self._voting = voting
        self._channels = status.channels
        self._alarms = alarms
        self._expander_of = wiring.expander
        self._levels = [Levels(source) for source in wiring.sources]
        self._pico = pico = self._levels.pop(0)
        self._sensors = self._levels.pop()
        self._expanders: list[Expander] = []
        self._turn = 0
        pico.steady = pico.last = 1 << wiring.start_button
        for index, chip in enumerate(wiring.chips):
            kind = Mcp23017 if chip.has_registers else Expander
            self._expanders.append(kind(board.i2c(chip), chip, index, chip.inputs))

    def read(self, now_ms: int) -> int:
        """Return how many pieces of evidence the voting has."""
        pico = self._pico
        self.busy = self.stirring = False
        word = self._gpio() & pico.used
        if word != pico.settled:
            self._debounce(pico, word)
        for expander in self._expanders:
            if expander.has_news():
                self._hear(expander)
        self._turn = index = (self._turn + 1) % _TURNS
        while index < len(self._expanders):
            self._expanders[index].exercise()
            index += _TURNS
        if self._sensors.used and self._station.sensors_known:
            self._debounce(self._sensors, self._station.sensors & self._sensors.used)
        if not self._voting.undecided:
            return 0
        self.changes = (self.changes + 1) & WRAP
        return self._voting.vote(now_ms)

    def failed_expander(self) -> int:
        """The first that has failed and is still needed, or -1."""
        for expander in self._expanders:
            if expander.in_service and expander.failed:
                return expander.index
        return -1

    def isolate(self, channel: int, is_isolated: bool = True) -> None:
        if is_isolated != (self._channels[channel] & CHANNEL_ISOLATED != 0):
            self._channels[channel] ^= CHANNEL_ISOLATED
            if self._expander_of[channel] != NO_EXPANDER:
                self._expanders[self._expander_of[channel]].in_service += -1 if is_isolated else 1
            self._voting.isolate(channel, is_isolated)

    def _hear(self, expander: Expander) -> None:
        word = expander.word()
        if word != NO_READING:
            levels = self._levels[expander.index]
            self._debounce(levels, word & levels.used)
            if levels.settled != NO_READING:
                expander.settle()
        elif expander.failed:
            self._alarms.fault(codes.CAUSE_EXPANDER_FAILED, codes.SUBJECT_EXPANDER + expander.index)

    def _debounce(self, levels: Levels, word: int) -> None:
        active = word ^ levels.active_low
        changed = (active ^ levels.steady) & ~(active ^ levels.last)
        levels.last = active
        levels.steady ^= changed
        levels.settled = word if levels.steady == active else NO_READING
        self.stirring |= levels.steady != active
        while changed:
            self.busy = True
            pin = _lowest_bit(changed)
            changed ^= 1 << pin
            meaning = levels.meanings[pin]
            if meaning >= LINE:
                self.lines ^= meaning - LINE
            else:
                self._channels[meaning] ^= CHANNEL_OCCUPIED
                self._voting.hear(meaning, active >> pin & 1 != 0)


@viper
def _lowest_bit(word: int) -> int:
    bit = 0
    while not word >> bit & 1:
        bit += 1
    return bit
