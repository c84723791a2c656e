"""The output formats, which turn a result into text, a document or source code.

A result holds one of three kinds of content: exact formulas, their values at a point, or a table.
Each format is a module with a function for every kind that it can hold: `formulas(sheet, report)`,
`values(values, report)`, `table(listing, report)`. These yield the text in pieces, so that a long
result is never held in memory twice. A listing (`columns.Listing`) is the rows of a table with the
declaration of its columns.

A sheet (`pia.formulas.sheet.Sheet`) is a set of formulas made ready for print. Each formula is a
rational function of generators: symbols that stand for x, for the parameters, and for functions of
them such as sin x, a square root or an integral. The sheet's `meanings` give the expression to
print for each generator, and its `definitions` explain the abbreviations for the long ones. A
report (`report.Report`) adds what is said about the result, such as the backend that computed it.
"""

from pia.errors import InputError

EXTENSIONS = {
    "text": (".txt",),
    "json": (".json",),
    "csv": (".csv",),
    "latex": (".tex",),
    "fortran": (".f90", ".f95", ".f03", ".f08"),
    "c": (".c", ".h"),
    "python": (".py",),
    "mathematica": (".m", ".wl"),
}
"""These file name extensions select each format."""

FORMATS = {
    "formulas": ("text", "latex", "fortran", "c", "python", "mathematica", "json"),
    "values": ("text", "latex", "mathematica", "csv", "json"),
    "table": ("text", "csv", "json"),
}
"""These formats can hold each kind of content."""


def check_fragment(fragment: bool, format: str) -> None:
    """Refuse --fragment with any format but LaTeX."""
    if fragment and format != "latex":
        raise InputError(f"--fragment is for LaTeX, not {format}; add --format latex")
