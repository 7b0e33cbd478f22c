"""The one table in which trains meet: who holds which section of track.

A train holds an unbroken run of its path's steps. It claims them ahead for as far as they are free,
and frees them once its rear is past. A section has at most one holder, and only that one frees it.
"""

from array import array

from maccfw.compat import TYPE_CHECKING, const, out8, ptr16, viper

if TYPE_CHECKING:
    from maccfw.locate.train import Train

_BUFFERS = const(0xFF)


class Claim:
    """The steps that one train holds."""

    def __init__(self) -> None:
        self.first = 0
        self.end = 0  # the first that it cannot claim
        self.gate = -1  # the next that it may not claim until it has a lock, if there is one
        self.leader: Train | None = None  # whoever holds that one: none at a buffer, or itself
        self.follower: Train | None = None  # the train whose leader this one is
        self.leader_step = 0  # the step at which the leader's own path crosses that section


class Sections:
    def __init__(self, count: int, trains: "list[Train]") -> None:
        self.holders = bytearray(count + 1)  # 0 if it is free, or 1 + a train's index
        self.claims = [Claim() for _ in trains]
        self._steps = array("H", [0] * (count + 1))  # by section: the step of its last holder
        self._trains = trains
        self.take_up_positions()

    def take_up_positions(self) -> None:
        """Start afresh from where the trains stand, after any has been placed or has turned back.

        Trains that a person has placed may overlap. The start is then refused, and the one whose
        front is behind has no authority.
        """
        _free_all(self.holders, len(self.holders) - 1)
        for train in self._trains:
            claim = self.claims[train.index]
            claim.leader = claim.follower = None
            if not train.absent:
                self._claim_own_blocks(train, claim)
        for train in self._trains:
            if not train.absent:
                self.update(train)

    def turn_back(self, train: "Train") -> None:
        """For a train that has done so by itself. What it held is now in the opposite order."""
        claim = self.claims[train.index]
        self._free_steps(train, claim, claim.end)
        claim.first = _step_of_rear(train)
        claim.end = self._claim_steps(train, claim.first, claim.gate)
        self.update(train)

    def update(self, train: "Train") -> Claim:
        """Free what its rear has passed, and claim what has come free ahead."""
        path, claim, holders = train.path, self.claims[train.index], self.holders
        first = _step_of_rear(train)
        if first != claim.first:
            self._free_behind(train, claim, first)
        number = holders[path.section[claim.end]]
        if not number and claim.end != claim.gate:
            claim.end = self._claim_steps(train, claim.end, claim.gate)
            number = holders[path.section[claim.end]]
        leader = None if number == _BUFFERS or claim.end == claim.gate else self._trains[number - 1]
        if leader is not claim.leader:
            self._change_leader(train, claim, leader)
        claim.leader_step = self._steps[path.section[claim.end]]
        return claim

    def lent_mm(self, claim: Claim, leader: "Train") -> int:
        """How far beyond a claim's end its leader has surely left the track that it still holds."""
        path, position = leader.path, leader.position
        if claim.leader_step != self.claims[leader.index].first:
            return 0  # the claim does not end at its rear
        behind_mm = (path.step_at_mm[claim.leader_step] - path.at_mm[position.rear]) % path.lap_mm
        return position.lent_mm - behind_mm

    def _claim_own_blocks(self, train: "Train", claim: Claim) -> None:
        path, steps = train.path, len(train.path.section)
        claim.first = _step_of_rear(train)
        claim.end = end = path.step[path.after[train.position.mark]]
        step = self._claim_steps(train, claim.first, end)
        while (end - step) % steps > 1:  # that step is another's, but those beyond may be free
            step = self._claim_steps(train, (step + 1) % steps, end)

    def _claim_steps(self, train: "Train", first: int, end: int) -> int:
        section = train.path.section
        return _claim(self.holders, self._steps, section, len(section), first, end, train.index + 1)

    def _free_behind(self, train: "Train", claim: Claim, first: int) -> None:
        steps = len(train.path.section)
        # A rear never moves back, nor out of its own track.
        if (first - claim.first) % steps <= (claim.end - claim.first - 1) % steps:
            self._free_steps(train, claim, first)

    def _free_steps(self, train: "Train", claim: Claim, first: int) -> None:
        section = train.path.section
        while claim.first != first:
            if self.holders[section[claim.first]] == train.index + 1:
                self.holders[section[claim.first]] = 0
            claim.first = (claim.first + 1) % len(section)

    def _change_leader(self, train: "Train", claim: Claim, leader: "Train | None") -> None:
        if claim.leader is not None and self.claims[claim.leader.index].follower is train:
            self.claims[claim.leader.index].follower = None
        claim.leader = leader
        if leader is not None:
            self.claims[leader.index].follower = train


def _step_of_rear(train: "Train") -> int:
    path, position = train.path, train.position
    step = path.step[position.rear]
    if not position.rear_mm:
        return step
    rear_mm = path.at_mm[position.rear] + position.rear_mm
    while position.rear_mm < 0:  # as it may be just after a reversal
        step = (step or len(path.section)) - 1
        if (rear_mm - path.step_at_mm[step]) % path.lap_mm < path.lap_mm + position.rear_mm:
            return step
    while True:
        following = step + 1 if step + 1 < len(path.section) else 0
        if (rear_mm - path.step_at_mm[following]) % path.lap_mm > position.rear_mm:
            return step
        step = following


@viper
def _free_all(holders: out8, count: int) -> int:
    for section in range(count):
        holders[section] = 0
    holders[count] = _BUFFERS
    return 0


@viper
def _claim(
    holders: out8, steps: ptr16, section: ptr16, count: int, step: int, end: int, number: int
) -> int:
    """Claim from `step` up to `end`, at most a lap. Return the first step that was not claimed."""
    while not holders[section[step]]:
        holders[section[step]] = number
        steps[section[step]] = step
        step = step + 1 if step + 1 < count else 0
        if step == end:
            break
    return step
