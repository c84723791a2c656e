"""The output formats. Each is a module with a function for every kind of content it can hold:
`formulas(sheet, report)`, `values(values, report)`, `table(rows, report)`. They yield the text in
pieces, so that a long result is never held twice."""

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

FORMATS = {
    "formulas": ("text", "latex", "fortran", "c", "python", "mathematica", "json"),
    "values": ("text", "latex", "mathematica", "csv", "json"),
    "table": ("text", "csv", "json"),
}
