"""Every example in the README, the manual and the docstrings runs, and prints what is shown."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import pia

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(cli, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for language, title, body in BLOCK.findall(text):
        if title:
            Path(title).write_text(body)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            for example in re.split(r"^\$ ", body.replace("\\\n", ""), flags=re.M)[1:]:
                line, _, shown = example.partition("\n")
                program, *arguments = shlex.split(line)
                ran = cli(*arguments)
                assert program == "pia"
                assert ran.status == 0 or shown.startswith("error:"), ran.err
                printed = ran.err if ran.status else ran.out
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
    for target in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / target).exists()


SUGGESTED = re.findall(r"\| `pia (.+?)` \|", (ROOT / "docs" / "which-command.md").read_text())


@pytest.mark.parametrize("line", SUGGESTED)
def test_suggested_command(cli, line):
    ran = cli(*shlex.split(line))
    assert ran.status == 0 and ran.out, ran.err


DOCSTRINGS = [
    test
    for name in pia.__all__
    for test in doctest.DocTestFinder().find(getattr(pia, name), name, extraglobs={"pia": pia})
    if test.examples
]


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


def test_every_public_function_has_an_example():
    functions = {name for name in pia.__all__ if inspect.isfunction(getattr(pia, name))}
    assert functions <= {test.name for test in DOCSTRINGS}
