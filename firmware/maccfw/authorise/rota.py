"""Whose turn it is at each lock. This can only make a train wait, so it has no part in safety.

The laptop has found a round in which every train finishes its laps. If each lock is given in the
order of that round, no train waits for ever, whatever their speeds. The whole state is how many
turns each train has taken, and how many laps it has run.
"""

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.authorise.sections import Claim
    from maccfw.locate.train import Train
    from maccfw.tables.interlocking import Uses

NO_LAST_TURN = const(0x1FFFFFFF)
_MOST_ROUNDS = const(3)  # trains that fit the round at all fit it within its first repeats


class Progress:
    """One train's."""

    def __init__(self, train: "Train", uses: "Uses") -> None:
        self.train = train
        self.uses = uses
        self.count = len(uses.lock)
        self.turns = len(uses.after_turn)  # in a round
        self.turn = 0  # the next that it will take
        self.last_turn = NO_LAST_TURN  # it takes none from this one on
        self.lap = 0
        self.mark = 0  # of its front, when the laps were last counted
        self.front_mm = 0  # that mark's place, from its start's

    def count_laps(self) -> None:
        train = self.train
        self.mark, was_mm = train.position.mark, self.front_mm
        self.front_mm = train.path.span_mm(train.tables.start, self.mark)
        self.lap += self.front_mm < was_mm

    def lap_start_mm(self, turn: int) -> int:
        """From its front's mark to the start of the lap that has this turn in it."""
        return (turn // self.count - self.lap) * self.train.path.lap_mm - self.front_mm

    def to_gate_mm(self) -> int:
        """From its front's mark to where its next turn begins."""
        return self.lap_start_mm(self.turn) + self.uses.from_mm[self.turn % self.count]

    def next_gate(self) -> int:
        """A number that is the same for two trains if they come to the same lock the same way."""
        use = self.turn % self.count
        section = self.train.path.section[self.uses.step[use] - 1]
        return section << 12 | self.uses.lock[use]


class Rota:
    def __init__(self, trains: "list[Train]", uses: "list[Uses]", claims: "list[Claim]") -> None:
        self.progress = [Progress(train, uses[train.index]) for train in trains]
        self.misfit = -1  # a train whose place fits no point of the round
        self.before = self.progress[0]  # these two are the answer of `find_turn_before`
        self.before_turn = 0
        self._claims = claims
        self._to_fit = 0  # how many more trains must be found to fit, in a row
        self._next = 0

    def find_turn_before(self, progress: Progress, turn: int) -> None:
        """At the same lock. A round without an absent train is still a round."""
        while True:
            rounds, uses = turn // progress.turns, progress.uses
            turn -= rounds * progress.turns
            progress = self.progress[uses.after_train[turn]]
            turn = uses.after_turn[turn] + rounds * progress.turns
            if not progress.train.absent:
                self.before, self.before_turn = progress, turn
                return

    def take_up_positions(self) -> None:
        """Each train is taken to be on its first lap, until `fit_next` shows that it cannot be."""
        for progress in self.progress:
            progress.count_laps()
            progress.lap, progress.last_turn = 0, NO_LAST_TURN
            progress.turn = progress.uses.begun[progress.mark]
        self.misfit, self._to_fit = -1, len(self.progress)

    def fit_next(self) -> bool:
        """Find the earliest point of the round that fits, a train at a time. False when done."""
        if not self._to_fit:
            return False
        progress = self.progress[self._next]
        self._next = (self._next + 1) % len(self.progress)
        self._to_fit -= 1
        if not progress.train.absent:
            for turn in range(progress.turn - progress.count, progress.turn):
                self.find_turn_before(progress, turn)
                while self.before.turn <= self.before_turn:  # so that one has been taken too
                    self._add_lap(self.before)
            self._follow_leader(progress)
        self._to_fit = self._to_fit if self.misfit < 0 else 0
        return True

    def _follow_leader(self, progress: Progress) -> None:
        """A train cannot pass the one ahead of it, so that one's turn must come first."""
        leader = self._claims[progress.train.index].leader
        if leader is None or leader is progress.train:
            return
        ahead = self.progress[leader.index]
        if progress.next_gate() == ahead.next_gate() and ahead.to_gate_mm() < progress.to_gate_mm():
            self.find_turn_before(progress, progress.turn)
            while self.before is not ahead:
                self.find_turn_before(self.before, self.before_turn)
            if self.before_turn < ahead.turn:
                self._add_lap(progress)

    def _add_lap(self, progress: Progress) -> None:
        progress.lap += 1
        progress.turn += progress.count
        self._to_fit = len(self.progress)
        if progress.lap > _MOST_ROUNDS * progress.uses.laps and self.misfit < 0:
            self.misfit = progress.train.index
            for each in self.progress:  # with all at their starts, they always fit
                if each.mark != each.train.tables.start and not each.train.absent:
                    self.misfit = each.train.index
