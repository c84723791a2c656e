"""Tables as R, pandas, NumPy and SciPy give them are read rightly, or get a message."""

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate

import pia
from pia.parsing import columns

pytestmark = pytest.mark.filterwarnings("error", "ignore:the method gives")
X = np.linspace(-6, 6, 121)
ROWS = [f"{x:.2f} {x * x:.4f}" for x in X]
FEW = np.array([-6, -4, -2, -1, 0, 1, 2, 4, 6.0])


def ground_state(V, R="E - V(x)"):
    return pia.levels(R, table={"V": V})[0]


@pytest.fixture
def saved(tmp_path):
    def save(lines):
        (path := tmp_path / "V.dat").write_text("\n".join(lines))
        return path

    return save


@pytest.mark.parametrize(
    "lines",
    [
        ['"x" "V"', *(f'"{k}" {row}' for k, row in enumerate(ROWS, 1))],
        ['"x","V"', *(f'"{k}",{row.replace(" ", ",")}' for k, row in enumerate(ROWS, 1))],
        pd.DataFrame({"x": X, "V": X**2}).to_string().splitlines(),
        ["121 2", *ROWS],
        ["2 121", *ROWS[::-1]],
    ],
    ids=["R", "R with commas", "pandas", "counts", "counts, falling"],
)
def test_row_names_and_counts_are_no_data(saved, lines):
    row = ground_state(saved(lines))
    assert abs(row.E - 1) <= row.error < 0.05


def test_a_first_row_that_only_looks_like_counts_is_kept(saved):
    lines = [f"{x} {(x - 10) ** 2 / 50}" for x in range(20, -1, -1)]  # it begins with 20 2.0
    assert columns.read(f"V={saved(lines)}").x[-1] == 20


@pytest.mark.parametrize("first", ["-6.OO 36.0000", "-6.00 36.OOOO", "O.OO l.OO"])
def test_a_first_row_with_a_slip_gets_a_warning(saved, first):
    with pytest.warns(pia.PiaWarning, match="line 1: .* is taken as text"):
        ground_state(saved([first, *ROWS[1:]]))


@pytest.mark.parametrize("style", ["{:g}", "{:.4f}"])
def test_an_uneven_grid_of_exact_decimals(saved, style):
    r = np.r_[np.arange(4, 19) / 10, np.arange(10, 16) / 5, 3.3, 3.6, 4, 4.5, 5, 6, 7, 8, 10]
    path = saved(f"{style.format(x)} {0.17 * (1 - np.exp(1.4 - x)) ** 2:.9f}" for x in r)
    row, quantum = ground_state(path, "1836*(E - V(x))"), np.sqrt(0.17 / 1836)
    assert abs(row.E - (quantum - quantum**2 / 0.68)) <= row.error < 1e-7


def test_an_uneven_grid_that_was_rounded(saved):
    x = 6 * np.sinh(np.linspace(-2, 2, 201) + 0.003) / np.sinh(2)
    row = ground_state(saved(f"{a:.3f} {a * a:.9f}" for a in x))
    assert 1e-7 < abs(row.E - 1) < row.error


@pytest.mark.parametrize("form", ["pair", "frame", "cast back"])
def test_single_precision_values_at_double_precision_points(form):
    x = np.linspace(-7, 7, 57)
    y = (x**2 + 1000 * np.pi).astype(np.float32)
    V = {"pair": (x, y), "frame": pd.DataFrame({"x": x, "V": y}), "cast back": (x, y.astype(float))}
    row = ground_state(V[form])
    assert 1e-4 < abs(row.E - 1 - 1000 * np.pi) < row.error < 1e-3


def test_masked_points_are_left_out():
    y = np.ma.masked_greater(np.where(np.arange(121) == 60, 99, X**2), 90)
    for V in ((X, y), np.ma.column_stack([X, y])):
        assert pytest.approx(1, abs=1e-12) == ground_state(V).E


def test_an_interp1d_keeps_its_kind():
    linear = ground_state(interpolate.interp1d(FEW, FEW**2)).E
    assert linear == pytest.approx(1.167, abs=5e-4)
    assert pytest.approx(1) == ground_state(interpolate.interp1d(FEW, FEW**2, kind="cubic")).E
    with pytest.raises(pia.InputError, match="jumps"):
        ground_state(interpolate.interp1d(FEW, FEW**2, kind="previous"))


@pytest.mark.parametrize(
    "kind", [interpolate.make_interp_spline, interpolate.InterpolatedUnivariateSpline]
)
def test_a_spline_has_no_derivative_beyond_its_degree(kind):
    with pytest.raises(pia.InputError, match="of degree 1, and derivative 2 is needed"):
        ground_state(kind(FEW, FEW**2, k=1), "E - V(x) + V''(x)")
