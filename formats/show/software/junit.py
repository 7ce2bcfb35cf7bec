"""The outcome of testing a program as JUnit XML, for continuous integration."""

import re
from xml.etree import ElementTree

from fitproof.formats.show.software.view import Run

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(run: Run) -> str:
    root = ElementTree.Element("testsuites", name="fitproof")
    suites: dict[str, ElementTree.Element] = {}
    for case in run["cases"]:
        if case["suite"] not in suites:
            suites[case["suite"]] = ElementTree.SubElement(root, "testsuite", name=case["suite"])
        test = ElementTree.SubElement(
            suites[case["suite"]], "testcase", classname=case["suite"], name=case["name"]
        )
        lines = [case["finding"]] if case["finding"] else []
        lines += [
            f"{r['quantity']} {r['loss']}"
            for r in run["regressions"] or ()
            if r["case"] == case["name"]
        ]
        if lines:
            lines += [
                entry["explanation"] for entry in run["diagnoses"] if case["name"] in entry["cases"]
            ]
            ElementTree.SubElement(test, "failure", message=lines[0]).text = "\n".join(lines)
    for element in (root, *suites.values()):
        element.set("tests", str(len(element.findall(".//testcase"))))
        element.set("failures", str(len(element.findall(".//failure"))))
        # Jenkins's schema requires it. A program that gives no answer has failed the case.
        element.set("errors", "0")
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return '<?xml version="1.0" encoding="utf-8"?>\n' + _ILLEGAL.sub("\ufffd", text) + "\n"
