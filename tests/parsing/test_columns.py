"""Tables as people save them."""

import numpy as np
import pytest

from pia import limits
from pia.errors import InputError, PiaWarning
from pia.parsing import columns

pytestmark = pytest.mark.filterwarnings("error")

X, Y = [0.5, 1.0, 1.75, 3.0], [1200.5, -0.25, 0.001, 2.0]
ROWS = [("0.5", "1200.5"), ("1", "-0.25"), ("1.75", "1e-3"), ("3.", "+2")]


def table(row, head="", tail="", rows=ROWS):
    return head + "".join(row.format(x, y, n=n) + "\n" for n, (x, y) in enumerate(rows)) + tail


CLEAN = table("{} {}")
COMMAS = CLEAN.replace("3.", "3").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def call(text, choice="", name="well.dat"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return columns.read(f"V={tmp_path / name}{choice}")

    return call


SAVED = {
    "blanks": table("  {} \t {}  "),
    "tabs": table("{}\t\t{}"),
    "commas": table("{}, {},", "r,E,\n", ",,\n"),
    "semicolons": table("{};{}", "sep=;\n"),
    "quotes": table('"{}","{}"', '"r, bohr","E"\n'),
    "markdown": table("| {} | {} |", "| r | E |\n|---|---|\n"),
    "decimal commas": COMMAS,
    "decimal commas and semicolons": COMMAS.replace(" ", ";").replace("1200", "1.200"),
    "decimal commas in quotes": table('"{}","{}"', rows=map(str.split, COMMAS.splitlines())),
    "thousands": table("{}\t{}").replace("1200", "1,200"),
    "fortran": "4\n 5.0D-01 1.2005D+03\n 1.0d0 -.25\n 0.175+001 1.0Q-03\n 3 2\nEND\n",
    "typeset": CLEAN.replace("-", "−").replace(" ", "\u00a0"),
    "title": table(
        "{} {}", "Curve of 12 May 2024\nT = 300\n\nr (Å)  E (eV)\n-----\n", "Source: me"
    ),
    "comments": table("{} {} # 1 2\n\n! 3 4", "% 5 6\n// 7 8\n@ 1 1\n"),
    "falling": table("{} {}", rows=ROWS[::-1]),
    "named": table("{1},{n},{0}", "V (eV),step,x/nm\n"),
    "named in a comment": table("{1} {n} {0}", "# V (eV) step x\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    **{name: ("Å E\n" + CLEAN).encode(name) for name in ("utf-8-sig", "utf-16", "cp1252", "cp437")},
}


@pytest.mark.parametrize("kind", SAVED)
def test_as_saved(read, kind):
    found = read(SAVED[kind])
    assert (found.name, list(found.x), list(found.y)) == ("V", X, Y)


@pytest.mark.parametrize("choice", [":2,4", ":2:4", ":r,E", ":R, e", ":2,E (eV)"])
def test_columns_are_chosen_by_number_or_name(read, choice):
    found = read(table("{n};{0};;{1}", "n;r;note;E (eV)\n"), choice, name="C:well:1.csv")
    assert (list(found.x), list(found.y)) == (X, Y)


def test_one_column_chosen_is_y(read):
    assert list(read(table("{0} {n} {1}"), ":3").y) == Y


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (table("{} {} {n}"), "x is taken from column 1 and V from column 2"),
        (table("{n},{},{}", ",r,E\n"), "x is taken from column 2 and V from column 3"),
        (table("{n},{},{}", ",0,1\n"), "x is taken from column 2 and V from column 3"),
        (table("{0} {n} {1}", "r n V\n"), "V from column 3"),
        (table("{} {}", "V U\n"), "V from column 2"),
        (table("{} {}", rows=[ROWS[k] for k in (0, 2, 1, 3)]), "line 3: x turns back"),
        (table("{} {}", "0.1 O.5\n"), "line 1: '0.1 O.5' is taken as text"),
        (table("{},{}", "r,E\nabout 0.1,7\n"), "line 2: 'about 0.1 7' is taken as text"),
        (table("{},{}", tail="Total,7\n"), "line 5: 'Total 7' is taken as text"),
        (table("{1},{0}", "energy,R (bohr)\n"), "x is taken from column 2 and V from column 1"),
        (table("{1} {0}", "V r\n"), "x is taken from column 2 and V from column 1"),
    ],
)
def test_a_guess_is_pointed_out(read, text, note):
    with pytest.warns(PiaWarning, match=note):
        found = read(text)
    assert (list(found.x), list(found.y)) == (X, Y)


