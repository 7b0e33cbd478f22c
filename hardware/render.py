"""`python -m hardware.render` makes the pictures and the parts lists again."""

from pathlib import Path

from .harness import DRAWINGS, read_harness
from .hookups import HOOKUPS
from .schematics import SHEETS
from .shopping import LISTS, parts_list

HERE = Path(__file__).parent


def render(folder: Path) -> None:
    pictures, parts = folder / "pictures", folder / "parts"
    pictures.mkdir(exist_ok=True)
    parts.mkdir(exist_ok=True)
    drawings = {name: draw().drawing for name, draw in SHEETS.items()}
    drawings |= {name: draw().drawing for name, draw in HOOKUPS.items()}
    for name, drawing in drawings.items():
        (pictures / f"{name}.svg").write_bytes(drawing.get_imagedata("svg"))
    for name in DRAWINGS:
        (pictures / f"{name}.svg").write_text(read_harness(name).svg, encoding="utf-8")
    for name in LISTS:
        (parts / f"{name}.md").write_text(parts_list(name), encoding="utf-8")


if __name__ == "__main__":
    render(HERE)
