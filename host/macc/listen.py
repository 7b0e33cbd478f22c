"""From `--listen HOST:PORT` to a listening socket."""

import re
import socket

from macc.errors import InputError


def split_address(text: str) -> tuple[str, int]:
    """A port alone means loopback, and port 0 any that is free."""
    match = re.fullmatch(r"(?:(?:\[(.+)\]|([^:]*)):)?([0-9]{1,5})", text.strip())
    if not match or int(match[3]) > 0xFFFF:
        raise InputError(f"--listen {text}", "that is no address", "Write it as 127.0.0.1:8642.")
    return match[1] or match[2] or "127.0.0.1", int(match[3])


def open_listener(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, OverflowError) as error:  # TypeError: not a host's name
        why = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        remedy = "Choose a free port, on an address of this machine."
        raise InputError(f"--listen {host}:{port}", why, remedy) from error