@pytest.mark.parametrize(
    ("text", "choice", "cause"),
    [
        (CLEAN + "1.0 7\n", "", "line 5: x = 1 is repeated from line 2"),
        (CLEAN + "4\n", "", "line 5: the cell in column 2 is missing"),
        (table("{},{}", "0.1,\n"), "", "line 1: the cell in column 2 is missing"),
        (table("{},{}", tail=",5\n"), "", "line 5: the cell in column 1 is missing"),
        (table("{} {} {n}", tail="4 5\n"), ":1,2", "line 5: 2 cells, where other rows have 3"),
        (table("{},{}", tail="4,5,5\n"), "", "line 5: 3 cells"),
        ("0 inf\n" + CLEAN, "", "line 1: 'inf' in column 2 is not a number"),
        (table("{}\t{}", tail="4\t#N/A\n"), "", "line 5: '#N/A' in column 2"),
        (CLEAN + "4 10²\n", "", "line 5: '10²' in column 2"),
        (CLEAN + "4 1e999\n", "", "line 5: a number is too large"),
        (CLEAN + "second state\n4 5\n", "", "line 5: 'second' in column 1"),
        (CLEAN + "4 1,200\n", "", "line 5: '1,200' has a comma"),
        ("1 1,200\n2 1,100\n3 900\n4 800\n", "", "line 1: .* decimals or thousands"),
        ("0,5,1,25\n1,5,2,5\n2,5,3,1\n3,5,4,7\n", "", "may separate columns or mark decimals"),
        ("x\n1\n2\n", "", "line 2: '1' is not two numbers"),
        ("", "", "no row"),
        ("1 2\n3 4\n", "", "at least 4"),
        (CLEAN, ":1,3", "a number from 1 to 2"),
        ("r E\n" + CLEAN, ":U", "one of 'r, E'"),
        (CLEAN, ":2,2", "chosen twice"),
        (b"PK\x03\x04\0\0" + bytes(range(256)), "", "not a text file"),
    ],
)
def test_refusals(read, text, choice, cause):
    with pytest.raises(InputError, match=cause):
        read(text, choice)


@pytest.mark.parametrize(
    ("use", "cause"),
    [("well.dat", "V=well.dat"), ("2V=a", "not a name"), ("V=no.dat", "cannot read")],
)
def test_a_use_that_is_refused(use, cause):
    with pytest.raises(InputError, match=cause):
        columns.read(use)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 10)
    with pytest.raises(InputError, match="larger than 10 bytes"):
        read(CLEAN)


WRITERS = {
    "decimals": ("{:.4f}".format, lambda y: 0.5e-4),
    "decimals without zeros": (lambda y: repr(round(y, 4)), lambda y: 0.5e-4),
    "digits": ("{:.5e}".format, lambda y: 0.5e-5 * 10 ** np.floor(np.log10(y))),
    "digits without zeros": ("{:.6g}".format, lambda y: 0.5e-5 * 10 ** np.floor(np.log10(y))),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_rounding_is_that_of_the_writer(read, kind):
    write, expected = WRITERS[kind]
    x = np.linspace(0.05, 25, 500)
    y = 20 * (1 - np.exp(1.013 - x)) ** 2
    found = read("".join(f"{a:.2f} {write(b)}\n" for a, b in zip(x, y.tolist(), strict=True)))
    assert found.y_rounding == pytest.approx(expected(found.y), rel=1e-12)
    assert (abs(found.y - y) <= found.y_rounding).all() and not found.x_rounding.any()


def test_a_coarse_part_of_a_table_keeps_its_rounding(read):
    x = np.sqrt(np.arange(1, 41))
    found = read("".join(f"{a:.3f} {np.sin(a):.{2 if a < 4 else 8}f}\n" for a in x))
    assert found.y_rounding[[0, 10, 15, -1]] == pytest.approx([5e-3, 5e-3, 5e-9, 5e-9])
    assert found.x_rounding == pytest.approx(5e-4)


@pytest.mark.parametrize(
    ("row", "choice", "mark"),
    [
        ("{} {}", "", "."),
        ("{1}, a, {0},", ":3,1", "."),
        ("{};{};{n}", ":1,2", ","),
        ("{}\t{}", "", ","),
    ],
)
def test_long_tables_are_read_like_short_ones(read, row, choice, mark):
    rows = [(f"{k / 8}", f"{np.sin(k):.4E}".replace("E", "D")) for k in range(2200)]
    text = table(row, rows=rows).replace(".", mark)
    plain, commented = read(text, choice), read(text.replace("\n", " # note\n"), choice)
    assert list(plain.x) == [k / 8 for k in range(2200)]
    assert list(plain.y) == list(commented.y) == [float(y.replace("D", "e")) for _, y in rows]
    assert list(plain.y_rounding) == list(commented.y_rounding)
    rows[2100] = rows[1500]
    with pytest.raises(InputError, match=r"line 2101: .* repeated from line 1501"):
        read(table(row, rows=rows).replace(".", mark), choice)
