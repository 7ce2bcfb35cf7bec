"""A certificate's XML, parsed with no DTD, no entities and no network."""

import re
from contextlib import suppress

from lxml import etree

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_XML_BYTES, MAX_XML_TAGS
from fitproof.numeric.numbers.exact import shown

Element = etree._Element

DCC, SI = "https://ptb.de/dcc", "https://ptb.de/si"
NAMESPACES = {"dcc": DCC, "si": SI, "ds": "http://www.w3.org/2000/09/xmldsig#"}
_ROOT = "digitalCalibrationCertificate"
_DECLARED = re.compile(rb"<\?xml[^>]{0,200}encoding\s*=\s*[\"']([\w.:-]{1,40})")


class Advice(str):
    """A remark on options that the user might give. It has no place in a certificate."""


class _RootReachedError(Exception):
    pass


class _Prolog:
    """A parser's target that stops at a DTD, before any of it is read, or else at the root."""

    def __init__(self, name: str) -> None:
        self.name = name

    def doctype(self, *_: object) -> None:
        raise InputError(
            f"{self.name} has a DOCTYPE, which a Digital Calibration Certificate has not. DTDs and "
            "entities are never read. Remove it, and write out any entities."
        )

    def start(self, *_: object) -> None:
        raise _RootReachedError

    def close(self) -> None:
        pass


def _parsed(data: bytes, target: _Prolog | None = None) -> Element:
    # An embedded PDF may exceed libxml2's usual limit on one text, so the limits are our own.
    parser = etree.XMLParser(  # type: ignore[call-overload]
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=True,
        target=target,
    )
    root: Element = etree.fromstring(data, parser)
    return root


def _as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    declared = _DECLARED.match(data)
    encoding = encoding or (declared[1].decode() if declared else "utf-8")
    try:
        return data.decode(encoding).lstrip("\ufeff \t\r\n").rstrip("\x1a").encode()
    except (UnicodeError, LookupError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} of {name} cannot be read as {encoding}. Correct the encoding in its "
            "first line, or save it again in that encoding."
        ) from None


def parse_certificate(data: bytes, name: str, encoding: str | None) -> Element:
    """The root element. `encoding` outranks the one that the XML declares."""
    if len(data) > MAX_XML_BYTES or data.count(b"<") > MAX_XML_TAGS:
        raise InputError(
            f"{name} is too large for a certificate: it has more than {MAX_XML_BYTES // 2**20} MiB "
            f"or {MAX_XML_TAGS} tags. Remove its attachments, or give its table as CSV."
        )
    data = _as_utf8(data, name, encoding)
    try:
        with suppress(_RootReachedError):
            _parsed(data, _Prolog(name))
        root = _parsed(data)
    except etree.XMLSyntaxError as error:
        cause = " ".join(str(error.msg).split())[:200]
        raise InputError(
            f"{name} is not well-formed XML, and may have been cut short: {cause}. Get the "
            "certificate again, or mend it there."
        ) from None
    if root.tag != f"{{{DCC}}}{_ROOT}":
        namespace, _, tag = str(root.tag).lstrip("{").rpartition("}")
        raise InputError(
            f"{name} is XML, but no Digital Calibration Certificate: its root is {shown(tag)} in "
            f"{shown(namespace) if namespace else 'no namespace'}, and not {_ROOT} in {DCC}. Give "
            "a certificate, or save the table as CSV or xlsx."
        )
    return root


def find_all(element: Element, path: str) -> list[Element]:
    return element.findall(path, NAMESPACES)


def text_of(element: Element) -> str:
    """Its own text, in single spaces. A comment may stand in the middle of it."""
    pieces = [element.text or "", *(child.tail or "" for child in element)]
    return " ".join("".join(pieces).split())


def names_of(element: Element) -> list[str]:
    """Its name in each language, English first."""
    contents = find_all(element, "dcc:name/dcc:content")
    return list(filter(None, map(text_of, sorted(contents, key=lambda c: c.get("lang") != "en"))))
