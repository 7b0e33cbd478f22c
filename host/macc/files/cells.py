"""Cells of CSV that a spreadsheet takes as text."""


def inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula, also after splitting it at a `;`."""
    if not isinstance(cell, str) or cell.isalnum():
        return cell
    cell = cell.replace("\t", " ").replace("\r", " ").replace("\n", " ")
    starts = ("=", "+", "-", "@")
    parts = cell.split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(starts) else part for part in parts)
