"""A user's own workbook. The tests that are marked `real` start LibreOffice."""

import hashlib
import io
import json
import os
import re
import runpy
import shutil
import sys
import zipfile

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

import fitproof
from fitproof.verify.software.workbook import libreoffice
from fitproof.verify.software.workbook.selection import default_suite
from support import ROOT

build = runpy.run_path(ROOT / "examples" / "line_workbook.py")["build"]
WEIGHTED = "x=B4:B203,y=C4:C203,u_y=D4:D203,a=K1,b=K2,u_a=K3,u(b)=K4,cov(a,b)=K5,chi2=K6,dof=K7"
PLAIN = "x=B4:B43,y=C4:C43,a=F1,b=F2"
POINTS = {"x": [1, 2, 3, 4], "y": [1.5, 2.25, 4.0, 4.5]}


def is_absent():
    try:
        return not libreoffice.find()
    except fitproof.InputError:
        return os.environ.get("FITPROOF_TEST_LIBREOFFICE") != "required"


real = pytest.mark.skipif(is_absent(), reason="LibreOffice is not installed")


def plain(last=43, **cells):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet["B3"], sheet["C3"] = "x", "y"
    # Old data, which no case may meet.
    for k in range(4, 16):
        sheet[f"B{k}"], sheet[f"C{k}"] = k, k * k
    sheet["F1"], sheet["F2"] = (f"={f}(C4:C{last},B4:B{last})" for f in ("INTERCEPT", "SLOPE"))
    for address, value in cells.items():
        sheet[address] = value
    return book


