"""The board in its calibration mode, which lasts only while the laptop keeps asking.

Every time measured here is on the board's own clock, so a slow laptop spoils no measurement.
"""

import contextlib
import time
from collections.abc import Callable, Iterator

from macc.commissioning.route import kind_of
from macc.errors import InputError
from macc.telemetry.connection import Connection
from macc.telemetry.messages import Acknowledgement, Entry, Loss, Message, Reboot, State
from macc.telemetry.words import Compiled
from maccfw import codes
from maccfw.report.wire import WRAP

_RENEW_S = 0.7  # the firmware's lease lasts through three that are lost
_ANSWER_S = 6.0
_SWITCH_ON_S = 6
_BEAT_S = 0.1  # the board tells its time this often
_BOTH_BUTTONS = (
    "If the LED is dark, run `macc flash`. The controller also stays off if both buttons seem "
    "pressed as it starts, as they do when their wires are swapped."
)


class GaveUpError(Exception):
    """The work cannot go on. The command says why, and exits with status 1."""

    def __init__(self, why: str, remedy: str) -> None:
        super().__init__(f"{why}.\n  {remedy}")


class RailsCutError(Exception):
    """What needs live rails cannot go on. Only the owner may begin it again."""


class Board:
    def __init__(self, connection: Connection) -> None:
        session = connection.session
        assert session.layout is not None
        assert session.beat is not None
        self.layout: Compiled = session.layout
        self.entries: list[Entry] = []  # since `take_over`
        self.trip: Entry | None = None  # since the last reset
        self.now_s = 0.0
        self.standing_order = ""  # what is repeated to keep the mode alive
        self._connection = connection
        self._origin_ms = session.beat.clock_ms
        self._state: State | None = None
        self._answers: dict[int, Acknowledgement] = {}
        self._renewed_s = 0.0
        self._listening = False
        self._told_time_s = time.monotonic()  # when `now_s` last changed, by the laptop's clock

    @property
    def state(self) -> State:
        assert self._state is not None
        return self._state

    @property
    def likely_now_s(self) -> float:
        """Finer than `now_s`, to aim an order by. Nothing is measured with it."""
        return self.now_s + min(_BEAT_S, time.monotonic() - self._told_time_s)

    @property
    def switch_on_s(self) -> float:
        """The longest until the board says that it runs: current detectors must settle first."""
        detectors = self.layout["detectors"]
        delays_ms = (each.get(key, 0) for each in detectors for key in ("on_ms", "off_ms"))
        return _SWITCH_ON_S + float(max(delays_ms)) / 1000

    def time_s(self, entry: Entry) -> float:
        return self._since_origin_s(entry.board_ms)

    def take_over(self) -> None:
        """Stop whatever runs, cut the rails, and report every edge from now on."""
        self._expect(lambda: self._state is not None)
        if self.state.state not in (codes.STATE_IDLE, codes.STATE_TRIPPED):
            self.ask("stop")
            self._expect(lambda: self.state.state == codes.STATE_TRIPPED)
        self.order("watch")
        self.reset()
        beams = (each for each in self.layout["detectors"] if kind_of(each) == "beam")
        held_ms = max((each.get("off_ms", 0) for each in beams), default=0)
        self.wait(lambda: False, held_ms / 1000)  # they may still show a train that was lifted

    def reset(self) -> None:
        """Clear a trip, unless the stop button prevents it."""
        self.wait(lambda: False, 0.4)  # for the ladder to end, and the state to show it
        if self.state.state == codes.STATE_TRIPPED and self.ask("reset").accepted:
            self.wait(lambda: self.state.state == codes.STATE_IDLE, 1)
        self.trip = None

    def ask(self, words: str) -> Acknowledgement:
        ticket = self._connection.session.submit(words)
        self._expect(lambda: ticket in self._answers)
        return self._answers.pop(ticket)

    def order(self, words: str) -> float:
        """Make this the standing order. Returns when the board took it."""
        self.standing_order, start = "", len(self.entries)
        answer = self.ask(words)
        if not answer.accepted:
            raise RefusedError(answer)
        self.standing_order, self._renewed_s = words, self.now_s
        verb, step = words.split()[0], words.split()[-1]

        def taken() -> list[Entry]:
            orders = (e for e in self.entries[start:] if (e.kind, e.code) == ("order", verb))
            return [e for e in orders if verb != "calibrate" or str(e.value) == step]

        self._expect(lambda: bool(taken()))
        return self.time_s(taken()[0])

    def wait(self, done: Callable[[], bool], most_s: float) -> bool:
        """False if the time runs out first."""
        until_s = self.now_s + most_s
        while not done():
            if self.now_s >= until_s:
                return False
            self._pump()
        return True

    def idle(self) -> bool:
        """Keep the mode alive for a moment. False after a trip."""
        self._pump()
        return self.trip is None

    def require_no_trip(self) -> None:
        if self.trip:
            raise RailsCutError(self.trip.text)

    def stop(self) -> None:
        """As well as the link allows. If this fails, the lease runs out."""
        self.standing_order = ""
        if self._connection.trouble is None:
            self._connection.ask("stop")

    def _expect(self, done: Callable[[], bool]) -> None:
        """Timed by the laptop's clock, since that is what paces the link's retries."""
        session = self._connection.session
        until_s = session.heard_s + _ANSWER_S
        while not done():
            if session.heard_s >= until_s:
                why = "The board does not answer as it should"
                raise GaveUpError(why, "Run `macc flash` again.")
            self._pump()

    def _pump(self) -> None:
        connection, session = self._connection, self._connection.session
        for message in connection.pump():
            self._take(message)
        if trouble := connection.trouble:
            why = f"The board is out of reach ({trouble.why}), and cuts the rails by itself"
            raise GaveUpError(why, trouble.remedy)
        if session.beat and (now_s := self._since_origin_s(session.beat.clock_ms)) != self.now_s:
            self.now_s, self._told_time_s = now_s, time.monotonic()
        due = self.now_s - self._renewed_s >= _RENEW_S
        if self.standing_order and due and not (self.trip and self.standing_order != "watch"):
            self._renewed_s = self.now_s
            session.submit(self.standing_order)

    def _take(self, message: Message) -> None:
        if isinstance(message, State):
            self._state = message
        elif isinstance(message, Acknowledgement):
            self._answers[message.ticket] = message
        elif isinstance(message, Entry):
            self._take_entry(message)
        elif isinstance(message, Reboot):
            raise GaveUpError("The controller restarted", "Check its supply, and begin again.")
        elif isinstance(message, Loss) and message.what == "entries" and self._listening:
            why = "The detectors changed faster than the board could report"
            raise GaveUpError(why, "Look for a flickering beam or a loose wire, and begin again.")

    def _take_entry(self, entry: Entry) -> None:
        """The board first tells all that it remembers. What counts begins with our `watch`."""
        if (entry.kind, entry.code) == ("order", "watch") and self.time_s(entry) <= self.now_s + 9:
            self._listening = True
        if self._listening:
            self.entries.append(entry)
            if entry.kind == "trip":
                self.trip = entry

    def _since_origin_s(self, board_ms: int) -> float:
        return ((board_ms - self._origin_ms) & WRAP) / 1000


class RefusedError(GaveUpError):
    def __init__(self, answer: Acknowledgement) -> None:
        super().__init__(answer.reason, answer.remedy)
        self.answer = answer


def layout_on_board(port: str | None) -> Compiled:
    """The port is let go again. A link that is left open while a person thinks goes stale."""
    with _connected(port, want_state=False) as connection:
        return connection.session.layout or {}


@contextlib.contextmanager
def _connected(port: str | None, want_state: bool) -> Iterator[Connection]:
    with Connection(port, want_state) as connection:
        try:
            connection.wait_for_board()
        except InputError as error:
            if error.why != "no controller answers":
                raise
            raise InputError(error.where, error.why, f"{error.remedy} {_BOTH_BUTTONS}") from None
        yield connection


@contextlib.contextmanager
def in_charge(port: str | None, layout: Compiled) -> Iterator[Board]:
    """However the work is cut short, by Ctrl-C too, the last order is a stop."""
    with _connected(port, want_state=True) as connection:
        board = Board(connection)
        if board.layout != layout:
            raise GaveUpError("The board has been given another layout", "Begin again.")
        try:
            board.take_over()
            yield board
        except BaseException:
            board.stop()
            raise
