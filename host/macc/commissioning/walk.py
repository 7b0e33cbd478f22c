"""`macc commission`: each part of the wiring in turn, with the owner's hands."""

import math
from collections.abc import Callable, Collection

from macc.commissioning.board import Board, RailsCutError, RefusedError
from macc.commissioning.detectors import DetectorTrials
from macc.commissioning.guide import Guide
from macc.commissioning.route import kind_of, needs_placing
from macc.commissioning.turnouts import TurnoutTrials
from macc.commissioning.wiring import Fault
from macc.errors import InputError
from macc.files.schema import show, suggest
from macc.telemetry import advice
from macc.telemetry.messages import Entry
from macc.telemetry.words import Compiled
from maccfw import codes
from maccfw.report import status

PARTS = ("station", "buttons", "relay")
_BUTTONS = {"start": status.LINE_START_BUTTON, "stop": status.LINE_STOP_BUTTON}
_CONTACTS = {
    "start": "It must close to ground when pressed: use its NO contact.",
    "stop": "It must open from ground when pressed: use its NC contact.",
}
_STATION_S = 8.0  # a Mega that has just been switched on needs most of this
_UNATTENDED_S = 30  # for each hand, where no keyboard can say that nothing happened


def chosen(layout: Compiled, only: Collection[str]) -> list[str]:
    """The parts, turnouts and detectors to try, in their order."""
    on_the_track = (*layout.get("turnouts", ()), *layout["detectors"])
    known = [*PARTS, *(each["name"] for each in on_the_track)]
    wanted: set[str] = set()
    for given in only:
        alike = [name for name in known if name.casefold() == given.strip().casefold()]
        if not alike:
            raise InputError("--only", f"there is no part {show(given)}", suggest(given, known))
        wanted |= {given} if given in known else set(alike)
    return [name for name in known if name in wanted or not only]


