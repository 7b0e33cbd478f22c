"""What each command does and answers. A command that changes nothing is mostly met with silence."""

from collections.abc import Callable

from macc.world.station.accessories import Accessories, decoder_and_output, linear_address
from macc.world.station.dialect import Dialect
from macc.world.station.framing import DONE, REFUSED, Command, Numbers, number
from macc.world.station.locos import EMERGENCY, SLOTS, Locos
from macc.world.station.output import Output
from macc.world.station.sensors import Sensors
from macc.world.station.turnouts import THROWN, Turnouts

MAIN, PROG, JOIN = (number(word) for word in (b"MAIN", b"PROG", b"JOIN"))
TRACK_A, TRACK_B, CURRENTS, LIMITS, PAUSE, QUERY, RESUME, TURNOUTS = b"ABIGPQRT"


class Interpreter:
    """Consists, momentum and programming are refused: they are not simulated."""

    def __init__(
        self,
        dialect: Dialect,
        locos: Locos,
        main: Output,
        sensors: Sensors,
        accessories: Accessories,
        turnouts: Turnouts,
    ) -> None:
        self.prog_on = False
        self.joined = False
        self.mode_of_b = "PROG"
        self.broadcast = True  # whether the last answer went to every port
        self._dialect = dialect
        self._series = dialect.series
        self._locos = locos
        self._main = main
        self._sensors = sensors
        self._accessories = accessories
        self._turnouts = turnouts
        self._handlers: dict[str, Callable[[int, Numbers], str]] = {
            "t": self._throttle,
            "!": self._stop,
            "F": self._function,
            "-": self._forget,
            "1": lambda now_us, numbers: self._power(now_us, numbers, True),
            "0": lambda now_us, numbers: self._power(now_us, numbers, False),
            "s": self._status,
            "S": self._define_sensor,
            "Q": lambda *_: self._sensor_reports(),
            "J": self._query,
            "=": self._track_mode,
            "a": self._accessory,
            "A": self._aspect,
            "T": turnouts.command,
            "#": lambda *_: f"<# {SLOTS}>\n",
        }

    def run(self, now_us: int, command: Command) -> str:
        opcode, numbers = command
        asks = (opcode == "t" and len(numbers) == 1) or command in (("!", (QUERY,)), ("=", ()))
        throws = opcode == "T" and len(numbers) == 2 and numbers[1] in THROWN
        self.broadcast = throws or (opcode in "t!F-10=" and not asks)
        handler = self._handlers.get(opcode)
        return handler(now_us, numbers) if handler else REFUSED

    def boot_report(self) -> str:
        power = self._power_report()
        if self._series < (5, 0):
            return power
        if self._series < (5, 4):
            return f"<= A MAIN>\n<= B PROG>\n{power}"
        return f"<= A MAIN>\n{power}<= B PROG>\n{power}{power}"

    def _throttle(self, now_us: int, numbers: Numbers) -> str:
        if len(numbers) == 1 and 0 <= numbers[0] <= self._dialect.highest_address:
            loco = self._locos.table.get(numbers[0])
            named = numbers[0] if self._series < (5, 7) else 0
            return loco.report if loco else f"<l {named} -1 128 0>\n"
        if len(numbers) not in (3, 4):
            return REFUSED
        answer = self._set_speed(now_us, *numbers[-3:])
        if len(numbers) == 4 and answer != REFUSED:
            answer += f"<T {numbers[0]} {numbers[2]} {numbers[3]}>\n"
        return answer

    def _set_speed(self, now_us: int, address: int, step: int, direction: int) -> str:
        if not (0 <= address <= self._dialect.highest_address and -1 <= step <= 126):
            return REFUSED
        if direction not in (0, 1):
            return REFUSED
        if address == 0:
            allowed = step == EMERGENCY or (step == 0 and self._series < (5, 6))
            return self._stop_all(now_us, step) if allowed else REFUSED
        loco = self._locos.find_or_add(address)
        if loco is None:
            return REFUSED
        changed = (loco.step, loco.forward) != (step, bool(direction))
        loco.step, loco.forward = step, bool(direction)
        if changed or self._series < (5, 6) or address not in self._locos.rails:
            self._locos.send_speed(now_us, loco)
        return loco.report if changed else ""

    def _stop(self, now_us: int, numbers: Numbers) -> str:
        if not numbers or numbers[0] not in (PAUSE, RESUME, QUERY) or self._series < (5, 6):
            return self._stop_all(now_us, EMERGENCY)
        locos = self._locos
        if numbers[0] != QUERY:
            if locos.paused == (numbers[0] == PAUSE):
                return ""
            locos.paused = not locos.paused
            if locos.paused:
                locos.send_stop(now_us)
            else:
                for loco in locos.listed():
                    locos.send_speed(now_us, loco)
        return "<!PAUSED>\n" if locos.paused else "<!RESUMED>\n"

    def _stop_all(self, now_us: int, step: int) -> str:
        if step == EMERGENCY:
            self._locos.send_stop(now_us, listing=True)
        answer = ""
        for loco in self._locos.listed():
            changed = loco.step != step
            loco.step = step
            if step != EMERGENCY:
                self._locos.send_speed(now_us, loco)
            if changed or self._series >= (5, 6):
                answer += loco.report
        return answer

    def _function(self, now_us: int, numbers: Numbers) -> str:
        if len(numbers) != 3 or not 0 < numbers[0] <= self._dialect.highest_address:
            return REFUSED
        address, function, on = numbers[0], numbers[1], numbers[2] == 1
        loco = self._locos.find_or_add(address)
        if loco is None or function < 0:
            return REFUSED
        if address not in self._locos.rails:
            self._locos.send_speed(now_us, loco)
        if function > 31 or bool(loco.functions >> function & 1) == on:
            return ""
        loco.functions ^= 1 << function
        self._locos.send_function(now_us, address, function, on)
        return loco.report

    def _forget(self, now_us: int, numbers: Numbers) -> str:
        if len(numbers) > 1:
            return REFUSED
        answer = ""
        for loco in self._locos.listed():
            if numbers in ((), (0,), (loco.address,)):
                self._locos.forget(now_us, loco)
                answer += f"{loco.report}<- {loco.address}>\n"
        return answer if self._series >= (5, 4) else ""

    def _power(self, now_us: int, numbers: Numbers, on: bool) -> str:
        main = numbers in ((), (MAIN,), (TRACK_A,), (JOIN,))
        prog = numbers in ((), (PROG,), (TRACK_B,), (JOIN,))
        if not (main or prog):
            return REFUSED
        before = (self._main.on, self._main.pausing, self.prog_on, self.joined)
        if main:
            self._main.switch(now_us, on)
        if prog:
            self.prog_on = on
        self.joined = on and numbers == (JOIN,)
        unchanged = before == (self._main.on, self._main.pausing, self.prog_on, self.joined)
        return "" if unchanged and self._series >= (5, 4) else self._power_report()

    def _track_mode(self, _: int, numbers: Numbers) -> str:
        """Only track B can be given another mode, which switches it off."""
        if self._series < (5, 0) or numbers not in ((), (TRACK_B, MAIN), (TRACK_B, PROG)):
            return REFUSED
        if not numbers:
            return f"<= A MAIN>\n<= B {self.mode_of_b}>\n"
        mode = "MAIN" if numbers[1] == MAIN else "PROG"
        self.prog_on &= mode == self.mode_of_b
        self.mode_of_b = mode
        return f"<= B {mode}>\n" + (self._power_report() if self._series >= (5, 4) else "")

    def _accessory(self, now_us: int, numbers: Numbers) -> str:
        """A fourth number sends only the "on" packets, or only the "off" ones."""
        if len(numbers) == 2 and numbers[0] > 0:
            numbers = (*decoder_and_output(numbers[0]), numbers[1])
        if len(numbers) == 3:
            numbers = (*numbers, 1)
        elif len(numbers) != 4 or self._series < (5, 0):
            return REFUSED
        decoder, output, gate, on = numbers
        linear = linear_address(decoder, output)
        if linear is None or gate not in (0, 1) or on not in (0, 1):
            return REFUSED
        self._accessories.send(now_us, (linear, bool(gate)) if on else None)
        return ""

    def _aspect(self, now_us: int, numbers: Numbers) -> str:
        """For a signal decoder. It is one wrong bit away from an accessory order, and as silent."""
        if len(numbers) != 2 or self._series < (5, 4):
            return REFUSED
        self._accessories.send(now_us, None)
        return ""

    def _power_report(self) -> str:
        main, prog = self._main.live, self.prog_on
        if self._series < (5, 4):
            which = " JOIN" if self.joined else "" if main == prog else " MAIN" if main else " PROG"
            bare_text = f"PPA{main:d}\n" if self._series < (5, 0) else ""
            return f"<p{main or prog:d}{which}>\n{bare_text}"
        report = f"<p{main:d} A>\n<p{prog:d} B>\n"
        if main == prog:
            report += f"<p{main:d}>\n"
        if self.joined:
            return report + "<p1 JOIN>\n"
        return report + "<p1 MAIN>\n" * main + "<p1 PROG>\n" * prog

    def _status(self, _: int, __: Numbers) -> str:
        lists = self._turnouts.reports() + self._sensor_reports()
        if self._series < (5, 0):
            return f"<p{self._main.live:d}>\n{self._dialect.banner}{lists}"
        return self._dialect.banner + self._power_report() + lists

    def _sensor_reports(self) -> str:
        return "".join(sensor.report for sensor in self._sensors.newest_first())

    def _define_sensor(self, now_us: int, numbers: Numbers) -> str:
        if not numbers:
            sensors = self._sensors.newest_first()
            return "".join(f"<Q {s.number} {s.pin} {s.pull_up}>\n" for s in sensors)
        if len(numbers) == 3:
            self._sensors.define(now_us, *numbers)
            return DONE
        return DONE if len(numbers) == 1 and self._sensors.remove(numbers[0]) else REFUSED

    def _query(self, _: int, numbers: Numbers) -> str:
        if numbers[:1] == (TURNOUTS,) and len(numbers) <= 2:
            return self._turnouts.query(numbers[1:])
        if self._series < (5, 0):
            return REFUSED
        if numbers == (CURRENTS,):
            return f"<jI {self._main.current_ma} 0>\n"
        return "<jG 1497 1497>\n" if numbers == (LIMITS,) else REFUSED
