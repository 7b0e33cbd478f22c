"""The keyboard, looked at without waiting, so that the board is served meanwhile."""

import sys

END = "\x04"  # in place of a line, when there will be no more

if sys.platform == "win32":
    import msvcrt

    _keys: list[str] = []

    def typed_line() -> str | None:
        """The last that was ended since the last call. Standard input must be a terminal."""
        line = None
        while msvcrt.kbhit():
            key = msvcrt.getwche()
            if key == "\r":
                line = "".join(_keys)
                _keys.clear()
                print()
            elif key == "\b":
                del _keys[-1:]
            else:
                _keys.append(key)
        return line

else:
    import os
    import select

    def typed_line() -> str | None:
        """The last that was ended since the last call. Standard input must be a terminal."""
        line = None
        while select.select([sys.stdin], [], [], 0)[0]:
            line = os.read(sys.stdin.fileno(), 4096).decode(errors="replace")
            if not line:  # Ctrl-D, or the terminal has gone
                return END
        return line
