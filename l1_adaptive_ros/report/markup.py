"""The page is built as a tree and then serialised, so text can never turn into markup."""

from xml.etree.ElementTree import Element, SubElement

_LONGEST_TEXT = 1000
_LONGEST_NUMBER = 12  # characters: no shorter cell is wrapped


def add(parent: Element, tag: str, text: str, kind: str = "") -> Element:
    """Add an element with this text. Control characters, which could disguise it, are replaced."""
    element = SubElement(parent, tag, {"class": kind} if kind else {})
    shown = " ".join(text[:_LONGEST_TEXT].split()) + "…" * (len(text) > _LONGEST_TEXT)
    element.text = "".join(x if x.isprintable() else "\N{REPLACEMENT CHARACTER}" for x in shown)
    return element


def table(parent: Element, header: list[str], rows: list[list[str]]) -> None:
    """Add a table of text."""
    element = SubElement(parent, "table")
    for tag, cells in [("th", header), *(("td", row) for row in rows)]:
        line = SubElement(element, "tr")
        for cell in cells:
            add(line, tag, cell, "short" * (len(cell) <= _LONGEST_NUMBER))
