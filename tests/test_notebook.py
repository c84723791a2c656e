"""pia in Jupyter: the notebooks run, and completion, help and warnings serve the user."""

import inspect
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import pia
from pia.cli.app import app

NOTEBOOKS = sorted((Path(__file__).parent.parent / "docs").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
COMPLETION = """
row = double[0]
for start, name in [("quartic.Q", "Q2"), ("row.", "E"), ("pia.m", "modes")]:
    get_ipython().Completer.use_jedi = False
    assert any(word.endswith(name) for word in get_ipython().complete(start)[1]), start
"""
DELIVERY = {"format", "fragment", "output", "quiet", "time"}
"""Flags that are about the process or its output, for which Python has `render` and `seconds`."""


@each_notebook
def test_a_notebook_runs_without_warnings_and_shows_each_picture_once(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    if path.stem == "tour":
        notebook.cells.append(nbformat.v4.new_code_cell(COMPLETION))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        pictures = [output for output in cell.outputs if "image/png" in output.get("data", ())]
        assert len(pictures) == (".plot(" in cell.source), cell.source
        assert not any("Warning" in output.get("text", "") for output in cell.outputs)
    assert not list(tmp_path.iterdir())


@each_notebook
def test_the_links_of_a_notebook_lead_somewhere(path):
    text = "".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    pages = re.findall(r"\]\((\w+\.md)", text)
    assert pages and [page for page in pages if not (path.parent / page).exists()] == []


@pytest.mark.parametrize("name", sorted(set(app.commands) & set(pia.__all__)))
def test_every_flag_has_its_keyword_and_help_names_every_keyword(name):
    function = getattr(pia, name)
    keywords = set(inspect.signature(function).parameters)
    flags = {
        max(option.opts, key=len).removeprefix("--").replace("-", "_")
        for option in app.commands[name].params
        if option.param_type_name == "option" and not option.hidden
    }
    assert flags - DELIVERY - {keyword.rstrip("_") for keyword in keywords} == set()
    assert keywords - set(re.findall(r"\w+", function.__doc__.partition(">>>")[0])) == set()


@pytest.mark.parametrize(
    "call",
    [
        lambda: pia.scalar("x", at="x=1,k=2"),
        lambda: pia.solve("-900", 0, 1, 1, -30),
        lambda: pia.levels("E - (x^2 - 4)^2", near=2),
        lambda: pia.transmission("E - 1/cosh(x)^2", scan={"E": [-1, 1]}),
    ],
)
def test_warnings_point_at_the_callers_line(call):
    with pytest.warns(pia.PiaWarning) as caught:
        call()
    assert {(w.filename, w.lineno) for w in caught} == {(__file__, call.__code__.co_firstlineno)}
