"""Samples from files, and the command."""

import pytest

from fitproof import InputError
from fitproof.formats.read.analysis.samples import read_samples
from fitproof.formats.read.analysis.strd_samples import is_strd_samples
from fitproof.numeric.analysis.catalogue import find_method, make_task
from support import ROOT

LEAD = ROOT / "examples" / "lead.csv"
LONG = "g,v,w\nA,1.5,3\nB,3,1\nA,2,3\nB,5,1\n"
AB = {"a": "1.5 2", "b": "3 7"}


@pytest.fixture
def read(write):
    def call(texts, name, **options):
        texts = [texts] if isinstance(texts, str) else texts
        paths = [write(text, f"f{k}.csv") for k, text in enumerate(texts)]
        found = read_samples(paths, find_method(name), options)
        make_task(find_method(name), {}, **found)
        return found

    return call


@pytest.mark.parametrize(
    ("texts", "options", "samples", "remark"),
    [
        ("1.5\n2\n", {}, {"f0": "1.5 2"}, None),
        ("1.5 2 4\n", {}, {"f0": "1.5 2 4"}, None),
        ("Run 5, Monday\r\nLead content\r\n1.5\r\n2\r\n", {}, {"Lead content": "1.5 2"}, None),
        ("m\n[g]\n1.5\n2\n", {}, {"m": "1.5 2"}, "row of units"),
        ("1,5\n2\n3,1\n", {"decimal": "comma"}, {"f0": "1.5 2 3.1"}, None),
        ("1.2x\n1.3\n1.4\n", {}, {"1.2x": "1.3 1.4"}, "'1.2x' was read as text"),
        ("1 2.5\n2 3.5\n3 3\n", {}, {"column 2": "2.5 3.5 3"}, "an index"),
        ("x,u_x\n1.5,1\n2,1\n", {}, {"x": "1.5 2"}, "an uncertainty: 'u_x'"),
        ("x,s\n1.5,4\n2,1\n", {"sample": ["s"]}, {"s": "4 1"}, "not chosen: 'x'"),
        ("T\na;b\n1,5;2\n2,5;7\n3,1\n", {}, {"a": "1.5 2.5 3.1", "b": "2 7"}, None),
        ("a\tb\n1.5\t2\n2\t7\n\t3\n", {}, {"a": "1.5 2", "b": "2 7 3"}, None),
        ("1.5,2\n2.5,7\n4,\n", {}, {"column 1": "1.5 2.5 4", "column 2": "2 7"}, "as values"),
        ("Na\n1.5\n2\n", {}, {"Na": "1.5 2"}, None),
        ("k,LOD\np,1.5\nq,2\n", {}, {"LOD": "1.5 2"}, "no numbers"),
        ("S\n1.5\n2\n", {}, {"S": "1.5 2"}, None),
        ("x,U\n1.5,1\n2,1\n", {}, {"x": "1.5 2"}, "an uncertainty: 'U'"),
        ("v\nca. 1.4\n1.5\n2\n", {}, {"ca. 1.4": "1.5 2"}, "'ca. 1.4' was read as text"),
        ("run,a,b\n1.0,1.5,3\n2.0,2,7\n", {}, AB, "an index"),
        ("run,a,b\n1,1.5,3\nextra,2,7\n", {}, AB, "an index"),
        ("g,v\nMax,1\nMax,2\nb,3\nb,7\n", {"group": "g"}, {"Max": "1 2", "b": "3 7"}, None),
        ("g,v\n5,1\n5.0,2\n5,3\n", {"group": "g"}, {"5": "1 3", "5.0": "2"}, "two groups"),
        ("# a b\n1.5 3\n2 7\n", {}, AB, None),
        (",a,b\n0,1.5,3\n1,2,7\n", {}, AB, "an index"),
        ("name,a,b\np,1.5,3\nq,2,7\n", {}, AB, "no numbers: 'name'"),
        ("a,b\n1.5,3\n\n2,7\n", {}, AB, "Line 3 of f0.csv is blank"),
        ("b,c,a\n3,0,1.5\n7,0,2\n", {"sample": ["a", "1"]}, AB, "not chosen: 'c'"),
        ("P (I),P (J)\n1.5,3\n2,7\n", {}, {"P (I)": "1.5 2", "P (J)": "3 7"}, "same unit"),
        (["a\n1.5\n2\n", "b\n3\n7\n"], {}, AB, None),
        (["v\n1.5\n2\n", "v\n3\n7\n"], {}, {"f0: v": "1.5 2", "f1: v": "3 7"}, None),
        ("g,v\na,1.5\nb,3\na,2\nb,7\n", {"group": "g"}, AB, None),
        (LONG, {"group": "g", "sample": ["B", "v", "A"]}, {"B": "3 5", "A": "1.5 2"}, "'w'"),
    ],
)
def test_layouts(read, texts, options, samples, remark):
    found = read(texts, "describe" if len(samples) == 1 else "anova", **options)
    assert [(name, " ".join(v)) for name, v in found["samples"].items()] == list(samples.items())
    assert [remark in said for said in found["remarks"]] == [True] * bool(remark)


