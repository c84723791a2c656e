"""--plot: what is drawn, and what is refused before any computing."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

import pia
from pia.plots import figures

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
        pia.levels("E - x^2", plot="E.png")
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


def drawn(result):
    axes = Figure().subplots()
    assert result.plot(ax=axes) is axes
    axes.figure.draw_without_rendering()
    return axes


def test_an_envelope_is_the_amplitude():
    (band,) = drawn(pia.solve("1e6*x", 1, 16, 1, 0)).collections
    x, y = band.get_paths()[0].vertices.T
    assert abs(y) == pytest.approx(x**-0.25, rel=0.015)


def test_a_wave_that_dies_away_in_one_corner_keeps_its_signs():
    assert drawn(pia.solve("-100*x", 1, -3, 1, -10)).get_yscale() == "linear"


@pytest.mark.parametrize(
    ("R", "keywords", "labels", "points"),
    [
        ("E - (x^2 - 9)^2", {"n": "0:1"}, ["n = 0, 1"], [(-3, 0), (3, 0)]),
        ("E + 2/x", {"n": "0:1"}, ["n = 0", "n = 1"], [(8, -0.25)]),
        ("E + 2/x", {"damping": "2/x"}, ["n = 0"], [(2, -1)]),
        ("E - If[abs(x) < 1, 0, 30]", {}, ["n = 0"], [(0, 0)]),
        ("E - x^2", {"tortoise": "1 + x^2/9", "to": 3, "from_": -3}, ["n = 0"], [(0, 0), (1, 1)]),
        ("1e40*(E - x^2)", {"n": "0:1"}, ["n = 0", "n = 1"], [(0, 0), (1e-10, 1e-20)]),
        ("E + 6/cosh(x)^2", {"n": "1:2"}, ["n = 1"], [(0, -6)]),
        ("[[E - x^2, 1], [1, E - x^2 - 3]]", {}, ["n = 0"], [(0, 0)]),
    ],
)
@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_a_well_shows_its_potential_and_names_its_levels(R, keywords, labels, points):
    table = pia.levels(R, **keywords)
    axes = drawn(table)
    assert [text.get_text() for text in axes.texts] == labels
    to_axes = (axes.transData + axes.transAxes.inverted()).transform
    walls = to_axes(axes.collections[1].get_paths()[0].vertices)
    for point in to_axes(points):
        assert np.hypot(*(walls - point).T).min() < 0.01
    curve = to_axes(axes.lines[-1].get_xydata())[:, 1]
    assert 0 < curve.min() < curve.max() - 0.02 < 0.98


@pytest.mark.parametrize(
    ("R", "height", "features"),
    [
        ("0.6 - 1/cosh(x)^2", lambda x: 1 / np.cosh(x) ** 2 - 0.6, (-2, 2)),
        ("If[x < 0, 2, 1]", lambda x: np.where(x < 0, -2, -1), (-1, 1)),
        ("If[abs(x - 50) < 1, -1, 2]", lambda x: np.where(abs(x - 50) < 1, 1, -2), (49, 51)),
        ("If[abs(x) < 1, 1 + I, 1]", lambda x: -1 - 1j * (abs(x) < 1), (-1, 1)),
        ("4", lambda x: -4 + 0 * x, (-1, 1)),
    ],
)
def test_a_barrier_fills_the_picture(R, height, features):
    axes = drawn(pia.transmission(R))
    *parts, _ = axes.lines
    values = sum(1j**k * line.get_ydata() for k, line in enumerate(parts))
    assert values == pytest.approx(height(parts[0].get_xdata()))
    low, high = axes.get_xlim()
    assert low < features[0] < features[1] < high < low + 10 * np.ptp(features)


def test_a_scan_is_drawn_in_order_even_beyond_a_double():
    (line,) = drawn(pia.transmission("x^2/4 - a", scan={"a": [150, 50, 100]})).lines
    assert line.get_xydata() == pytest.approx(
        np.outer([50, 100, 150], [1, -2 * np.pi / np.log(10)])
    )


@pytest.mark.parametrize(
    ("R", "keywords", "title"),
    [
        ("x^2/4 + 1.23456789e20*exp(-50*x)", {}, "R = x^2/4 + 1.235e20*exp(-50*x)"),
        ("If[x < 3, 2, 1]", {}, "R = If[x < 3, 2, 1]"),
        ("x + 9", {"damping": "2/x + x"}, "R = x + 9\ndamping = x + 2/x"),
        ("x + 9", {"damping": "abs(x - 3)"}, "R = x + 9\ndamping = Abs(x - 3)"),
        ("x + 9", {"damping": "sign(x - 3)"}, "R = x + 9\ndamping = sign(x - 3)"),
        ("x + 9", {"tortoise": "1 - 1/x"}, "R = x + 9\ntortoise = 1 - 1/x"),
    ],
)
def test_the_title_is_the_equation_as_it_was_given(R, keywords, title):
    assert drawn(pia.solve(R, 2, 4, 1, 0, **keywords)).get_title() == title


def test_names_are_not_handed_to_tex():
    with rc_context({"text.usetex": True}):
        axes = pia.solve("1", 0, 1, 1, 0, variable="r_in").plot(Figure().subplots())
    assert axes.get_xlabel() == "r_in"
    assert not (axes.title.get_usetex() or axes.xaxis.label.get_usetex())


def test_phases_and_extrema_draw_their_terms_once_they_are_numbers():
    phase = pia.phase("x", nmax=1)
    with pytest.raises(pia.InputError, match="call at"):
        phase.plot()
    (line,) = drawn(phase.at(x=1)).lines
    assert 10 ** line.get_ydata() == pytest.approx([2 / 3, 5 / 48])
    (line,) = drawn(pia.extremum("E - x^2 - x^4", order=2, at="nu=1/2")).lines
    assert 10 ** line.get_ydata() == pytest.approx([1, 3 / 4])


def test_plot_refuses_what_it_cannot_do(monkeypatch):
    table = pia.levels("E - x^2")
    with pytest.raises(pia.InputError, match="no result to draw"):
        table[:0].plot()
    with pytest.raises(pia.InputError, match="compute with plot="):
        table.plot("levels.png")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(pia.InputError, match="pip install matplotlib"):
        table.plot()


def test_an_imaginary_component_of_a_level_is_drawn():
    axes = drawn(pia.levels("[[E - x^2, I/2], [-I/2, E - x^2]]"))
    assert sum(np.ptp(line.get_ydata()) > 0.1 for line in axes.lines) == 2


def test_postscript_comes_with_no_word_from_matplotlib(tmp_path):
    command = [sys.executable, "-m", "pia", "levels", "E - x^2", "--plot", tmp_path / "a.eps"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr == "" and (tmp_path / "a.eps").read_text().startswith("%!PS")
