"""`macc image`"""

from pathlib import Path
from typing import Annotated

import typer

from macc.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(image)


def image(
    layout: Annotated[Path, typer.Argument(help="A layout file, or an example's name.")],
    micropython: Annotated[Path, typer.Option(help="MicroPython's UF2 for the Pico.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The UF2 file to write.")],
) -> None:
    """Join MicroPython, the firmware and a layout into one file to drag onto the Pico."""
    from macc.deploy.build import board_files, read_safe_layout
    from macc.deploy.image import whole_flash, write_image
    from macc.deploy.interpreter import read_interpreter

    files = board_files(read_safe_layout(layout))
    interpreter = read_interpreter(micropython)
    if output.suffix.lower() != ".uf2" or output.resolve() == micropython.resolve():
        why = "the output must be a .uf2 file, and not MicroPython's own"
        raise InputError(str(output), why, "Give -o a name such as macc.uf2.")
    write_image(whole_flash(interpreter, files), output)
    print(f"{output}: MicroPython {interpreter.version} and {len(files)} files")
    print("Hold BOOTSEL while you plug the Pico in, then drag this file onto the drive RPI-RP2.")
