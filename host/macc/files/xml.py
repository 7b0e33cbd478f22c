"""XML as a tree, within limits. No DTD is ever fetched or applied, and no entity expanded."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml.ElementTree import DefusedXMLParser

from macc.errors import InputError

MAX_DEPTH = 40  # a roster needs 7
MAX_ELEMENTS = 200_000  # a loco in a roster takes about 40


def declared_encoding(data: bytes) -> str | None:
    found = re.match(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,40})""", data[:400])
    return found[1].decode() if found else None


class _Refused(Exception):
    """Its argument is the cause."""


class _Builder(TreeBuilder):
    """Counts as it builds, and drops namespaces."""

    depth = elements = 0

    def start(self, tag: str, attrs: dict[Any, Any], /) -> Element:
        self.depth += 1
        self.elements += 1
        if self.depth > MAX_DEPTH:
            raise _Refused(f"elements are nested deeper than the limit of {MAX_DEPTH} levels")
        if self.elements > MAX_ELEMENTS:
            raise _Refused(f"there are more elements than the limit of {MAX_ELEMENTS:,}")
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def _doctype(_name: str, _system: str | None, _public: str | None, has_subset: bool) -> None:
    if has_subset:
        raise _Refused("it has a DTD of its own, and MACC never expands entities or DTDs")


def parse_xml(text: str, where: str) -> Element:
    body = text.lstrip()  # XML forbids the empty line that pasting puts before its declaration
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = DefusedXMLParser(target=_Builder())
    expat = parser.parser
    expat.StartDoctypeDeclHandler = _doctype
    try:
        parser.feed(body)
        root: Element = parser.close()
    except _Refused as refusal:
        line, why = expat.CurrentLineNumber, str(refusal)
    except ParseError as error:
        line, why = error.position[0], f"this is not valid XML ({ErrorString(error.code)})"
    else:
        return root
    remedy = "Save it again from the program that made it."
    raise InputError(f"{where}, line {line + skipped}", why, remedy)
