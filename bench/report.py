"""The figures of docs/performance.md.

Those of test_NAME.py replace what stands between `<!-- NAME -->` and `<!-- end -->` there, or
become a new section, under the file's docstring. The file may set them out itself, by a function
`tables(readings)` of a dictionary from its keys to its readings. Otherwise they are listed.
"""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def write(readings_by_module):
    """Only the sections of the files that ran are touched."""
    page = DOCS / "performance.md"
    text = _replaced(page.read_text(), "machine", machine())
    for module, readings in readings_by_module.items():
        name = module.__name__.removeprefix("test_")
        if f"<!-- {name} -->" not in text:
            text += (
                f"\n## {name.capitalize()}\n\n{module.__doc__}\n\n<!-- {name} -->\n<!-- end -->\n"
            )
        text = _replaced(text, name, getattr(module, "tables", listed)(readings))
    page.write_text(text)


def table(header, rows):
    """`header` is like "Task|Seconds". Floats get three digits."""
    lines = [header.split("|"), ["---"] * (header.count("|") + 1), *rows]
    cells = ((figure(c) if isinstance(c, float) else str(c) for c in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def figure(number):
    return f"{float(f'{number:.3g}'):g}"


def listed(readings):
    rows = [[" ".join(map(str, key)), reading.seconds] for key, reading in readings.items()]
    return table("Case|Seconds", rows)


def machine():
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    names = "python-flint", "symengine", "sympy", "numpy", "scipy"
    libraries = ", ".join(f"{name} {version(name)}" for name in names)
    model = models[0] if models else platform.machine()
    python = platform.python_version()
    return f"Measured on {os.cpu_count()} cores of {model}, with Python {python}, {libraries}."


def _replaced(text, name, figures):
    block = f"<!-- {name} -->\n{figures}\n<!-- end -->"
    return re.sub(rf"<!-- {name} -->.*?<!-- end -->", lambda _: block, text, flags=re.S)
