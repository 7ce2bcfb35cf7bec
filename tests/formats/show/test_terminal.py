"""Tables and styles as a terminal gets them."""

from fitproof.formats.show.overview import Section
from fitproof.formats.show.terminal import as_text, headline, section


def test_columns_line_up_by_the_room_that_their_characters_take():
    rows = [["\u6e29\u5ea6", "1"], ["e\u0301", "2", "note"], ["a\tb c"]]
    assert as_text(section(Section("Data", ["name", "value"], rows, "A note."))).splitlines() == [
        "",
        "Data",
        "  name   value",
        "  \u6e29\u5ea6   1",
        "  e\u0301      2      note",
        "  a b c",
        "  A note.",
    ]


def test_colour_is_for_a_terminal_that_wants_it(monkeypatch):
    def shown(**options):
        return as_text([headline("PROVED", "all\x1b[2J")], **options)

    monkeypatch.delenv("NO_COLOR", raising=False)
    assert shown() == "PROVED: all [2J\n"
    assert shown(in_colour=True) == "\x1b[1;32mPROVED\x1b[0m: all [2J\n"
    monkeypatch.setenv("NO_COLOR", "1")
    assert shown(in_colour=True) == "\x1b[1mPROVED\x1b[0m: all [2J\n"
