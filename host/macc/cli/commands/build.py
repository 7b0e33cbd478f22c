"""`macc build`"""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(build)


def build(
    layout: Annotated[Path, typer.Argument(help="A layout file, or an example's name.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
) -> None:
    """Compile the firmware and a layout into the files that the Pico holds."""
    from macc.deploy.build import board_files, read_safe_layout, write_folder

    files = board_files(read_safe_layout(layout))
    write_folder(files, output)
    print(f"{output}: {len(files)} files, {sum(map(len, files.values())):,} bytes")
