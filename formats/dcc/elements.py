"""Builds the elements that we add. They are valid in every DCC schema from 3.1.1 to 3.3.0."""

import re
from collections.abc import Iterable

from lxml import etree

from fitproof.formats.dcc.document import DCC, SI, Element

# What XML cannot hold, even escaped.
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")

Content = str | Element | None


def _element(namespace: str, tag: str, content: Iterable[Content]) -> Element:
    element = etree.Element(f"{{{namespace}}}{tag}", nsmap={"dcc": DCC, "si": SI})
    for part in content:
        if isinstance(part, str):
            element.text = _NOT_XML.sub("\ufffd", part)
        elif part is not None:
            element.append(part)
    return element


def dcc(tag: str, *content: Content) -> Element:
    """Its content is a text, which is never markup, or its children. None is passed over."""
    return _element(DCC, tag, content)


def si(tag: str, *content: Content) -> Element:
    return _element(SI, tag, content)


def name(text: str) -> Element:
    return dcc("name", dcc("content", text))


def paragraphs(tag: str, texts: Iterable[str]) -> Element | None:
    """One dcc:content, since a reader takes several for the same text in other languages."""
    text = "\n".join(filter(None, texts))
    return dcc(tag, dcc("content", text)) if text else None


def real(label: str, value: str, unit: str, uncertainty: Element | None = None) -> Element:
    return si("real", si("label", label), si("value", value), si("unit", unit), uncertainty)


def quantity(title: str, content: Element | None, note: str = "") -> Element:
    return dcc("quantity", name(title), paragraphs("description", [note]), content)


def result(ref_type: str, title: str, notes: Iterable[str], *data: Element) -> Element:
    element = dcc("result", name(title), paragraphs("description", notes), dcc("data", *data))
    element.set("refType", f"fitproof_{ref_type}")
    return element
