"""--plot: what is drawn, and what is refused before any computing."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import pia
from pia.numerics import figures

PROBLEM = ["--from", 1, "--to", 2, "--u0", 1, "--du0", 0]


@pytest.fixture
def saved(monkeypatch):
    """The figures that are saved."""
    seen, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (seen.append(f), save(f, *a, **k)))
    return seen


def test_the_solution_above_its_errors(saved, tmp_path):
    u = pia.solve("900*x", 1, 2, 1, 0, nmax=1, compare=True, plot=tmp_path / "u.png")
    (curve,), (true_error, bound) = (axes.lines for axes in saved[0].axes)
    assert np.array_equal(curve.get_ydata(), u(curve.get_xdata()))
    assert (true_error.get_ydata() <= bound.get_ydata()).all()
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")
    assert [path.name for path in tmp_path.iterdir()] == ["u.png"]


@pytest.mark.parametrize(
    ("R", "u0", "scale", "labels"),
    [
        ("1e8*x", 1, "linear", ["envelope of u"]),
        ("-900*x", 1, "log", ["|u|"]),
        ("900*x", 0, "linear", ["u"]),
        ("[[1e4*x, 9], [9, 900]]", [1, 1j], "linear", ["Re u1", "Im u1", "Re u2", "Im u2"]),
    ],
)
def test_each_kind_of_solution(saved, tmp_path, R, u0, scale, labels):
    pia.solve(R, 1, 2, u0, u0, plot=tmp_path / "u.svg")
    top = saved[0].axes[0]
    assert (top.get_yscale(), top.get_legend_handles_labels()[1]) == (scale, labels)


def test_the_terms_of_one_equation_even_beyond_a_double(cli, saved, tmp_path):
    ran = cli("scalar", "x", "--nmax", 2, "--at", "x=1e-100", "--plot", tmp_path / "Y.pdf")
    (line,) = saved[0].axes[0].lines
    assert ran.status == 0 and list(line.get_xdata()) == [0, 2, 4]
    assert line.get_ydata() == pytest.approx(
        np.log10([1, 5 / 32, 1105 / 2048]) + np.r_[0, 300, 600]
    )


def test_the_terms_of_a_set_leave_out_zeros(cli, saved, tmp_path):
    cli("coupled", "--example", "A", "--mmax", 3, "--at", "x=30", "--plot", tmp_path / "Y.png")
    assert [list(line.get_xdata()) for line in saved[0].axes[0].lines] == [[0, 2, 3], [0, 1, 2, 3]]


@pytest.mark.parametrize(
    ("words", "name", "message"),
    [
        (["scalar", "("], "Y.png", "add --at"),
        (["coupled", "("], "Y.png", "add --at"),
        (["scalar", "(", "--at", "x=1"], "Y.txt", "end it in .png"),
        (["solve", "(", *PROBLEM], "u", "end it in .png"),
        (["solve", "(", *PROBLEM], "none/u.png", "there is no folder"),
    ],
)
def test_refusals_come_before_the_equation_is_read(cli, tmp_path, words, name, message):
    ran = cli(*words, "--plot", tmp_path / name)
    assert ran.status == 2 and message in ran.err and not list(tmp_path.iterdir())


def test_without_matplotlib(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    ran = cli("solve", "900*x", *PROBLEM, "--plot", tmp_path / "u.png")
    assert (ran.status, ran.out) == (2, "") and "pip install matplotlib" in ran.err


def test_matplotlib_is_loaded_only_to_draw_and_pyplot_never(tmp_path):
    script = """if True:
        import sys, pia
        pia.solve("900*x", 1, 2, 1, 0)
        assert "matplotlib" not in sys.modules
        pia.solve("900*x", 1, 2, 1, 0, plot="u.png")
        assert "matplotlib.pyplot" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)


def test_a_title_is_text(tmp_path):
    with figures.drawing(tmp_path / "a.svg", title=r"$\nonsense{$"):
        pass
    assert "nonsense" in (tmp_path / "a.svg").read_text()


def test_a_failed_drawing_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.png").write_text("old")
    with pytest.raises(ValueError, match="nonsense"), figures.drawing(path) as (axes,):
        axes.set_xlabel(r"$\nonsense$")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
