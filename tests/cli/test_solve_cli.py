"""pia solve from the command line."""

import csv
from math import pi

import pytest

PROBLEM = ["--from", 1, "--to", 2, "--u0", 1, "--du0", 0]


def test_json_of_one_equation(cli):
    words = "--set lam=1000 --from -1 --to 1 --u0 0 --du0 lam --points 21 --format json"
    ran = cli("solve", "lam^2*(1 - x^2*cos(3*x))", *words.split())
    rows = ran.json["table"]
    assert (ran.err, ran.json["nmax"], len(rows), rows[13]["x"]) == ("", 3, 21, "0.3")
    assert rows[0] | {"error": ""} == {"x": "-1", "u": ["0", "0"], "du": ["1000", "0"], "error": ""}
    assert float(rows[-1]["u"][0]) == pytest.approx(-0.60287491324, abs=1e-11)
    assert rows[-1]["u"][1] == "0" and 0 < float(rows[-1]["error"]) < 1e-9


def test_json_and_csv_of_a_set(cli):
    words = ["[[k^2, 0], [0, 9]]", "--from", 0, "--to", "pi/2", "--u0", "[1, I]", "--du0", "k, 3"]
    words += ["--set", "k=5", "--mmax", 1, "--points", 2, "--format"]
    document = cli("solve", *words, "json").json
    last = document["table"][-1]
    assert document["mmax"] == 1 and float(last["x"]) == pi / 2
    values = [complex(*map(float, pair)) for pair in last["u"] + last["du"]]
    assert values == pytest.approx([1, -1, -5, 3j], abs=1e-13)
    _, row = csv.DictReader(cli("solve", *words, "csv").out.splitlines())
    assert [row["du2_re"], row["du2_im"], row["error"]] == [*last["du"][1], last["error"]]


def test_compare_gives_the_true_error_by_order(cli):
    words = ["solve", "-400*t", *PROBLEM, "--variable", "t", "--damping", "1/t", "--nmax", 1]
    document = cli(*words, "--compare", "--format", "json").json
    assert [row["nmax"] for row in document["compare"]] == [0, 1, 2, 3]
    for row in document["compare"] + document["table"][1:]:
        assert float(row["error"]) / 10 < float(row["true_error"]) <= float(row["error"])
    assert document["compare"][1]["true_error"] == document["table"][-1]["true_error"]
    assert "# nmax error true_error # 0 " in " ".join(cli(*words, "--compare").out.split())


def test_examples_and_files(cli, tmp_path):
    (tmp_path / "budden.dat").write_text("R = coef*x/(x - p);\n")
    words = [*PROBLEM, "--set", "coef=900, p=-1", "--format", "csv"]
    typed = cli("solve", "900*x/(x + 1)", *PROBLEM, "--format", "csv")
    assert typed.status == 0
    assert cli("solve", "--example", "budden", *words).out == typed.out
    assert cli("solve", "--file", tmp_path / "budden.dat", *words).out == typed.out


def test_a_tolerance_out_of_reach_is_a_warning(cli):
    ran = cli("solve", "100*x", *PROBLEM, "--nmax", 1, "--tol", "1e-8")
    assert ran.status == 0 and ran.out.startswith("# backend: numpy, nmax: 1\n")
    assert ran.err.startswith("warning: the tolerance 1e-08 is not met: the relative accuracy")
    assert cli("solve", "100*x", *PROBLEM, "--nmax", 1).err == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("k*x", "'k' has no value"),
        ("x --u0 k", "'k' has no value"),
        ("x --mmax 2", "use --nmax"),
        ("[[x,0],[0,9]] --nmax 2", "use --mmax"),
        ("[[x,0],[0,9]]", "--u0 must be a list of 2 values"),
        ("x --du0 [1,2]", "--du0 must be one value"),
        ("x --nmax 2.5", "auto or a whole number"),
        ("x --nmax 41", "auto or a whole number"),
        ("x --tol 0", "--tol must be a positive number"),
        ("x --points 1", "--points must be"),
        ("x --u0 x", "must not depend on x"),
        ("x --u0 1e400", "does not fit in a double"),
        ("x --to I", "must be real"),
        ("x --to 1", "are the same"),
        ("x --to -1 --nmax 1", "turning point at x = 0,"),
        ("x --aux 3/2 --nmax 1", "turning point at x = 1.5,"),
        ("abs(x+I)", "not analytic"),
        ("1/(x-3/2)", "pole or other singular point at x = 1.5,"),
        ("1/(x-2)", "pole at x = 2;"),
        ("log(x-3/2)", "branch cut, between x = 1 and x = 1.5"),
    ],
)
def test_refusals(cli, words, message):
    ran = cli("solve", *PROBLEM, *words.split())
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1) and message in ran.err


def test_missing_flags_are_listed(cli):
    assert "add --to, --du0" in cli("solve", "x", "--from", 1, "--u0", 1).err
