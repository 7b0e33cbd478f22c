"""Throws turnouts, one at a time, and says when a train may be given authority over one.

That is once its drive has had time to move, counted from when any contacts agree. The station's
answer is only an echo, and anybody may have thrown it since, so a drive with no contact is ordered
anew for every train. A contact that changes while a train holds the turnout is a trip.
"""

from array import array

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, WRAP, const
from maccfw.report.status import TURNOUT_FAILED, TURNOUT_MOVING, TURNOUT_SET, TURNOUT_THROWN

if TYPE_CHECKING:
    from maccfw.act.accessories import Accessories
    from maccfw.report.alarms import Alarms
    from maccfw.report.status import Status
    from maccfw.sense.inputs import Inputs
    from maccfw.tables.interlocking import Drive

_ON_RAILS_MS = const(100)  # from the station's taking an order to the drive's hearing it
_PATIENCE_MS = const(2000)  # beyond its time to move, for a contact to agree
_RETRY_MS = const(10000)  # a solenoid that is driven oftener may burn out
_STATE = const(0xFF)


class Turnouts:
    def __init__(
        self,
        drives: "list[Drive]",
        accessories: "Accessories",
        inputs: "Inputs",
        status: "Status",
        alarms: "Alarms",
    ) -> None:
        self.drives = drives
        self.accessories = accessories
        self._inputs = inputs
        self._cells = status.junctions
        self._alarms = alarms
        self._is_known = bytearray(len(drives))  # it has been set since the rails came alive
        self._ordered_ms = array("i", [0] * len(drives))
        self._agreed_ms = array("i", [0] * len(drives))
        self._last = 0  # the drive that was last ordered
        self._busy_ms = 0  # for how long that one needs the supply to itself
        self._guarded = 0  # the contacts of the drives that trains rely on
        self._expected = 0

    def hold(self, drive: int, number: int) -> None:
        """For the train with this number; or 0, for nobody."""
        cell = self._cells[drive] & _STATE
        self._guarded &= ~self.drives[drive].contacts
        if number:
            self._is_known[drive] = self._is_known[drive] and not cell & TURNOUT_MOVING
            cell &= ~(TURNOUT_SET | TURNOUT_MOVING)
        self._cells[drive] = number << 8 | cell

    def forget(self) -> None:
        """The rails are dead, and orders are lost."""
        self.accessories.cancel()
        self._guarded = self._busy_ms = 0
        for drive in range(len(self.drives)):
            self._cells[drive] &= ~(TURNOUT_SET | TURNOUT_MOVING | TURNOUT_FAILED)
            self._is_known[drive] = False

    def is_set(self, drive: int, thrown: int, may_move: bool, now_ms: int) -> bool:
        """Ask again and again, until it is. It is given an order only if it `may_move`."""
        cell = self._cells[drive]
        if cell & TURNOUT_SET:
            return True
        if cell & TURNOUT_MOVING:
            return self._has_moved(drive, thrown, now_ms)
        stays = self._is_known[drive] and cell & TURNOUT_THROWN == thrown
        if self.drives[drive].contacts:
            if stays and self._agrees(drive, thrown):
                return self.accept(drive, thrown)
            stays = False
        is_free = (now_ms - self._ordered_ms[self._last]) & WRAP >= self._busy_ms
        if may_move and is_free and self.accessories.order(drive, thrown != 0):
            self._cells[drive] = cell & ~TURNOUT_THROWN | thrown | TURNOUT_MOVING
            self._last, self._busy_ms = drive, 0 if stays else self.drives[drive].throw_ms
            self._ordered_ms[drive] = self._agreed_ms[drive] = now_ms
        return False

    def accept(self, drive: int, thrown: int) -> bool:
        """Take it to lie so, unless a contact says otherwise."""
        if not self._agrees(drive, thrown):
            self._fail(drive)
            return False
        contacts = self.drives[drive].contacts
        self._cells[drive] = self._cells[drive] & ~_STATE | thrown | TURNOUT_SET
        self._is_known[drive] = True
        self._guarded |= contacts
        self._expected = self._expected & ~contacts | self._inputs.lines & contacts
        return True

    def find_moved(self) -> int:
        """A drive that a train relies on, and that has been moved by somebody else; or -1."""
        drive, self.accessories.foreign = self.accessories.foreign, -1
        if drive >= 0:
            self._is_known[drive] = False
            if self._cells[drive] >> 8 and self._cells[drive] & TURNOUT_SET:
                return drive
            self._cells[drive] &= ~(TURNOUT_SET | TURNOUT_MOVING)
        wrong = (self._inputs.lines ^ self._expected) & self._guarded
        for drive in range(len(self.drives) if wrong else 0):
            if self.drives[drive].contacts & wrong:
                return drive
        return -1

    def _has_moved(self, drive: int, thrown: int, now_ms: int) -> bool:
        throw_ms, accessories = self.drives[drive].throw_ms, self.accessories
        if accessories.refused == drive:
            accessories.refused = -1
            self._fail(drive)
        elif drive == self._last and not (accessories.is_sent or self._has_failed(drive)):
            self._ordered_ms[drive] = self._agreed_ms[drive] = now_ms
        ordered_ms = (now_ms - self._ordered_ms[drive]) & WRAP
        if not self._agrees(drive, thrown):
            self._agreed_ms[drive] = now_ms
            if ordered_ms > throw_ms + _PATIENCE_MS:
                self._fail(drive)
        elif self.drives[drive].contacts or not self._has_failed(drive):
            has_had_time = (now_ms - self._agreed_ms[drive]) & WRAP >= throw_ms + _ON_RAILS_MS
            return has_had_time and self.accept(drive, thrown)
        if ordered_ms > throw_ms + _RETRY_MS:
            self._cells[drive] &= ~(TURNOUT_MOVING | TURNOUT_FAILED)
        return False

    def _agrees(self, drive: int, thrown: int) -> bool:
        contacts, active = self.drives[drive].contacts, self.drives[drive].active_if_thrown
        return self._inputs.lines & contacts == (active if thrown else contacts ^ active)

    def _has_failed(self, drive: int) -> bool:
        return self._cells[drive] & TURNOUT_FAILED != 0

    def _fail(self, drive: int) -> None:
        self._cells[drive] |= TURNOUT_FAILED
        self._is_known[drive] = False
        self._alarms.warn(codes.CAUSE_TURNOUT_FAILED, codes.SUBJECT_TURNOUT + drive)
