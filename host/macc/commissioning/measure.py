"""`macc calibrate`: the order of the experiments, and the values that they give."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from macc.commissioning import curve, run_on
from macc.commissioning.board import Board, GaveUpError
from macc.commissioning.curve import Momentum, Reading
from macc.commissioning.driver import Driver, NoRoomError, Result, StalledError
from macc.commissioning.guide import Guide
from macc.commissioning.laps import Laps
from macc.commissioning.length import Seen
from macc.commissioning.route import kind_of
from macc.commissioning.shuttle import Shuttle
from macc.commissioning.survey import Survey
from macc.layout.file.model import (
    MAX_MOMENTUM_S,
    MAX_SPEED_MM_S,
    MAX_START_DELAY_S,
    MAX_TOLERANCE,
    TOP_STEP,
    USUAL_OFF_MS,
    USUAL_START_DELAY_S,
    USUAL_TOLERANCE,
)
from macc.layout.roster.profile import doubt_of, levelled
from macc.layout.sums import TRACK_SPREAD
from macc.telemetry.track import track_of

_ROUNDS = 4
_MOST_DIPS = 10
_LOW_SHARE, _HIGH_SHARE = 0.2, 0.85  # of the top speed: between these the momentum is timed
_CREEP_SHARE, _START_SHARE = 0.12, 0.25
_STARTS = 3
_DEAD_S = 4.0  # long enough for a sound decoder to begin again, as it does each morning
_START_MARGIN_S = 0.5
_LEAST_CLIMB = 4  # steps. It is not worth trying for less.
_LEAST_TIMED_STEP = TOP_STEP // 3  # from any lower, the top speed is anybody's guess
_DECODER = "Check its speed table and momentum CVs, clean its wheels, and begin again."


class Measurement:
    def __init__(self, board: Board, guide: Guide, filed: dict[str, Any]) -> None:
        """`filed` describes the train as its file does now. The board's figures may be older."""
        self.notes: list[str] = []
        self.seen: Seen | None = None
        self._guide = guide
        self._filed = filed
        self._name = name = filed["name"]
        train = next(each for each in board.layout["trains"] if each["name"] == name)
        kind = Shuttle if track_of(board.layout).buffers else Laps
        self._driver: Driver = kind(board, guide, train)
        self._readings = self._driver.readings
        self.has_beams = "beam" in self._driver.route.kinds
        self._sees_run_on = "current" not in self._driver.route.kinds
        self._dips_mm_s: dict[int, float] = {}
        self._descend = True  # until it stands at a low step
        self._ceiling = TOP_STEP  # there is no room to time a higher step
        self._cramped: NoRoomError | None = None  # and why
        self._everyday_step = 0

    def run(self) -> dict[str, Any]:
        """The train's keys, as a layout file has them, but for its length: see `seen`."""
        driver, say = self._driver, self._guide.say
        say(f"1 of 5: {'length' if self.has_beams else 'the track'}, at an everyday speed")
        driver.task = "Proving the relay"
        driver.switch_on()
        survey = self._survey()
        self._first_run_on()
        say("3 of 5: speeds and momentum")
        self._speeds_and_momentum()
        say("4 of 5: the lowest steps, at which it may stand for a while")
        self._dips()
        say("5 of 5: starting from rest" + ", and one more cut at speed" * self._sees_run_on)
        start_delay_s = self._start_delay_s()
        run_on_key = self._last_run_on()
        driver.task = "Stopping"
        driver.finish()
        return {
            "profile": levelled(self._whole_profile),
            **self._speeds_within_those_timed(),
            "accel_s": round(driver.momentum.accel_s, 1),
            "brake_s": math.ceil(driver.momentum.brake_s * 10) / 10,
            **run_on_key,
            "speed_tolerance": self._tolerance(survey),
            "start_delay_s": start_delay_s,
        }

    @property
    def _speeds(self) -> dict[int, float]:
        return self._dips_mm_s | {step: reading.mm_s for step, reading in self._readings.items()}

    @property
    def _profile(self) -> list[tuple[int, float]]:
        return sorted(self._speeds.items())

    @property
    def _whole_profile(self) -> list[tuple[int, float]]:
        """The overlap rests on the top speed, so one that could not be timed is estimated."""
        top_mm_s = min(MAX_SPEED_MM_S, curve.extended_mm_s(self._speeds, TOP_STEP))
        return sorted(({TOP_STEP: top_mm_s} | self._speeds).items())

    def _step_at(self, share: float) -> int:
        """The timed step that is nearest to this share of the highest speed that was timed."""
        wanted_mm_s = share * self._speeds[max(self._readings)]
        return min(self._readings, key=lambda step: abs(self._speeds[step] - wanted_mm_s))

    def _fit(self, experiment: Callable[[int], Result], step: int, above: int = 0) -> Result | None:
        """At this step, or else at the highest timed one for which there is room."""
        for each in sorted((s for s in self._readings if above < s <= step), reverse=True):
            try:
                self._driver.prepare(each)
                return experiment(each)
            except NoRoomError:
                continue
        return None

    # Length and spread.

    def _survey(self) -> Survey:
        """It is made again if the train proves to have been still gathering speed."""
        driver = self._driver
        for _ in range(_ROUNDS):
            survey = driver.survey()
            self._everyday_step = survey.reading.step
            self._readings.clear()
            self._readings[survey.reading.step] = survey.reading
            felt = self._feel_momentum(survey.reading)
            driver.momentum = Momentum(*(min(1.3 * s + 2, MAX_MOMENTUM_S) for s in felt))
            if not felt.was_too_soon(survey.reading):
                break
        driver.wary = False
        self.notes += survey.odd_blocks(driver.course.jitter_s)
        if survey.seen_mm:
            beams = (each for each in driver.course.detectors if kind_of(each) == "beam")
            off_ms = max(each.get("off_ms", USUAL_OFF_MS) for each in beams)
            late_mm = round(survey.reading.mm_s * off_ms / 1000)
            self.seen = Seen(survey.seen_mm - late_mm, survey.seen_mm)
            self._guide.say(f"  beams see {survey.seen_mm} mm")
        return survey

    def _feel_momentum(self, first: Reading) -> Momentum:
        """Enough to know how long a speed takes to settle. The layout's may be far out."""
        driver = self._driver
        driver.task = "Feeling its momentum"
        higher = math.ceil(1.3 * first.step) + 2
        step = higher if higher <= TOP_STEP else first.step * 3 // 4
        self._readings[step] = away = driver.time(step, first.mm_s)
        felt = driver.momentum
        if abs(away.mm_s - first.mm_s) > TRACK_SPREAD * first.mm_s:
            felt, _ = self._momentum_between(*sorted((first.step, step)))
        del self._readings[step]
        return felt

    def _tolerance(self, survey: Survey) -> float:
        """It is never lowered: one evening shows neither a cold motor nor dirty track."""
        least: float = max(USUAL_TOLERANCE, self._filed["tolerance_permille"] / 1000)
        if survey.tolerance > least:
            beyond = ", which is more than a layout may give" * (survey.tolerance > MAX_TOLERANCE)
            self.notes.append(
                f"Its speed differs so much between blocks that it needs a speed_tolerance of "
                f"{survey.tolerance:g}{beyond}. If a detector's at_mm is to blame, and no slope, "
                f"correct that and write {least:g} again."
            )
        return max(least, min(survey.tolerance, MAX_TOLERANCE))

    def _first_run_on(self) -> None:
        """Before any high speed, because on a line it decides which speeds are safe."""
        driver = self._driver
        if not self._sees_run_on:
            self._guide.say("2 of 5: run-on is left out")
            self.notes.append(
                "run_on_s was not measured, because current detectors see nothing on dead rails. "
                f"The overlaps rest on it: cut the power with {self._name} at full speed, and "
                "write for how long it runs on."
            )
            return
        self._guide.say("2 of 5: run-on. The power will be cut several times while it moves.")
        try:
            driver.prepare(self._everyday_step)
            driver.run_on_s = run_on.run_on_s(driver, self._everyday_step)
        except NoRoomError:
            why = f"The line is too short to show how far {self._name} runs on without power"
            remedy = "Shorten its stay-alive's time, or calibrate it on a loop."
            raise GaveUpError(why, remedy) from None
        self._guide.say(f"  {driver.run_on_s:.2f} s at most")

    def _last_run_on(self) -> dict[str, float]:
        if not self._sees_run_on:
            return {}
        known_s = self._driver.run_on_s
        at_speed = partial(run_on.run_on_s, self._driver, known_s=known_s)
        return {"run_on_s": run_on.in_file_s(self._fit(at_speed, max(self._readings)) or known_s)}

    # Speeds and momentum.

    def _speeds_and_momentum(self) -> None:
        """Each needs the other. Readings that the momentum shows were too early are made again."""
        driver, steps = self._driver, list[int]()
        for rounds in range(_ROUNDS):
            self._ceiling, self._cramped = TOP_STEP, None
            for step in steps:
                self._try(step)
            self._explore()
            trials = self._time_momentum()
            early = driver.momentum.was_too_soon
            steps = sorted(step for step, reading in self._readings.items() if early(reading))
            if steps or any(map(early, trials)):
                self._guide.say("It has more momentum than it seemed, so some is done again.")
            elif rounds or not self._cramped:  # the first round allowed for too much momentum
                self._require_enough_timed()
                return
        raise GaveUpError(f"The momentum of {self._name} is not the same twice", _DECODER)

    def _explore(self) -> None:
        while (step := curve.next_step(self._speeds, self._descend, self._ceiling)) is not None:
            self._try(step)
        for low, high in pairwise(sorted(self._readings.items())):
            if high[1].mm_s < low[1].mm_s * (1 - TRACK_SPREAD):
                self._try(high[0])  # dirt can only have made it slower
        self._require_sound()

    def _require_sound(self) -> None:
        if doubt := doubt_of(self._whole_profile):
            raise GaveUpError(f"The speeds of {self._name} cannot be trusted: {doubt}", _DECODER)

    def _require_enough_timed(self) -> None:
        highest = max(self._readings)
        if highest == TOP_STEP or not self._cramped:
            return
        top_mm_s = curve.extended_mm_s(self._speeds, TOP_STEP)
        if highest < _LEAST_TIMED_STEP or top_mm_s > MAX_SPEED_MM_S:
            raise self._cramped
        self.notes.append(
            f"No step above {highest} was timed, so the top speed of {top_mm_s:.0f} mm/s is an "
            f"estimate, and the overlaps rest on it. {self._cramped}"
        )

    def _speeds_within_those_timed(self) -> dict[str, int]:
        timed_mm_s = round(self._speeds[max(self._readings)])
        keys = ("cruise_mm_s", "max_mm_s") if TOP_STEP not in self._readings else ()
        return {key: timed_mm_s for key in keys if self._filed[key] > timed_mm_s}

    def _try(self, step: int) -> None:
        """A loco may stand at its lowest steps. It has not stalled if it runs on at a higher."""
        if step > self._ceiling:
            return
        self._driver.task = f"Timing step {step}"
        try:
            self._readings[step] = self._time(step)
        except NoRoomError as error:
            self._lower_ceiling(step, error)
        except StalledError as stall:
            if step >= min(self._readings):
                raise
            self._descend = False
            self._driver.task = f"It stands at step {step}: trying a higher one"
            try:
                self._time(self._everyday_step)
            except StalledError:
                raise stall from None
        else:
            self._tell(step)

    def _lower_ceiling(self, step: int, why: NoRoomError) -> None:
        for each in [each for each in self._readings if each >= step]:
            del self._readings[each]
        if step <= self._everyday_step:
            raise why
        highest = max(self._readings)
        climb = (step - highest) // 2
        self._ceiling, self._cramped = highest + climb * (climb >= _LEAST_CLIMB), why

    def _time(self, step: int) -> Reading:
        reading = self._driver.time(step, curve.expected_mm_s(self._speeds, step))
        if reading.mm_s > MAX_SPEED_MM_S:
            why = (
                f"{self._name} runs at {reading.mm_s:.0f} mm/s, over the limit of {MAX_SPEED_MM_S}"
            )
            raise GaveUpError(why, "Lower its top speed with CV5, and begin again.")
        return reading

    def _tell(self, step: int) -> None:
        self._guide.say(f"  step {step:3}: {self._speeds[step]:4.0f} mm/s")

    def _time_momentum(self) -> list[Reading]:
        driver, profile = self._driver, self._profile
        low, high = self._step_at(_LOW_SHARE), self._step_at(_HIGH_SHARE)
        if profile[0][1] > _HIGH_SHARE * profile[-1][1] or high <= low:
            raise GaveUpError(f"{self._name} runs at much the same speed at every step", _DECODER)
        driver.task = "Timing its momentum"
        driver.prepare(low)
        found = self._fit(partial(self._momentum_between, low), high, above=low)
        if found is None:
            why = f"The line is too short to show the momentum of {self._name}"
            raise GaveUpError(why, "Lower CV3 and CV4, or calibrate it on a loop.")
        driver.momentum, trials = found
        accel_s, brake_s = driver.momentum
        self._guide.say(f"  {accel_s:.1f} s to full speed, {brake_s:.1f} s back to rest")
        return trials

    def _momentum_between(self, low: int, high: int) -> tuple[Momentum, list[Reading]]:
        driver = self._driver

        def change(from_step: int, step: int) -> tuple[Reading, Reading]:
            return driver.attempt(lambda: (driver.settle(from_step), driver.change(step)))

        braking, gathering = change(high, low), change(low, high)
        times_s = (curve.momentum_s(self._profile, *pair) for pair in (gathering, braking))
        return Momentum(*(min(s, MAX_MOMENTUM_S) for s in times_s)), [*braking, *gathering]

    # The lowest steps, and starting.

    def _dips(self) -> None:
        driver, lowest, brisk = self._driver, min(self._readings), self._step_at(_CREEP_SHARE)

        def dip(step: int) -> tuple[Reading, float, Reading]:
            return driver.settle(brisk), driver.dip(step), driver.change(brisk)

        for _ in range(_MOST_DIPS):
            if (step := curve.next_dip(self._speeds, lowest)) is None:
                break
            driver.task = f"Trying step {step}"
            try:
                driver.prepare(brisk)
                found = driver.attempt(partial(dip, step))
            except NoRoomError:
                self.notes.append(f"The line is too short to try every step below {lowest}.")
                break
            self._dips_mm_s[step] = curve.dip_mm_s(self._speeds, driver.momentum, *found)
            self._tell(step)
        self._require_sound()

    def _start_delay_s(self) -> float:
        """It is never lowered: a decoder may wait only when its sound is on, or only at times."""
        driver = self._driver
        filed_s: float = self._filed.get("start_delay_ms", 1000 * USUAL_START_DELAY_S) / 1000

        def starts(step: int) -> list[float]:
            return [driver.attempt(partial(self._wait_to_start_s, step)) for _ in range(_STARTS)]

        if not (waits_s := self._fit(starts, self._step_at(_START_SHARE))):
            self.notes.append(f"The line is too short to time how soon {self._name} moves off.")
            return filed_s
        self._guide.say(f"  it moves off within {max(waits_s):.1f} s")
        needed_s = max(waits_s) + max(_START_MARGIN_S, max(waits_s) - min(waits_s))
        return max(filed_s, min(MAX_START_DELAY_S, math.ceil(needed_s * 10) / 10))

    def _wait_to_start_s(self, step: int) -> float:
        """From the ground that it loses by a stop, beyond what its momentum explains."""
        driver, (accel_s, brake_s) = self._driver, self._driver.momentum
        driver.task = "Trying a start from rest"
        before = driver.settle(step)
        stood_mm = curve.slowed_mm(self._profile, brake_s, before, driver.halt(_DEAD_S), 0)
        driver.switch_on()
        after = driver.change(step)
        return max(0, stood_mm - curve.started_mm(self._profile, accel_s, after)) / after.mm_s
