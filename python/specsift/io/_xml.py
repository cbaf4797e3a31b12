"""XML, without the entities by which a small file can become a vast one."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, ParseError, fromstring

from .._base.errors import FormatError
from ._content import Content, to_number

_FIRST_TAG = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)")


def root_name(content: Content) -> str:
    """Return the name of the first element, or nothing if the file is not XML."""
    found = _FIRST_TAG.search(content.head_text or "") if content.first_line[:1] == "<" else None
    return found[1] if found else ""


def refuse_entities(text: str) -> None:
    if "<!ENTITY" in text:
        raise FormatError("the XML defines entities, which a spectrum has no use for")


def tree_of(content: Content) -> Element:
    refuse_entities(content.text)
    try:
        # The text is decoded, so the encoding that it declares is ignored.
        return fromstring(content.text.lstrip())
    except ParseError as error:
        raise FormatError(f"the XML is truncated or damaged: {error}") from None


def text_at(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def as_number(text: str | None, what: str) -> float:
    """Programs for Windows write the decimal mark of their user's country."""
    value = to_number((text or "").strip().replace(",", "."))
    if value is None:
        raise FormatError(f"{what} must be a number, not {(text or '').strip()[:30]!r}")
    return value


def number_at(element: Element, path: str) -> float | None:
    """Return None if the element is missing."""
    text = text_at(element, path)
    return as_number(text, path.rpartition("/")[2]) if text else None


def require_channels(found: int, announced: float | None) -> None:
    if not found or found != (announced or found):
        raise FormatError(
            f"the file is damaged: it holds {found} of its {announced or 0:g} channels"
        )
