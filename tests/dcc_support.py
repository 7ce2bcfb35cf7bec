"""Small certificates for the tests, and PTB's examples and schemas where they are present."""

import re
from functools import cache

import pytest
from lxml import etree

from fitproof.formats.dcc.document import NAMESPACES
from support import ROOT, STRD

SHARED = STRD.parent / "dcc"
OWN = ROOT / "examples" / "thermometer-dcc.xml"
CALLENDAR = ("--unit", "degC", "--model", "R0*(1 + A*x + B*x^2)")
needs_ptb = pytest.mark.skipif(not SHARED.is_dir(), reason="PTB's examples and schemas are absent")


def ptb(name):
    (path,) = (SHARED / "examples").glob(f"*{name}*.xml")
    return path


@cache
def schema(version):
    parser = etree.XMLParser(no_network=True)
    return etree.XMLSchema(etree.parse(SHARED / "schemas" / f"v{version}" / "dcc.xsd", parser))


def assert_valid(path):
    document = etree.parse(path)
    schema(document.getroot().get("schemaVersion")).assertValid(document)


def texts(path, query):
    return [str(text) for text in etree.parse(path).xpath(f"{query}/text()", namespaces=NAMESPACES)]


def tags(suffix="", **content):
    return "".join(f"<si:{tag}{suffix}>{text}</si:{tag}{suffix}>" for tag, text in content.items())


def values(numbers, unit=r"\volt", expanded=None, k="2", more=""):
    if expanded:
        inner = tags("XMLList", uncertainty=expanded, coverageFactor=k, coverageProbability="0.95")
        more = tags("XMLList", expandedUnc=inner)
    return tags("XMLList", realList=tags("XMLList", value=numbers, unit=unit) + more)


def quantity(kind, content):
    ref_type = f' refType="basic_{kind}"' if kind else ""
    return f"<dcc:quantity{ref_type}>{content}</dcc:quantity>"


X = quantity("referenceValue", values("1 2 3 4", r"\kilogram"))
Y = quantity("measuredValue", values("2.1 3.9 6.2 7.8", expanded="0.2"))


def certificate(*tables):
    """Our own example, with these tables in the place of its one."""
    lists = "".join(f"<dcc:list>{table}</dcc:list>" for table in tables)
    return re.sub("(?s)<dcc:list>.*</dcc:list>", lambda _: lists, OWN.read_text(encoding="utf-8"))