@pytest.mark.parametrize(
    ("text", "name", "options", "message"),
    [
        ("", "describe", {}, "is empty"),
        ("hello\n", "describe", {}, "no column of numbers"),
        ("1,5\n2,5\n", "describe", {}, "one with decimal commas"),
        ("1.5\n\n2.5\n3\n", "describe", {}, "line 2 of f0.csv is a gap"),
        ("v\nn/a\n1\n2\n", "describe", {}, r"line 2 of f0.csv\) is 'n/a'"),
        ("v\n1\nabc\n2\n3\n", "describe", {}, r"line 3 of f0.csv\) is 'abc'"),
        ("\n1.5,2\n2.5,7\nx,\n", "anova", {}, r"row 3 \(line 4"),
        ("sd\n1\n2\n", "describe", {}, "looks like an uncertainty"),
        ("a,b\n1.5,3\n2,7\n", "describe", {}, "Choose with --sample from 'a', 'b'"),
        ("a,b\n1.5,2\n,7\n3,4\n", "anova", {}, "'a' has a gap in line 3"),
        ("a [g],b [mg]\n1.5,2\n2,4\n", "anova", {}, "different units"),
        ("a,b\ng,mg\n1.5,2\n2,4\n", "anova", {}, "different units"),
        ("k,a,b\n1,2,3\n2,4,5\n3,1,1\n", "anova", {}, "'k' of f0.csv may be a sample"),
        ("g,v\n1,1.5\n1,2\n2,3\n2,5\n", "anova", {}, "name it with --group"),
        ("k,a,b\np,1.5,2\nMean,1.75,3\nq,2,4\n", "anova", {}, "line 3 .* starts with 'Mean'"),
        ("a,b\n1.5,3\n2,7\n", "anova", {"sample": ["a", "1"]}, "one sample twice"),
        (LONG, "anova", {"group": "g"}, "one column of values"),
        ("g,v\n1,1.5\n3,3\n", "anova", {"group": "g", "sample": ["2"]}, "'2' fits nothing"),
        ("g,v\nA,1.5\n,2\nB,3\n", "anova", {"group": "g"}, "line 3 of f0.csv has no group"),
        ("v\nND\n1\n2\n", "describe", {}, "is 'ND'"),
        ("a,b\nBDL,BDL\n1.5,3\n2,7\n", "anova", {}, "is 'BDL'"),
        ("a,b\nca. 1,4.5\n1.5,3\n2,7\n", "anova", {}, "is 'ca. 1'"),
        ("10,20\n1.5,3.1\n2.1,7.2\n", "anova", {}, "headings that are numbers"),
        ("k,a\n11,1.5\n12,2\n13,4\n14,3\n", "anova", {}, "'k' of f0.csv may be a sample"),
        ("T,a\n20,1.5\n20,2\n30,4\n30,3\n", "anova", {}, "name it with --group"),
        ("a,b,Mean\n1.5,3,2.25\n2,7,4.5\n", "anova", {}, "a result of the other columns"),
        ("R,S,T\n1.5,3,2.25\n2,7,4.5\n", "anova", {}, "'S' of f0.csv may be a sample"),
        ("k,a,b\np,1.5,2\nq,2,4\nMax,2,4\n", "anova", {}, "line 4 .* starts with 'Max'"),
        ("a,b,k\n1.5,2,\n2,4,\n1.75,3,mean\n", "anova", {}, "line 4 .* has 'mean'"),
        ("v,u\n1,2\n", "weighted-mean", {}, "no columns x and u_x"),
        ("x,y,u_x,u_y\n1,1,1,1\n", "weighted-mean", {}, "Keep x and u_x, or y and u_y"),
    ],
)
def test_files_that_are_refused(read, text, name, options, message):
    with pytest.raises(InputError, match=message):
        read(text, name, **options)


def test_replicates_in_rows_are_queried(read):
    assert "transpose" in read("lab,rep 1,rep 2\nA,1.5,1.6\nB,3,3.2\n", "anova")["remarks"][0]


def test_numbered_headings_under_a_title(read):
    found = read("Lead,water,May\nrun,10,20\n1,1.5,3\n2,2,7\n", "anova")
    assert found["samples"] == {"10": ["1.5", "2"], "20": ["3", "7"]}


def test_a_nist_file_is_known_with_any_line_ends():
    assert is_strd_samples("NIST\rDataset Name:  Any\rStat Category:  Univariate\r")


@pytest.mark.parametrize("text", ["x,u_x\n1,1\n6,2\n", "Title\nx,y,u_y\n7,1,1\n8,6,2\n"])
def test_a_weighted_mean_takes_x_or_y(cli, write, text):
    assert cli("stats", "weighted-mean", write(text), "--json").json["values"]["mean"] == 2


def test_figures_on_the_command_line(cli):
    words = "stats t-test --mean 12 --standard-deviation 3 --n 9 --expected 10 --json"
    assert cli(*words.split()).json["values"]["statistic"] == 2
    assert cli("stats", "t-test").status == 2


def test_a_certificate_and_its_report(cli, tmp_path):
    out, report = tmp_path / "c.json", tmp_path / "r.html"
    run = cli(
        "stats", "grubbs", LEAD, "--sample", "C", "--certify", "--out", out, "--report", report
    )
    assert (run.status, cli("recheck", out).status) == (0, 0)
    assert "10.68 in row 5 (line 7 of lead.csv) is an outlier" in report.read_text(encoding="utf-8")
    out.write_text(out.read_text().replace('"is_significant": true', '"is_significant": false'))
    assert cli("recheck", out).status == 1
