"""Tries each detector with what it can see: a hand, a magnet or a loco."""

from collections.abc import Callable, Iterator
from typing import Any

from macc.commissioning.board import Board, RailsCutError
from macc.commissioning.guide import Guide
from macc.commissioning.route import kind_of
from macc.commissioning.wiring import Fault, Survey
from macc.telemetry.messages import Entry
from macc.telemetry.track import is_network
from maccfw.report import status

_STILL_S = 3.0
_GONE_S = 0.7  # of quiet, after which a hand has left
_SECOND_BEAM_S = 3.0

Await = Callable[[Callable[[], bool], str], bool]  # takes what to wait for, and words for it


class DetectorTrials:
    def __init__(self, board: Board, guide: Guide, wait: Await, on_live_rails: bool) -> None:
        self._board = board
        self._guide = guide
        self._wait = wait
        self._on_live_rails = on_live_rails
        self._survey = Survey(board.layout)

    def faults(self, names: list[str]) -> list[Fault]:
        detectors = [each for each in self._board.layout["detectors"] if each["name"] in names]
        self._look_at_rest()
        self._say_how({kind_of(each) for each in detectors})
        others: list[Fault] = []
        for index, detector in enumerate(detectors):
            if not index or detector.get("segment") != detectors[index - 1].get("segment"):
                self._name_segment(detector)
            try:
                others += self._try_whole(detector)
            except RailsCutError as error:
                left = tuple(each["name"] for each in detectors[index:])
                what = f"The detectors from {left[0]} on were not tried. {error}"
                remedy = "A loco that is put down askew can short the rails."
                others.append(Fault("untested", left, what, remedy))
                break
        return self._survey.faults() + others

    def _look_at_rest(self) -> None:
        board, survey = self._board, self._survey
        self._guide.progress("Hands off the track: looking for flicker")
        start = len(board.entries)
        board.wait(lambda: False, _STILL_S)
        edges = [edge.subject for edge in self._edges(start)]
        survey.noisy = {name for name in edges if edges.count(name) > 2}
        survey.occupied_at_rest = self._occupied()

    def _say_how(self, kinds: set[str]) -> None:
        way = "up each segment" if is_network(self._board.layout) else "the way trains run"
        hints = {
            "beam": f"Move a hand slowly along the track, {way}.",
            "magnet": "Hold a train's magnet as the train carries it.",
            "current": "Put a loco down squarely, leave it for two seconds, and lift it off.",
        }
        told = (hint for kind, hint in hints.items() if kind in kinds)
        self._guide.say(" ".join((*told, "Wait for each beep.")))

    def _name_segment(self, detector: dict[str, Any]) -> None:
        for segment in self._board.layout.get("segments", ()):
            if segment["name"] == detector["segment"]:
                self._guide.say("{name}, up from {from} to {to}:".format_map(segment))

    def _try_whole(self, detector: dict[str, Any]) -> Iterator[Fault]:
        """The survey gets what its main place shows. These are the faults that it cannot know."""
        name, survey = detector["name"], self._survey
        seen = self._try(detector, _request(detector))
        if seen is None:
            self._guide.result(name, False, "unclear")
            yield _unclear(detector)
            return
        survey.answers[name] = seen
        self._guide.result(name, survey.is_right(name), self._told(seen))
        for segment, from_mm, to_mm in detector.get("also", ()) if survey.is_right(name) else ():
            where = f"{segment}, {from_mm} to {to_mm} mm"
            there = self._try(detector, f"Stand a loco on {where}")
            self._guide.result(f"{name} on {segment}", there == seen, self._told(there or []))
            if there != seen:
                what = f"{name} does not watch {where}: {self._told(there or [])}"
                remedy = f"Feed those rails through {name} alone, or correct its `also`."
                yield Fault("miswired", (name,), what, remedy)

    def _told(self, seen: list[str]) -> str:
        at_rest = self._survey.occupied_at_rest
        told = ", then ".join(each + " (inverted)" * (each in at_rest) for each in seen)
        return f"the board saw {told or 'nothing'}"

    def _try(self, detector: dict[str, Any], request: str) -> list[str] | None:
        """A pass that is not as the layout says is believed once it is seen twice."""
        survey = self._survey
        own = [name for name in survey.own(detector["name"]) if name not in survey.noisy]
        earlier = None
        slowly = "" if kind_of(detector) == "current" else ", slowly"
        for again in ("", f" again{slowly}", f" once more{slowly}"):
            self._guide.request(f"{request}{again}.")
            seen = self._watch(detector["name"], detector.get("off_ms", 0) / 1000)
            if seen is not None and (seen in (own, earlier) or not (seen or again)):
                return seen
            earlier = seen
        return None

    def _watch(self, detector: str, release_s: float) -> list[str] | None:
        """The inputs that changed and changed back, in order. None if that is in doubt."""
        board, survey, start = self._board, self._survey, len(self._board.entries)
        beams, probe = len(survey.own(detector)), survey.wording(detector).probe

        def firsts() -> dict[str, float]:
            return {e.subject: board.time_s(e) for e in reversed(self._edges(start))}

        def gone() -> bool:
            quiet_s = board.now_s - board.time_s(self._edges(start)[-1])
            enough_s = _GONE_S if len(firsts()) >= beams else _SECOND_BEAM_S
            return quiet_s >= enough_s and self._occupied() == survey.occupied_at_rest

        if not self._await(lambda: bool(self._edges(start)), f"a {probe} at {detector}"):
            return []
        board.wait(gone, release_s)  # the detector's own delay is none of the owner's time
        if not self._await(gone, f"the {probe} to leave"):
            survey.occupied_at_rest = self._occupied()  # a train was lifted off, or put down
            return None
        times_s = firsts()
        if len(times_s) == 2 and max(times_s.values()) - min(times_s.values()) < 0.005:
            return None
        return sorted(times_s, key=lambda name: (times_s[name], name))

    def _await(self, done: Callable[[], bool], what: str) -> bool:
        def done_while_live() -> bool:
            self._board.require_no_trip()
            return done()

        return self._wait(done_while_live if self._on_live_rails else done, what)

    def _edges(self, start: int) -> list[Entry]:
        entries, noisy = self._board.entries[start:], self._survey.noisy
        return [entry for entry in entries if entry.kind == "edge" and entry.subject not in noisy]

    def _occupied(self) -> set[str]:
        flags, survey = self._board.state.channels, self._survey
        channels = survey.channels.values()
        return {
            c.name for c in channels if flags[c.number] & status.CHANNEL_OCCUPIED
        } - survey.noisy


def _request(detector: dict[str, Any]) -> str:
    return {
        "beam": "Pass a hand through {name}",
        "magnet": "Pass a magnet over {name}",
        "current": "Stand a loco in the middle of {name}",
    }[kind_of(detector)].format_map(detector)


def _unclear(detector: dict[str, Any]) -> Fault:
    name, how = detector["name"], "Touch no other detector, and leave it clear again."
    if len(detector["channels"]) > 1:
        how = (
            "Break beam a a moment before beam b, and take the hand away. If they always change "
            "together, their wires touch."
        )
    remedy = f"{how} Try it alone with --only {name}."
    return Fault("untested", (name,), f"{name} gave no clear answer", remedy)
