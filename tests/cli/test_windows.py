"""What differs on Windows, imitated: wildcards, quoting and code pages."""

import ast
import io
import json
import os
import re
import shlex
import sys
from types import SimpleNamespace

import click
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fitproof.cli.main import run
from fitproof.formats import shell
from support import EXAMPLES

ALPHA, BETA, MICRO = "\u03b1", "\u03b2", "\u00b5"


def test_a_model_is_no_pattern_for_files(write, monkeypatch, capsys):
    monkeypatch.chdir(write("", "book.xlsx").parent)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    arguments = ["fit", str(EXAMPLES / "table-4.csv"), "--model", "b*x", "--json"]
    monkeypatch.setattr(sys, "argv", ["fitproof", *arguments])
    assert run() == 0
    assert list(json.loads(capsys.readouterr().out)["parameters"]) == ["b"]


def after_the_command_prompt(line):
    """Every quote toggles quoting. Outside it a caret escapes, and & | < > would be obeyed."""
    assert not re.search(r"%[A-Za-z_]\w*%", line)
    characters, inside, passed = iter(line), False, ""
    for character in characters:
        inside ^= character == '"'
        assert inside or character not in "&|<>"
        passed += next(characters) if character == "^" and not inside else character
    return passed


def as_the_c_runtime_splits(line):
    """By Microsoft's "Parsing C command-line arguments"."""
    words, inside = [None], False
    while line:
        if quote := re.match(r'(\\*)"', line):
            pairs, is_escaped = divmod(len(quote[1]), 2)
            text, line = "\\" * pairs, line[quote.end() :]
            if is_escaped:
                text += '"'
            elif inside and line.startswith('"'):
                text, line = text + '"', line[1:]
            else:
                inside = not inside
        else:
            text, line = line[0], line[1:]
            if text in " \t" and not inside:
                words.append(None)
                continue
        words[-1] = (words[-1] or "") + text
    return [word for word in words if word is not None]


@settings(max_examples=300)
@given(st.lists(st.text("a \"'\\%^&<*$,", max_size=8), min_size=1, max_size=3))
@example(['{"model":"a*x^2 & b"}', "", "C:\\my files\\", "%PATH%", '%a%"\\'])
def test_a_printed_command_gives_its_arguments_back(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shell, "WINDOWS", True)
        assert as_the_c_runtime_splits(after_the_command_prompt(shell.command(words))) == words
        patch.setattr(shell, "WINDOWS", False)
        assert shlex.split(shell.command(words)) == words


def test_only_what_needs_quotes_gets_them(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    words = ["C:\\bin\\fit.exe", "--tolerance=1e-05", "u [%]"]
    assert shell.command(words) == 'C:\\bin\\fit.exe --tolerance=1e-05 "u [%]"'


def test_the_command_that_repeats_a_failure_is_quoted_for_windows(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(shell, "WINDOWS", True)
    cli("certify", EXAMPLES / "table-4.csv", "--out", tmp_path / "c.json")
    program = [sys.executable, "-S", "-c", "print('{\"parameters\": [99, 99]}')"]
    found = cli("check", "--suite", tmp_path / "c.json", "--json", "--", *program).json
    words = as_the_c_runtime_splits(after_the_command_prompt(found["shrunk"]["command"]))
    assert (json.loads(words[3]), words[5:]) == (found["shrunk"]["input"], program)
    assert as_the_c_runtime_splits(found["program"]) == program


def under_cp1252(monkeypatch, *arguments):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    assert run(list(map(str, arguments))) == 0
    return stream.buffer.getvalue()


@pytest.mark.parametrize("emit", ["text", "numpy", "c", "fortran", "octave"])
def test_a_derivation_is_utf_8_under_any_code_page(monkeypatch, emit):
    model = f"{ALPHA}*x + {MICRO}"
    assert model in under_cp1252(monkeypatch, "derive", "--model", model, "--emit", emit).decode()


def test_emitted_source_says_what_its_new_names_stand_for(monkeypatch):
    model = f"{BETA}*x + {ALPHA}*x^2 + {MICRO}"
    source, module = under_cp1252(monkeypatch, "derive", "--model", model, "--emit", "numpy"), {}
    exec(ast.unparse(ast.parse(source)), module)
    values = {BETA: 2, ALPHA: 3, MICRO: 5}
    legend = re.findall(r"(v\d) is (\w)", module["value"].__doc__)
    assert module["value"](x=10, **{new: values[old] for new, old in legend}) == 325


def test_names_that_the_code_page_lacks_stay_apart(monkeypatch):
    arguments = ("fit", EXAMPLES / "table-4.csv", "--model", f"{ALPHA} + {BETA}*x")
    text = under_cp1252(monkeypatch, *arguments, "--title", f"{MICRO}m").decode("cp1252")
    assert all(part in text for part in (f"{MICRO}m", "\\u03b1", "\\u03b2"))
    document = json.loads(under_cp1252(monkeypatch, *arguments, "--json"))
    assert list(document["parameters"]) == [ALPHA, BETA]