class Walk:
    def __init__(self, board: Board, guide: Guide, patience_s: float | None) -> None:
        """Without `patience_s`, an owner at a keyboard may take any time."""
        self._board = board
        self._guide = guide
        self._patience_s = patience_s or (math.inf if guide.has_keyboard else _UNATTENDED_S)
        self._pins = {name: f"GP{gpio}" for name, gpio in board.layout["pins"].items()}
        self._faults: list[Fault] = []
        self._unread = ""  # why some inputs cannot be read
        self._cut_by = ""  # why the rails are not to be made live again

    def run(self, parts: list[str]) -> list[Fault]:
        tests = {"station": self._station, "buttons": self._buttons, "relay": self._relay}
        if self._guide.has_keyboard and set(parts) - {"station", "relay"}:
            self._guide.say("If you do as asked and nothing happens, press Enter to go on.")
        for part, test in tests.items():
            if part in parts:
                faults = test()
                self._faults += faults
                told = "; ".join(fault.what for fault in faults)
                self._guide.result(part.capitalize(), not faults, told)
                if faults and part != "station":  # nothing could be relied on to cut them
                    self._cut_by = "They need live rails, and so a sound relay and sound buttons"
        layout = self._board.layout
        drives = enumerate(layout.get("drives", ()))
        self._on_the_track(
            [number for number, drive in drives if set(drive["turnouts"]) & set(parts)],
            [each["name"] for each in layout["detectors"] if each["name"] in parts],
        )
        return self._faults

    def _has(self, line: int) -> bool:
        return bool(self._board.state.lines & line)

    def _await(self, done: Callable[[], bool], what: str) -> bool:
        """False if the time runs out, or if the owner says that nothing happens."""
        until_s = self._board.now_s + self._patience_s

        def is_over() -> bool:
            left_s = max(0, until_s - self._board.now_s)
            limit = f"{left_s:.0f} s left" if left_s < math.inf else "Enter if nothing happens"
            self._guide.progress(f"Waiting for {what}: {limit}")
            return done() or self._guide.was_told_to_go_on()

        self._board.wait(is_over, self._patience_s)
        return done()

    def _station(self) -> list[Fault]:
        self._guide.progress("Calling the station")
        if self._board.wait(lambda: self._has(status.LINE_STATION_READY), _STATION_S):
            return []
        remedy = (
            f"Switch it on. {self._pins['station_tx']} goes to its RX and "
            f"{self._pins['station_rx']} to its TX, and the grounds are joined: try exchanging "
            "the two. It needs DCC-EX 4.1 to 5.6, with commands enabled on that serial port."
        )
        return [Fault("dead", ("station",), "The station does not answer", remedy)]

    def _buttons(self) -> list[Fault]:
        at_rest = {name: self._has(line) for name, line in _BUTTONS.items()}
        answers = {name: self._press(name, at_rest) for name in _BUTTONS}
        self._board.reset()
        if answers == {"start": "stop", "stop": "start"}:
            pins = f"{self._pins['start_button']} and {self._pins['stop_button']}"
            what = "The start and stop buttons are swapped"
            return [Fault("swapped", tuple(_BUTTONS), what, f"Exchange the wires on {pins}.")]
        faults = []
        for name, found in answers.items():
            pin = self._pins[f"{name}_button"]
            button, check = (
                f"The {name} button ({pin})",
                "Check its wires to the pin and to ground.",
            )
            if found is None and at_rest[name]:
                what = f"{button} always reads as pressed"
                faults.append(Fault("stuck", (name,), what, f"Release it. {check}"))
            elif found is None:
                faults.append(Fault("dead", (name,), f"{button} is dead", check))
            elif found != name:
                what = f"The {name} button answers on {self._pins[f'{found}_button']}"
                faults.append(Fault("miswired", (name,), what, f"Move its wire to {pin}."))
            elif at_rest[name]:
                faults.append(Fault("inverted", (name,), f"{button} is inverted", _CONTACTS[name]))
        return faults

    def _press(self, name: str, at_rest: dict[str, bool]) -> str | None:
        """The button that the board takes it for."""

        def changed() -> list[str]:
            return [each for each, line in _BUTTONS.items() if self._has(line) != at_rest[each]]

        self._guide.request(f"Press the {name} button for a second, and release it. Nothing moves.")
        if not self._await(lambda: bool(changed()), f"the {name} button"):
            return None
        found = changed()[0]
        return found if self._await(lambda: not changed(), "its release") else None

    def _relay(self) -> list[Fault]:
        """Twice, because only the second proof shows that it lets go after it has closed."""
        self._guide.progress("Proving the relay")
        if self._has(status.LINE_RAILS_LIVE):
            what = f"Power sense ({self._pins['power_sense']}) shows live rails with all power off"
            remedy = "It must be low only on live rails. Look for a short, or a second feed."
            return [Fault("stuck", ("power_sense",), what, remedy)]
        return self._prove() or self._prove()

    def _prove(self) -> list[Fault]:
        board, start = self._board, len(self._board.entries)

        def closed() -> bool:
            return any((e.kind, e.code) == ("state", "running") for e in board.entries[start:])

        board.standing_order = ""  # `watch` would call the proof off
        answer = board.ask("prove")
        if answer.accepted:
            if needs_placing(board.layout):  # here the proof lasts, and may outlast the lease
                board.standing_order = "prove"
            board.wait(lambda: closed() or board.trip is not None, board.switch_on_s)
        trip = board.trip
        board.order("watch")
        board.reset()
        if answer.refusal == "expander_failed":
            self._unread = answer.reason
            return [
                Fault("dead", (answer.subject,), answer.reason, answer.remedy),
                _no_relay(answer.reason),
            ]
        if not answer.accepted:
            return [_no_relay(answer.reason)]
        if trip:
            return [self._tripped(trip)]
        return [] if closed() else [_no_relay("The proof did not end")]

    def _tripped(self, trip: Entry) -> Fault:
        pins = self._pins
        if trip.code == "relay_welded":
            remedy = (
                "Its contact is welded or bypassed, the track is on its NC contact, or power "
                "sense is on the station's side of it. Run no trains until that is mended."
            )
            return Fault("stuck", ("relay",), "The relay does not cut the rails", remedy)
        if trip.code == "power_lost":
            remedy = (
                f"If it did not click, check its 5 V and the wire from {pins['deadman']}. If it "
                f"did, check the track supply and the power sense wire to {pins['power_sense']}."
            )
            return Fault("dead", ("relay",), "The relay does not bring the rails alive", remedy)
        likely = advice.for_cause(trip.code, trip.subject).likely
        return _no_relay(trip.text)._replace(remedy=likely)

    def _on_the_track(self, drives: list[int], detectors: list[str]) -> None:
        """Turnouts come first, because no loco is on the track until the blocks are tried."""
        board, layout = self._board, self._board.layout
        blocks = [e["name"] for e in layout["detectors"] if kind_of(e) == "current"]
        if layout["station_sensors"] and not self._has(status.LINE_STATION_READY):
            self._unread = "The station, which reads some of them, does not answer"
        if self._unread and detectors:
            self._faults.append(_untested("The detectors were", detectors, self._unread))
            detectors = []
        if drives:
            self._turnouts(drives)
        blocks = [name for name in detectors if name in blocks]
        if blocks and (why := self._cut_by or self._go_live()):
            self._faults.append(_untested("The current detectors were", blocks, why))
            detectors, blocks = [name for name in detectors if name not in blocks], []
        if not blocks:
            self._go_dead()
        if detectors:
            trials = DetectorTrials(board, self._guide, self._await, on_live_rails=bool(blocks))
            self._faults += trials.faults(detectors)
        self._go_dead()

    def _turnouts(self, drives: list[int]) -> None:
        moved = {number: self._board.layout["drives"][number]["turnouts"] for number in drives}
        trials = TurnoutTrials(self._board, self._guide)
        try:
            if why := self._cut_by or self._go_live():
                raise RailsCutError(why)
            for number in drives:
                faults = trials.faults(number)
                self._faults += faults
                told = "; ".join(fault.what for fault in faults)
                self._guide.result(" and ".join(moved.pop(number)), not faults, told)
        except RailsCutError as error:
            self._cut_by = str(error)
            names = [name for each in moved.values() for name in each]
            self._faults.append(_untested("Some turnouts were", names, self._cut_by))

    def _go_live(self) -> str:
        """With every speed at zero, for as long as the laptop keeps asking. Or else why not."""
        board = self._board
        if board.standing_order == "prove":
            return ""
        self._guide.say("The rails are now LIVE. If anything moves, use the stop button.", "bold")
        try:
            board.order("prove")
        except RefusedError as error:
            return error.answer.reason
        board.wait(lambda: self._is_running() or board.trip is not None, board.switch_on_s)
        if board.trip:
            return board.trip.text
        return "" if self._is_running() else "The rails did not come alive"

    def _is_running(self) -> bool:
        return self._board.state.state == codes.STATE_RUNNING

    def _go_dead(self) -> None:
        if self._board.standing_order != "watch":
            self._board.order("watch")
            self._board.reset()


def _untested(what: str, names: list[str], why: str) -> Fault:
    return Fault("untested", tuple(names), f"{what} not tried. {why}", "Mend that first.")


def _no_relay(why: str) -> Fault:
    return Fault("untested", ("relay",), f"The relay was not proved. {why}", "Mend that first.")
