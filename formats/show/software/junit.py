"""The outcome of testing a program as JUnit XML, for continuous integration."""

import re
from xml.etree import ElementTree

from fitproof.formats.show.software.verdict import Run, identity, rule_sentence, verdicts

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _suite(root: ElementTree.Element, name: str, run: Run) -> ElementTree.Element:
    """The schema gives the whole run no properties, so each suite repeats them."""
    suite = ElementTree.SubElement(root, "testsuite", name=name)
    overall, *beside = verdicts(run)
    facts = [("Verdict", f"{overall.word}: {overall.explanation}")]
    facts += [(verdict.word, verdict.explanation) for verdict in beside]
    facts += [("Warning", warning) for warning in run["warnings"]]
    properties = ElementTree.SubElement(suite, "properties")
    for key, value in (*facts, ("Pass rule", rule_sentence(run)), *identity(run)):
        ElementTree.SubElement(properties, "property", name=key, value=value)
    return suite


def junit_xml(run: Run) -> str:
    root = ElementTree.Element("testsuites", name="fitproof")
    suites: dict[str, ElementTree.Element] = {}
    for case in run["cases"]:
        if case["suite"] not in suites:
            suites[case["suite"]] = _suite(root, case["suite"], run)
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
            kind = case["outcome"] if case["finding"] else "loss against the baseline"
            failure = ElementTree.SubElement(test, "failure", message=lines[0], type=kind)
            failure.text = "\n".join(lines)
    for element in (root, *suites.values()):
        element.set("tests", str(len(element.findall(".//testcase"))))
        element.set("failures", str(len(element.findall(".//failure"))))
        # Jenkins's schema requires it. A program that gives no answer has failed the case.
        element.set("errors", "0")
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return '<?xml version="1.0" encoding="utf-8"?>\n' + _ILLEGAL.sub("\ufffd", text) + "\n"
