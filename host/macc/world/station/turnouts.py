"""The turnouts that the station knows by id. It stores what was ordered, and senses no blades."""

from collections.abc import Callable
from dataclasses import dataclass

from macc.world.station.accessories import Accessories, decoder_and_output, linear_address
from macc.world.station.dialect import Dialect
from macc.world.station.framing import DONE, REFUSED, Numbers, number

DCC, SERVO, VPIN = (number(word) for word in (b"DCC", b"SERVO", b"VPIN"))
THROWN = {0: False, ord("C"): False, 1: True, ord("T"): True}
DESCRIBE = ord("X")
HIGHEST_ID = 32767
SKETCH_SERVO = (100, 400, 200, 2)  # its pin, its two positions and its pace


@dataclass
class Turnout:
    kind: str
    settings: Numbers
    thrown: bool = False

    def report(self, turnout_id: int) -> str:
        return f"<H {turnout_id} {self.thrown:d}>\n"

    def description(self, turnout_id: int) -> str:
        rest = " ".join(str(each) for each in (*self.settings, int(self.thrown)))
        in_classic_form = f"<H {turnout_id} {rest}>\n" if self.kind == "DCC" else ""
        return f"<H {turnout_id} {self.kind} {rest}>\n{in_classic_form}"


class Turnouts:
    def __init__(
        self, dialect: Dialect, accessories: Accessories, on_move: Callable[[int, bool], None]
    ) -> None:
        self.in_sketch: list[int] = []
        self._is_4_1 = dialect.series < (5, 0)
        self._accessories = accessories
        self._on_move = on_move
        self._defined: dict[int, Turnout] = {}

    def define_in_sketch(self, turnout_id: int) -> None:
        if not 0 <= turnout_id <= HIGHEST_ID:
            raise ValueError(f"no station has a turnout {turnout_id}: ids are 0 to {HIGHEST_ID}")
        if turnout_id not in self.in_sketch:
            self.in_sketch.append(turnout_id)
            self._defined[turnout_id] = Turnout("SERVO", SKETCH_SERVO)

    def reset(self) -> None:
        self._defined = {each: Turnout("SERVO", SKETCH_SERVO) for each in self.in_sketch}

    def reports(self) -> str:
        return "".join(turnout.report(each) for each, turnout in self._defined.items())

    def command(self, now_us: int, numbers: Numbers) -> str:
        """`<T ...>`"""
        match numbers:
            case ():
                return self._list() or REFUSED
            case (turnout_id,):
                return DONE if self._defined.pop(turnout_id, None) else REFUSED
            case (turnout_id, word) if turnout_id in self._defined:
                if word in THROWN:
                    return self._order(now_us, turnout_id, THROWN[word])
                if word == DESCRIBE and not self._is_4_1:
                    return self._defined[turnout_id].description(turnout_id)
            case (turnout_id, *definition) if turnout := _defined_by(tuple(definition)):
                self._define(turnout_id, turnout)
                return DONE
        return REFUSED

    def query(self, numbers: Numbers) -> str:
        """`<JT ...>`"""
        if not numbers:
            return "<jT" + "".join(f" {each}" for each in self._defined) + ">\n"
        turnout = self._defined.get(numbers[0])
        state = "X" if turnout is None else 'T ""' if turnout.thrown else 'C ""'
        return f"<jT {numbers[0]} {state}>\n"

    def _list(self) -> str:
        if not self._is_4_1:
            return self.reports()
        return "".join(turnout.description(each) for each, turnout in self._defined.items())

    def _order(self, now_us: int, turnout_id: int, thrown: bool) -> str:
        """One that changes nothing is carried out again, and from 5.0 is not answered."""
        turnout = self._defined[turnout_id]
        if turnout.kind != "DCC":
            self._on_move(turnout_id, thrown)
        elif (linear := linear_address(*turnout.settings)) is not None:
            self._accessories.send(now_us, (linear, thrown))
        is_answered = turnout.thrown != thrown or self._is_4_1
        turnout.thrown = thrown
        return turnout.report(turnout_id) if is_answered else ""

    def _define(self, turnout_id: int, turnout: Turnout) -> None:
        former = self._defined.get(turnout_id)
        if former and former.kind == turnout.kind:
            former.settings = turnout.settings
        else:
            self._defined.pop(turnout_id, None)
            self._defined[turnout_id] = turnout


def _defined_by(words: Numbers) -> Turnout | None:
    """With no word for its kind, two numbers make a DCC turnout and three make a servo."""
    kind, rest = words[0], words[1:]
    if (kind, len(rest)) in ((SERVO, 4), (VPIN, 1)):
        return Turnout("SERVO" if kind == SERVO else "VPIN", rest)
    if kind == DCC:
        words = decoder_and_output(rest[0]) if len(rest) == 1 and rest[0] > 0 else rest
    elif len(words) == 3:
        return Turnout("SERVO", (*words, 1))
    if len(words) == 2 and linear_address(*words) is not None:
        return Turnout("DCC", words, thrown=True)  # though nothing has been sent
    return None