def rewrite(path, pattern, replacement):
    """Changes the XML of the first sheet, as openpyxl would not."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name.endswith("sheet1.xml"):
                data, count = re.subn(pattern, replacement, data)
                assert count
            new.writestr(name, data)


@pytest.fixture
def save(tmp_path):
    def call(book):
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return call


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("own") / "own.json"
    path.write_text(fitproof.certify(**POINTS).to_json())
    return path


@real
def test_a_sound_workbook_passes_though_it_is_manual_stale_and_shows_two_digits(
    cli, save, tmp_path
):
    book = build()
    book.calculation.calcMode, book.calculation.fullCalcOnLoad = "manual", False
    book.active["K2"].number_format = "0.0"
    rewrite(path := save(book), rb"<v ?/>|<v></v>", b"<v>7</v>")
    before, report = path.read_bytes(), tmp_path / "report.html"
    run = cli("check", "--workbook", path, "--cells", WEIGHTED, "--report", report, "--json")
    cases = json.loads(run.out)["cases"]
    assert (run.status, path.read_bytes()) == (0, before)
    assert {(case["suite"], len(case["quantities"])) for case in cases} == {("line-wls", 7)}
    assert hashlib.sha256(before).hexdigest() in report.read_text()
    assert re.search(r"LibreOffice \d", report.read_text())


@real
def test_a_formula_that_stops_short_is_named_by_a_case_that_fills_the_range(save):
    run = fitproof.check(workbook=save(plain(last=42)), cells=PLAIN)
    assert [case["name"] for case in run.cases if case["verdict"] == "fail"] == ["line-ols.full_40"]
    (diagnosis,) = run.diagnoses
    assert diagnosis["name"] == "range-stops-short"
    assert "first 39 points" in diagnosis["explanation"]
    assert "Sheet!F1 holds =INTERCEPT(C4:C42,B4:B42)" in diagnosis["explanation"]
    assert "line-ols.size_200" in run.to_json()
    assert "line-ols.size_200" not in [case["name"] for case in run.cases]


@real
def test_readings_go_one_by_one_through_a_workbook_that_takes_one(save, tmp_path):
    points = POINTS | {"u_y": [0.5, 0.5, 1, 1], "predict": [2, 3, 5], "u_predict": [0.1, 0.2, 0.3]}
    (own := tmp_path / "own.json").write_text(fitproof.certify(**points).to_json())
    cells = WEIGHTED + ",predict=K10,u_predict=K11,x(1)=K12,u_x(1)=K13"
    run = fitproof.check(workbook=save(build(filled=23)), cells=cells, suite=own)
    first, full = run.cases
    assert (first["verdict"], full["verdict"]) == ("pass", "fail")
    assert {"x(1)", "x(2)", "x(3)", "u_x(3)"} <= first["quantities"].keys()
    assert "F23 is not filled on into F24" in run.diagnoses[0]["explanation"]


@real
def test_a_workbook_is_held_only_to_the_readings_that_it_has_cells_for(save, tmp_path):
    case = json.dumps(POINTS | {"predict": [2], "evaluate": [3, 2.5]})
    path = save(plain(H1=1, H2="=F1+F2*H1"))
    run = fitproof.check(workbook=path, cells=PLAIN + ",evaluate=H1,y(1)=H2", case=case)
    assert (run.verdict, run.quantities["y(k)"]["validated"]) == ("pass", True)
    with pytest.raises(fitproof.InputError, match="Add predict=CELL"):
        fitproof.check(workbook=path, cells=PLAIN, case=case)
    (own := tmp_path / "own.json").write_text(fitproof.certify(**json.loads(case)).to_json())
    assert fitproof.check(workbook=path, cells=PLAIN, suite=own).counts == {"pass": 2, "fail": 0}


@real
def test_digits_that_steyx_loses_are_put_down_to_it(save):
    path = save(plain(F3="=STEYX(C4:C43,B4:B43)/SQRT(DEVSQ(B4:B43))"))
    skip = ["offset_*", "scale_*", "layout_*", "zeros_*", "unround_*", "full_*"]
    run = fitproof.check(workbook=path, cells=PLAIN + ",u_b=F3", skip=skip)
    # A later LibreOffice may well lose none.
    assert run.verdict == "pass" or "Sheet!F3 uses STEYX" in run.diagnoses[0]["explanation"]


@real
def test_every_bit_goes_in_and_comes_out(save):
    x, y = [-1 / 3, 1 + 2**-52, 3, 4], [0.1 + 0.2, 1e-200 / 3, 5, 7]
    book = plain(F1="=B4", F2="=B5", F3="=C4", F4="=C5")
    cells, case = PLAIN + ",u_a=F3,u_b=F4", json.dumps({"x": x, "y": y})
    run = fitproof.check(workbook=save(book), cells=cells, case=case)
    assert [float(q["reported"]) for q in run.cases[0]["quantities"].values()] == [*x[:2], *y[:2]]


@real
def test_an_error_or_a_text_in_a_result_cell_is_named_with_its_source(save, certificate):
    book = plain(E1="=1/(COUNT(B4:B43)-4)", F1="=E1+1", F2='=IF(COUNT(C4:C43)>4,"many",1)')
    run = fitproof.check(workbook=save(book), cells=PLAIN, suite=certificate)
    short, full = (case["finding"] for case in run.cases)
    assert "#DIV/0! for a in Sheet!F1, which comes from Sheet!E1: a division by zero" in short
    assert "the text 'many' for b in Sheet!F2" in full


@real
def test_a_workbook_that_needs_every_row_is_told_so(save, certificate):
    book = plain(F2="=INDEX(LINEST(C4:C43,B4:B43),1)")
    run = fitproof.check(workbook=save(book), cells=PLAIN, suite=certificate)
    assert [(d["name"], list(d["cases"])) for d in run.diagnoses] == [("empty-rows", ["own"])]


def open_document(path, formula, macro):
    """An ods workbook whose Basic function TWICE also runs when it is opened."""
    odf, script = "urn:oasis:names:tc:opendocument:xmlns", "http://openoffice.org/2000"
    spaces = " ".join(f'xmlns:{n}="{odf}:{n}:1.0"' for n in ("office", "table", "script"))
    link = "vnd.sun.star.script:Standard.Module.TWICE?language=Basic&amp;location=document"
    row = "".join(
        f'<table:table-cell table:formula="of:={f}"/>'
        for f in ("INTERCEPT([.B2:.B9];[.A2:.A9])", formula)
    )
    library = f'xmlns:library="{script}/library" library:name="Standard"'
    parts = {
        "content.xml": f'<office:document-content {spaces} xmlns:of="{odf}:of:1.2" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:dom="http://www.w3.org/2001/xml-events" '
        'office:version="1.2"><office:scripts><office:event-listeners><script:event-listener '
        f'script:language="ooo:script" script:event-name="dom:load" xlink:href="{link}"/>'
        "</office:event-listeners></office:scripts><office:body><office:spreadsheet>"
        f'<table:table table:name="Data"><table:table-row>{row}</table:table-row></table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
        "Basic/script-lc.xml": f'<library:libraries xmlns:library="{script}/library">'
        '<library:library library:name="Standard" library:link="false"/></library:libraries>',
        "Basic/Standard/script-lb.xml": f"<library:library {library}>"
        '<library:element library:name="Module"/></library:library>',
        "Basic/Standard/Module.xml": f'<script:module xmlns:script="{script}/script" '
        f'script:name="Module" script:language="StarBasic">Function TWICE(Optional v)\n{macro}\n'
        "TWICE = 2 * v\nEnd Function</script:module>",
    }
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{name}" manifest:media-type="{media}"/>'
        for name, media in ({"/": kind} | dict.fromkeys(parts, "text/xml")).items()
    )
    manifest = f'<manifest:manifest xmlns:manifest="{odf}:manifest:1.0" manifest:version="1.2">'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", kind)
        archive.writestr("META-INF/manifest.xml", f"{manifest}{entries}</manifest:manifest>")
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


@real
def test_an_ods_workbook_is_converted_and_its_macros_never_run(tmp_path, certificate):
    macro = f'MkDir "{(tmp_path / "ran").as_uri()}"'
    path = open_document(tmp_path / "book.ods", "TWICE(SLOPE([.B2:.B9];[.A2:.A9]))/2", macro)
    with pytest.raises(fitproof.InputError, match=r"for b in Data!B1.*TWICE.*runs no macros"):
        fitproof.check(workbook=path, cells="x=A2:A9,y=B2:B9,a=A1,b=B1", suite=certificate)
    assert not (tmp_path / "ran").exists()


@real
def test_copies_are_graded_once_they_are_saved(cli, save, certificate, tmp_path):
    folder = tmp_path / "out"
    fitproof.generate(certificate, folder, workbook=save(plain()), cells=PLAIN)
    with pytest.raises(fitproof.InputError, match=r"2 of the 2 copies .* never recalculated"):
        fitproof.grade(folder)
    copies = sorted((folder / "copies").iterdir())
    saved = libreoffice.resave([path.read_bytes() for path in copies], "xlsx", "book", 60)
    for path, data in zip(copies, saved, strict=True):
        path.write_bytes(data)
    run = cli("grade", folder)
    assert (run.status, "LibreOffice" in run.out) == (0, True)
    rewrite(copies[0], rb"(SLOPE[^<]*</f><v>)", rb"\g<1>1")
    assert fitproof.grade(folder).counts == {"pass": 1, "fail": 1}
    rewrite(copies[0], rb"SLOPE\(C4:C43", rb"SLOPE(C4:C44")
    assert "Sheet!F2" in fitproof.grade(folder).warnings[0]


def test_a_copy_holds_the_case_alone_and_a_change_to_it_is_no_verdict(save, certificate, tmp_path):
    book = plain()
    book.active.title = "Bob's, data"
    book.defined_names["signal"] = DefinedName("signal", attr_text="'Bob''s, data'!$C$4:$C$43")
    cells = "x='bob''s, data'!$B$4:$B$43, y=signal, Intercept=f1, slope=F2"
    fitproof.generate(certificate, folder := tmp_path / "out", workbook=save(book), cells=cells)
    copy = openpyxl.load_workbook(path := folder / "copies" / "own.xlsx")
    assert [cell.value for (cell,) in copy.active["C3:C43"]] == ["y", *POINTS["y"], *[None] * 36]
    for cell, message in (("F2", "F2 has lost its formula"), ("C9", "C9 was empty, and is now 2")):
        copy.active[cell] = 2
        copy.save(path)
        with pytest.raises(fitproof.InputError, match=f"was altered: copies/own.xlsx.*{message}"):
            fitproof.grade(folder)
    path.unlink()
    with pytest.raises(fitproof.InputError, match="was missing: copies/own"):
        fitproof.grade(folder)


def test_data_may_lie_in_rows_of_another_sheet(save, certificate, tmp_path):
    book = plain(F1="=INTERCEPT(Data!B2:F2,Data!B1:F1)", F2="=SLOPE(Data!B2:F2,Data!B1:F1)")
    book.create_sheet("Data")
    cells = {"x": "Data!B1:F1", "y": "$Data.B2:F2", "a": "F1", "b": "F2"}
    fitproof.generate(certificate, tmp_path / "out", workbook=save(book), cells=cells)
    rows = openpyxl.load_workbook(tmp_path / "out" / "copies" / "own.xlsx")["Data"].values
    assert [list(row[1:]) for row in rows] == [[*POINTS[name], None] for name in "xy"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": "B4-B43"}, "'B4-B43', which is no cell or range"),
        ({"x": "Data!B4:B43"}, "sheet 'Data', which book.xlsx does not have"),
        ({"x": "A4:B43"}, "40 rows and 2 columns"),
        ({"x": "B:B"}, "more than 100000 cells"),
        ({"x": "B4:B42"}, "has 39 cells, but that of y"),
        ({"x": "C4:C43"}, "overlap"),
        ({"x": "B3:B42"}, "begins with the text 'x'"),
        ({"x": "D4:D43"}, "no formula behind the result cells reads the range of x"),
        ({"x": "H4:H43"}, "has a formula in H9"),
        ({"x": "J4:J43"}, "merged cells Sheet!I7:J7"),
        ({"x": "L4:L43"}, "goes beyond the table Old"),
        ({"x": "B4:B9", "y": "C4:C9"}, "Sheet!B10, which holds a number outside the range of x"),
        ({"a": "G1"}, "Sheet!G1 in book.xlsx, is empty"),
        ({"a": "G2"}, "holds the constant 1.5"),
        ({"a": "G1:G2"}, "a is one number"),
        ({"gain": "H9"}, "'gain', which is no input or result"),
        ({"slope": "H9"}, "gives b twice"),
        ({"predict": "G2"}, "no cells for its results"),
        ({"x": None}, "the input x, and --cells gives no cells for it"),
        ({"y": None}, "no range for y"),
        ({"a": None, "b": None}, "no result cell"),
    ],
)
def test_a_wrong_range_is_named(save, certificate, change, message):
    book = plain(G2=1.5, H9="=B9", L3="old")
    book.active.merge_cells("I7:J7")
    book.active.add_table(Table(displayName="Old", ref="L3:L9"))
    cells = dict(entry.split("=") for entry in PLAIN.split(",")) | change
    with pytest.raises(fitproof.InputError, match=re.escape(message)):
        given = {name: text for name, text in cells.items() if text}
        fitproof.check(workbook=save(book), cells=given, suite=certificate)


def test_a_suite_needs_cells_for_its_inputs(cli, save):
    run = cli("check", "--workbook", save(plain()), "--cells", PLAIN, "--suite", "line-wls")
    assert (run.status, "Add u_y=RANGE" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:900], "is damaged"),
        (lambda data: b"x,y\n1,2\n", "is not a workbook"),
        (lambda data: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "is encrypted"),
    ],
)
def test_a_file_that_cannot_be_read(save, damage, message):
    path = save(plain())
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.check(workbook=path, cells=PLAIN)


def test_no_output_replaces_the_workbook(cli, save):
    run = cli("check", "--workbook", path := save(plain()), "--cells", PLAIN, "--report", path)
    assert (run.status, "also an input" in run.err) == (2, True)


def test_without_libreoffice_the_message_says_how_to_get_it(save, certificate, monkeypatch):
    monkeypatch.delenv(libreoffice.VARIABLE, raising=False)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(fitproof.InputError, match="apt install libreoffice-calc"):
        fitproof.check(workbook=save(plain()), cells=PLAIN, suite=certificate)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_a_libreoffice_that_hangs_is_ended(save, certificate, write, monkeypatch, tmp_path):
    script = write(f"#!/bin/sh\necho $$ > '{tmp_path}/pid'\nexec sleep 600\n", "soffice")
    script.chmod(0o755)
    monkeypatch.setenv(libreoffice.VARIABLE, str(script))
    with pytest.raises(fitproof.InputError, match="did not finish"):
        fitproof.check(workbook=save(plain()), cells=PLAIN, suite=certificate, timeout=1)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.mark.parametrize(
    ("names", "suite"),
    [
        ("x y a b", "line-ols"),
        ("x y u_x u_y b", "line-gdr"),
        ("x y u_x u_y cov_xy b", "line-paired"),
        ("x y u_y predict x(1)", "predict-wls"),
        ("x y u_y c0 c1 c2", "polynomial"),
        ("y mean", "univariate"),
        ("y group f", "anova"),
    ],
)
def test_the_cells_choose_the_suite(names, suite):
    assert default_suite(names.split()) == suite


def test_the_frozen_folder_of_saved_copies_opens():
    run = fitproof.grade(folder := ROOT / "tests" / "frozen" / "plan-1")
    assert (run.verdict, [case["name"] for case in run.cases]) == ("pass", ["four", "own.full_6"])
    assert [entry["name"] for entry in run.scope["left_out"]] == ["eight"]
    assert run.scope["stated"]["x_range"] == (0, 10)
    digest = hashlib.sha256((folder / "workbook.xlsx").read_bytes()).hexdigest()
    assert [file["sha256"] for file in run.software["files"]] == [digest]
