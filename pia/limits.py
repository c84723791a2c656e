"""The limits on input. Each is far above real use, and turns a hang into a quick refusal."""

MAX_FILE_BYTES = 1_000_000
"""The size of a data file."""

MAX_TABLE_BYTES = 200_000_000
"""The size of a table: two million rows of four columns, at full precision."""

MAX_LENGTH = 5_000_000
"""The characters of a text, or the nodes of a SymPy expression; pia's own output must fit."""

MAX_EQUATION_SIZE = 20_000
"""The symbols, numbers and operations of one entry of an equation, definitions written out."""

MAX_DIFFERENTIATED = 4_000
"""The same in an expression that is differentiated, summed over the orders."""

MAX_NESTING = 100
"""The levels of brackets, of operations, and of definitions that use one another."""

MAX_COSTLY_NESTING = 6
"""The levels of hyperbolic functions, or of functions of constants, inside one another."""

MAX_PIECES = 100
"""The cases of one Piecewise, the values of one min or max, and the terms of one condition."""

MAX_MATRIX_SIZE = 32
"""The rows of a matrix."""

MAX_DIGITS = 4_000
"""The digits of a numerator or denominator. Python refuses to print more than 4300."""

MAX_DEGREE = 10_000
"""The total degree in the variable, the parameters and the functions of them."""

MAX_TERMS = 1_000_000
"""The terms that an entry of an equation may have once it is multiplied out."""

MAX_HYPERBOLIC_TERMS = 4_000
"""The terms of a hyperbolic function's argument, multiplied out with each name as a + ib."""

MAX_DERIVATIVE = 1_000
"""The order of a derivative."""

MAX_ARGUMENT = 1_000
"""The modulus of a constant argument of the gamma, error, Airy and Bessel functions."""

MAX_POLYNOMIAL_DEGREE = 50
"""The degree of an orthogonal polynomial."""

MAX_NMAX = 2_000
MAX_MMAX = 500
MAX_B_VECTORS = 30
"""The orders of `scalar`, `coupled` and `bvectors`."""

MAX_GENERAL_TERMS = 20_000_000
"""The products of derivatives of unspecified functions that one order may hold."""

MAX_VALUE_DIGITS = 4_000
"""The digits of a value."""

MAX_THREADS = 64
"""The most that python-flint takes."""

MAX_ROWS = 2_000_000
"""The rows of a scan, which are all held in memory: each takes about two kilobytes."""

MAX_JOBS = 1_024
"""The processes of a scan."""
