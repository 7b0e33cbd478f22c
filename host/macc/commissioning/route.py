"""The way that one train runs while it is calibrated, and where it is to be stood for that."""

from typing import Any

from macc.errors import InputError
from macc.layout.file.described import network_of
from macc.layout.path import Mark, Path
from macc.telemetry.track import is_network
from macc.telemetry.words import Compiled, drives
from maccfw.command.routed import BLADES_MM
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

_BOARD = "the board's layout"
_ELSEWHERE = (
    "Flash a copy of the layout in which it goes round one circuit, or one that describes a "
    "stretch of plain track as a line. Calibrate it there, and copy the figures. "
    "Or use `macc import-train`."
)


def kind_of(detector: dict[str, Any]) -> str:
    return str(detector.get("kind", "beam"))


def needs_placing(layout: Compiled) -> bool:
    """Whether the board must be told where the train stands. It can then keep the rails live."""
    return is_network(layout) or any(kind_of(each) != "beam" for each in layout["detectors"])


def nose_mm(train: dict[str, Any], kind: str, pushing: bool = False) -> int:
    """From the end that leads to the first part that this kind of detector sees."""
    length_mm, magnet_mm = train["length_mm"], train.get("magnet_mm", 0)
    first_mm, last_mm = {
        "beam": train.get("seen_mm", (0, length_mm)),
        "current": train.get("pickups_mm", (0, length_mm)),
        "magnet": (magnet_mm, magnet_mm),
    }[kind]
    return int(length_mm - last_mm if pushing else first_mm)


class Route:
    def __init__(self, layout: Compiled, train: dict[str, Any]) -> None:
        """`train` is as the board describes it."""
        network = network_of(layout)
        self._layout = layout
        self._train = train
        self._numbers = {each["name"]: n for n, each in enumerate(layout["detectors"])}
        self._path = Path(network, network.routes[train["name"]])
        self._marks = [mark for mark in self._path.marks if not mark.leg]  # with the loco leading
        self.order = [self._numbers[mark.detector] for mark in self._marks]
        self.kinds = {kind_of(layout["detectors"][each]) for each in self.order}
        self.turns_back = bool(self._path.reversals_mm)

    @property
    def blocks_mm(self) -> dict[int, int]:
        """By detector: how far the train runs until the next one sees it. For an endless route."""
        seen_mm = [
            mark.at_mm + nose_mm(self._train, kind_of(self._layout["detectors"][each]))
            for each, mark in zip(self.order, self._marks, strict=True)
        ]
        following_mm = [*seen_mm[1:], seen_mm[0] + self._path.lap_mm]
        return {n: b - a for n, a, b in zip(self.order, seen_mm, following_mm, strict=True)}

    @property
    def drives(self) -> dict[int, set[bool]]:
        """Those that it runs over, by number, and each state in which it needs them."""
        states: dict[int, set[bool]] = {}
        for number, turnouts in enumerate(drives(self._layout)):
            inverted = {each["name"]: each.get("inverted", False) for each in turnouts}
            for passage in (each for each in self._path.passages if each.turnout in inverted):
                states.setdefault(number, set()).add(passage.thrown != inverted[passage.turnout])
        return states

    def require_a_circuit(self) -> None:
        """On a network, the board drives a lone train only round a route that is a plain loop."""
        both_ways = [number for number, states in self.drives.items() if len(states) > 1]
        if self.turns_back:
            why = "turns back"
        elif both_ways:
            why = f"needs {drives(self._layout)[both_ways[0]][0]['name']} both closed and thrown"
        elif len(set(self.order)) < len(self.order):
            why = "passes a detector twice"
        else:
            return
        why = f"the route of {self._train['name']} {why}, so it cannot be calibrated there"
        raise InputError(_BOARD, why, _ELSEWHERE)

    def stand(self) -> tuple[str, str]:
        """The detector past which it is put, and the one that it faces. Its start, if that does."""
        start = self.order.index(self._train["start"])
        for index in (*range(start, len(self.order)), *range(start)):
            if self._is_clear_of_the_ends(index) and self._is_clear_of_turnouts(self._marks[index]):
                following = self._marks[(index + 1) % len(self._marks)]
                return self._marks[index].detector, following.detector
        what = "the line's two first and last detectors" if self.turns_back else "every turnout"
        why = f"{self._train['name']} can stand at no detector that leaves it clear of {what}"
        raise InputError(_BOARD, why, _ELSEWHERE)

    def _is_clear_of_the_ends(self, index: int) -> bool:
        first, rear_mm = self._marks[0], self._marks[index].at_mm - self._train["length_mm"]
        is_inside = rear_mm + PLACED_NEAR_MM > first.at_mm + first.span_mm
        return not self.turns_back or (is_inside and index < len(self._marks) - 2)

    def _is_clear_of_turnouts(self, mark: Mark) -> bool:
        """They are set while it stands there."""
        ahead_mm, path = PLACED_FAR_MM + BLADES_MM, self._path
        behind_mm = ((mark.at_mm + ahead_mm - each.at_mm) % path.lap_mm for each in path.passages)
        return all(mm > ahead_mm + self._train["length_mm"] for mm in behind_mm)
