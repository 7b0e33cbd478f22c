"""`macc safety`"""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from macc.errors import InputError

if TYPE_CHECKING:
    from macc.safety.check import Verdict
    from macc.safety.log import HazardLog
    from macc.safety.trees.answer import Answer

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
LayoutName = Annotated[str, typer.Argument(help="A layout file, or an example's name.")]

_RESULTS = Path("build/tests.xml")


def check(
    results: Annotated[
        list[Path] | None, typer.Argument(help=f"pytest's JUnit XML. Default: {_RESULTS}.")
    ] = None,
    layout: Annotated[str, typer.Option(help="The layout whose risks are judged.")] = "diorama",
    record: Annotated[
        bool, typer.Option("--record", help="Cite the tests that passed, if the case then holds.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check that every hazard has measures, and every requirement has code and a passing test."""
    from macc.files import write_atomically
    from macc.layout.read import read_layout
    from macc.safety import case as data
    from macc.safety.check import check_case
    from macc.safety.evidence import as_toml, passing, read_results

    case, ran = data.read_case(data.DATA), read_results(results or [_RESULTS])
    if record:
        case = case.model_copy(update={"evidence": passing(ran)})
    verdict = check_case(case, read_layout(layout), ran)
    if record and verdict.ok:
        write_atomically(data.DATA / "evidence.toml", as_toml(case.evidence).encode())
    _tell(verdict, as_json)
    raise typer.Exit(0 if verdict.ok else 1)


def report(
    layout: LayoutName,
    output: Output = Path("safety-case.html"),
    results: Annotated[
        list[Path] | None, typer.Option(help="pytest's JUnit XML, to show how each test ended.")
    ] = None,
) -> None:
    """Write the safety case for a layout, with the owner's checklist, as one printable page."""
    from macc.safety.evidence import read_results
    from macc.safety.report.page import render

    log = _hazard_log(layout)
    page = render(log, read_results(results) if results else None)
    _write(output, page.encode(), [Path(layout), *(results or ())])
    if not log.check.ok:
        print("The layout is refused by `macc check`, so the case does not hold for it.")
        raise typer.Exit(1)


def export(layout: LayoutName, output: Output = Path("fault-trees.xml")) -> None:
    """Write the case's fault trees, with a layout's numbers, as Open-PSA XML."""
    from macc.safety.trees.write import to_xml

    trees = _hazard_log(layout).trees
    _write(output, to_xml(trees.only(*trees.gates), "macc"), [Path(layout)])


def tree(
    file: Annotated[Path, typer.Argument(help="Fault trees or event trees, in Open-PSA XML.")],
    top: Annotated[str | None, typer.Option(help="The gate to solve, if not the top one.")] = None,
    mission_h: Annotated[float, typer.Option(help="The system mission time, in hours.")] = 8760,
    as_json: AsJson = False,
) -> None:
    """Give a fault tree's exact probability, and count its minimal cut sets."""
    from macc.safety.trees.answer import answer

    if not 0 <= mission_h < float("inf"):
        raise InputError("--mission-h", f"{mission_h:g} is not a time", "Give hours, zero or more.")
    _tell(answer(file, top, mission_h), as_json)


def _hazard_log(layout: str) -> "HazardLog":
    from macc.layout.read import read_layout
    from macc.safety.case import read_case
    from macc.safety.log import HazardLog

    return HazardLog(read_case(), read_layout(layout))


def _write(output: Path, data: bytes, inputs: list[Path]) -> None:
    from macc.files import write_atomically

    if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
        raise InputError(str(output), "that is one of the inputs", "Name another file with -o.")
    write_atomically(output, data)
    print(f"Wrote {output}")


def _tell(found: "Answer | Verdict", as_json: bool) -> None:
    from macc.telemetry.events import printable

    if as_json:
        print(json.dumps(dataclasses.asdict(found)))
    else:
        print("\n".join(map(printable, found.lines())))


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="The safety case.")
    for command in (check, report, export, tree):
        group.command()(command)
    app.add_typer(group, name="safety")
