from sheet_support import book, hide

import fitproof


def test_grade_shows_what_the_reader_has_to_say(cli, write, tmp_path):
    fitproof.certify([1, 2, 3], [2, 4, 7], out=(suite := tmp_path / "c.json"))
    sheet = write(book([["case", "b"], ["c", 2.5]], change=hide([2])), "answers.xlsx")
    run = cli("grade", sheet, "--suite", suite, "--report", page := tmp_path / "r.html")
    (warning,) = fitproof.grade(sheet, suite).warnings
    for text in (run.out, page.read_text(encoding="utf-8"), warning):
        assert "WERE USED: row 2." in text
