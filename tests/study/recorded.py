"""What pia gives now, beside what it gave before: `python -m tests.study.recorded`.

`tests/data/recorded.jsonl` has a line for each of many command lines, with the exit status, the
JSON, the warnings or refusal, and the time. Run this after a change that should alter no result.
To add a command, append {"line": "..."} to that file and run this with --write.
"""

import io
import json
import shlex
import time
from contextlib import redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from statistics import geometric_mean

import click

from pia.cli.app import run

RECORD = Path(__file__).parent.parent / "data" / "recorded.jsonl"

MAY_DIFFER = {"seconds", "backend", "nmax", "mmax", "reason"}
"""These keys tell how a result was reached. A row's `reason` is among the warnings too."""
ERROR_GROWTH = 10
"""An error estimate is good to about this factor, so only a larger growth is a loss."""
SHORTEST_TIMED = 0.2
"""The time of a command that takes fewer seconds than this is mostly noise."""


def outcome(line):
    """Run one command line in this process, and return all that it gave."""
    out, err, start = io.StringIO(), io.StringIO(), time.process_time()
    with redirect_stdout(out), redirect_stderr(err):
        status = run([*shlex.split(line), "--format", "json"])
    seconds = round(time.process_time() - start, 3)
    document = json.loads(out.getvalue() or "{}")
    document.pop("seconds", None)
    said = err.getvalue().splitlines()
    return {"line": line, "status": status, "said": said, "seconds": seconds, "json": document}


def changes(now, then):
    """Yield a sentence for each way in which an outcome departs from the recorded one."""
    if now["status"] != then["status"] or len(now["said"]) != len(then["said"]):
        yield f"it gave {then['status']} {then['said']}, and gives {now['status']} {now['said']}"
        return
    for key in then["json"].keys() - MAY_DIFFER:
        new, old = now["json"].get(key), then["json"][key]
        if key == "table" and new and len(new) == len(old):
            for rows in zip(new, old, strict=True):
                yield from _changed_cells(*rows)
        elif new != old:
            yield f"{key} was {old}, and is {new}"


def _changed_cells(new, old):
    for column in old.keys() - MAY_DIFFER:
        cell, recorded = new.get(column), old[column]
        if cell == recorded:
            continue
        if cell is None or recorded is None or isinstance(recorded, int):
            holds = False
        elif column.endswith("error"):
            holds = Decimal(cell) <= ERROR_GROWTH * Decimal(recorded)
        else:
            pairs = zip(_numbers(cell), _numbers(recorded), strict=True)
            holds = max(abs(a - b) for a, b in pairs) <= _error(new, column) + _error(old, column)
        if not holds:
            yield f"{column} was {recorded}, and is {cell}"


def _error(row, column):
    """Return the absolute error of a cell. That of `solve` is stated relative to the solution."""
    error = Decimal(row.get(f"{column}_error") or row.get("error") or 0)
    return error * max(map(abs, _numbers(row[column]))) if column in ("u", "du") else error


def _numbers(cell):
    return [x for part in cell for x in _numbers(part)] if type(cell) is list else [Decimal(cell)]


@click.command()
@click.option("--write", is_flag=True, help="Record what pia gives now.")
@click.option("--only", default="", help="Take only the command lines that hold this text.")
def main(write, only):
    """Compare pia with its record. The exit status is 1 if any result has changed."""
    record = list(map(json.loads, RECORD.read_text("utf-8").splitlines()))
    if write:
        record = [outcome(then["line"]) if only in then["line"] else then for then in record]
        lines = [json.dumps(each, ensure_ascii=False) + "\n" for each in record]
        RECORD.write_text("".join(lines), "utf-8")
        return
    chosen, changed, ratios = [then for then in record if only in then["line"]], 0, {}
    for then in chosen:
        now = outcome(line := then["line"])
        if found := list(changes(now, then)):
            changed += 1
            click.echo(f"changed: pia {line}: {'; '.join(found)}")
        elif now["said"] != then["said"]:
            click.echo(f"reworded: pia {line}: {then['said']} is now {now['said']}")
        if then["seconds"] >= SHORTEST_TIMED:
            ratios[line] = now["seconds"] / then["seconds"]
    click.echo(f"{changed} of {len(chosen)} commands have changed")
    if ratios:
        slowest = max(ratios, key=ratios.get)
        click.echo(f"the times are {geometric_mean(ratios.values()):.2f} of those recorded")
        click.echo(f"the most is {ratios[slowest]:.2f}, for pia {slowest}")
    raise SystemExit(changed > 0)


if __name__ == "__main__":
    main()
