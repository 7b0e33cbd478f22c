"""Where the firmware's files are, in a checkout or in an installed wheel."""

from pathlib import Path

import maccfw

PACKAGE = Path(maccfw.__file__).parent


def main_py() -> Path:
    installed = Path(__file__).parent / "_firmware" / "main.py"
    return installed if installed.exists() else PACKAGE.parent / "main.py"
