"""The truth in the search of a network: trains in cells, which go where the blades lie."""

from typing import NamedTuple

from macc.layout.file.model import Layout
from macc.layout.file.network import Run
from macc.safety.formal.small_network import CELL_MM


class Cell(NamedTuple):
    run: Run
    number: int  # from where the run begins

    def place(self, layout: Layout) -> tuple[str, int]:
        """The same whichever way it is run over."""
        last = layout.network.lengths_mm[self.run.segment] // CELL_MM - 1
        return self.run.segment, self.number if self.run.up else last - self.number


class Railway:
    """It is also the station and the contacts, as the firmware's turnouts see them. Each turnout
    has a drive of its own, which moves at once or never."""

    is_sent = True
    refused = foreign = -1

    def __init__(self, layout: Layout, contacts: list[int]) -> None:
        self._layout = layout
        self._network = network = layout.network
        self._contacts = contacts  # by drive: its bits of `lines`
        self._turnouts = [network.turnouts[drive.turnouts[0]] for drive in layout.drives]
        self._fouling = [
            {Cell(run, 0).place(layout) for run in (each.closed, each.thrown)}
            for each in self._turnouts
        ]
        self._edges = {  # the detector that a train passes as it enters a cell
            Cell(Run(site.segment, up), self._edge(site.segment, site.at_mm, up)): detector
            for detector, site in enumerate(network.detectors.values())
            for up in (False, True)
        }
        self.thrown = bytearray(len(self._turnouts))
        self.stuck = -1  # a drive
        self.derailed = bytearray(len(layout.trains))
        # By train: the cells of its front and of its rear.
        self.bodies = tuple(self._placed(name) for name in layout.trains)

    @property
    def lines(self) -> int:
        return sum(bits for bits, thrown in zip(self._contacts, self.thrown, strict=True) if thrown)

    def order(self, drive: int, thrown: bool) -> bool:
        if drive != self.stuck and self.thrown[drive] != thrown:
            self.thrown[drive] = thrown
            toe = Cell(self._turnouts[drive].toe, 0).place(self._layout)
            for train, places in enumerate(self._places()):
                self.derailed[train] |= toe in places and bool(places & self._fouling[drive])
        return True

    def cancel(self) -> None:
        pass

    def move(self, train: int) -> bool:
        """One cell on. Return False if it is derailed instead."""
        front, _ = self.bodies[train]
        onward: Cell | None = front._replace(number=front.number + 1)
        if (front.number + 1) * CELL_MM == self._network.lengths_mm[front.run.segment]:
            onward = self._through_turnout(front.run)
        if onward is None:
            self.derailed[train] = True
            return False
        self.bodies = (*self.bodies[:train], (onward, front), *self.bodies[train + 1 :])
        return True

    def detector_at(self, cell: Cell) -> int | None:
        return self._edges.get(cell)

    def has_collision(self) -> bool:
        one, other = self._places()
        return bool(one & other) or any(one & legs and other & legs for legs in self._fouling)

    def _places(self) -> list[set[tuple[str, int]]]:
        return [{cell.place(self._layout) for cell in body} for body in self.bodies]

    def _through_turnout(self, run: Run) -> Cell | None:
        for turnout, thrown in zip(self._turnouts, self.thrown, strict=True):
            leg = turnout.thrown if thrown else turnout.closed
            if run.reversed() in (turnout.toe, leg):
                return Cell(turnout.toe if run.reversed() == leg else leg, 0)
        return None

    def _edge(self, segment: str, at_mm: int, up: bool) -> int:
        return round((at_mm if up else self._network.lengths_mm[segment] - at_mm) / CELL_MM)

    def _placed(self, name: str) -> tuple[Cell, Cell]:
        train = self._layout.trains[name]
        site, up = self._network.detectors[train.start], train.heading == "up"
        front = Cell(Run(site.segment, up), self._edge(site.segment, site.at_mm, up))
        return front, front._replace(number=front.number - 1)
