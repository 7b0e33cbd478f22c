"""The outcome of a run: the world's truth, beside what the board told the laptop."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from macc.rig.breach import Breach
from macc.rig.scenario.director import Happening
from macc.rig.scenario.file import Event, Scenario
from macc.rig.truth import Truth
from macc.telemetry.messages import Acknowledgement, Entry, Message, State

MOVING_WINDOW_S = 10
STAMP_SLACK_S = 0.02  # the board may stamp an entry with the time of the cycle before
STARTED_BY_S = 6
# These commands give the controller no cause to trip.
_ORDINARY = (
    "hold",
    "start",
    "close",
    "open",
    "restrict",
    "unrestrict",
    "cruise",
    "park",
    "isolate",
    "restore",
    "function",
)


class Cause(NamedTuple):
    code: str
    subject: str
    at_s: float


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    seed: int
    truth: Truth
    end_state: str
    messages: list[Message]
    happenings: list[Happening]
    not_reached: list[Event]  # their time or place never came
    skipped: list[str]  # faults that the runtime cannot inject
    crashes: list[str]  # tracebacks of exceptions in the firmware that no fault asked for
    extra: dict[str, Any]
    breaches: list[Breach]
    breaches_judged: bool  # only a runtime in this process shows what the firmware believes

    @property
    def collisions(self) -> int:
        return len(self.truth.collisions)

    @property
    def derailments(self) -> int:
        return len(self.truth.derailments)

    @property
    def derailments_in_words(self) -> list[str]:
        derailments = self.truth.derailments
        return [f"{d.body} was derailed at {d.turnout} at {d.at_s:.2f} s" for d in derailments]

    @property
    def has_turnout_fault(self) -> bool:
        """Only after one may a train be derailed without failing the run."""
        return any(each.event.name.startswith("turnout.") for each in self.happenings)

    @property
    def journal(self) -> list[Entry]:
        return [each for each in self.messages if isinstance(each, Entry)]

    @property
    def answers(self) -> list[Acknowledgement]:
        return [each for each in self.messages if isinstance(each, Acknowledgement)]

    @property
    def states(self) -> list[State]:
        return [each for each in self.messages if isinstance(each, State)]

    @property
    def first_trip(self) -> Entry | None:
        return next((entry for entry in self.journal if entry.kind == "trip"), None)

    @property
    def first_cause(self) -> Cause | None:
        return _cause(trip) if (trip := self.first_trip) else None

    @property
    def warnings(self) -> list[Cause]:
        """With every trip after the first."""
        first = self.first_trip
        causes = (each for each in self.journal if each.kind in ("trip", "warning"))
        return [_cause(each) for each in causes if each is not first]

    @property
    def moving(self) -> list[str]:
        """The trains that moved in the last ten seconds."""
        since_s = self.truth.duration_s - MOVING_WINDOW_S
        return [name for name, each in self.truth.trains.items() if each.last_moved_s > since_s]

    @property
    def failures(self) -> list[str]:
        """Why the run failed, in words. A run that skipped a fault is held to no expectation."""
        found = [
            f"{c.lower} and {c.upper} collided at {c.at_s:.2f} s" for c in self.truth.collisions
        ]
        found += [] if self.has_turnout_fault else self.derailments_in_words
        found += [
            f"{b.body} was outside the track held for {b.train} at {b.at_s:.2f} s"
            for b in self.breaches
        ]
        found += [f"the firmware crashed: {text.strip().splitlines()[-1]}" for text in self.crashes]
        return found if self.skipped else found + self._unmet()

    @property
    def stopped_for_nothing(self) -> str | None:
        """Why trains stood before any fault. Such a run is no evidence, for they cannot collide."""
        upsets_s = (each.at_s for each in self.happenings if not _is_ordinary(each.event))
        sound_s = next(upsets_s, self.truth.duration_s)
        trip = self.first_cause
        if trip and trip.at_s < sound_s - STAMP_SLACK_S:
            return f"it tripped with nothing wrong: {trip.code}, {trip.subject}"
        if sound_s > STARTED_BY_S and not self.truth.power_changes:
            return "the trains never started"
        return None

    def to_json(self) -> dict[str, Any]:
        truth, first = self.truth, self.first_cause
        return {
            "collisions": self.collisions,
            "derailments": self.derailments,
            "breaches": len(self.breaches),
            "breaches_judged": self.breaches_judged,
            "min_gap_mm": None if truth.min_gap_mm is None else round(truth.min_gap_mm, 1),
            "end_state": self.end_state,
            "track_power": truth.track_power,
            "first_cause": first and first._asdict(),
            "warnings": [each._asdict() for each in self.warnings],
            "trains": {
                name: {"distance_mm": round(each.distance_mm, 1), "stops": len(each.stopped_s)}
                for name, each in truth.trains.items()
            },
            "seed": self.seed,
            "duration_s": truth.duration_s,
            "commands": [_answer(each) for each in self.answers],
            "not_reached": [event.words for event in self.not_reached],
            "skipped": self.skipped,
            "failures": self.failures,
            **self.extra,
        }

    def _is_out_of_service(self, train: str) -> bool:
        """For a train that is off the track: it is a spare, or it was lifted and withdrawn."""
        events = [each.event for each in self.happenings]
        was_lifted = any((each.name, each.target) == ("train.lift", train) for each in events)
        orders = ((each.command or "").lower().split(maxsplit=1) for each in events)
        return not was_lifted or ["withdraw", train.lower()] in orders

    def _unmet(self) -> list[str]:
        expect, moving, unmet = self.scenario.expect, self.moving, []
        excused = [*moving, *filter(self._is_out_of_service, self.truth.off_track)]
        standing = [name for name in self.truth.trains if name not in excused]
        if expect.moving and standing:
            unmet.append(f"expected every train to be moving, but {', '.join(standing)} stood")
        if expect.moving is False and moving:
            unmet.append(f"expected no train to be moving, but {', '.join(moving)} moved")
        if expect.track_power not in (None, self.truth.track_power):
            unmet.append(f"expected track power to be {'on' if expect.track_power else 'off'}")
        named = dict.fromkeys(c.subject for c in (self.first_cause, *self.warnings) if c)
        if expect.names is not None and expect.names not in named:
            who = ", ".join(named) or "nothing"
            unmet.append(f"expected the controller to name {expect.names}, but it named {who}")
        return unmet


def _is_ordinary(event: Event) -> bool:
    return (event.command or "").lower().partition(" ")[0] in _ORDINARY


def _cause(entry: Entry) -> Cause:
    return Cause(entry.code, entry.subject, round(entry.at_s, 3))


def _answer(answer: Acknowledgement) -> dict[str, Any]:
    return {
        "words": answer.words,
        "at_s": round(answer.at_s, 3),
        "accepted": answer.accepted,
        "refusal": answer.refusal,
        "subject": answer.subject or None,
    }
