"""The limits on input. Each is far above real use, and turns a hang into a quick refusal."""

MAX_FILE_BYTES = 1_000_000
"""A data file may have this many bytes."""

MAX_TABLE_BYTES = 200_000_000
"""A table's file may have this many bytes: two million rows of four columns, at full precision."""

MAX_LENGTH = 5_000_000
"""A text may have this many characters, and a SymPy expression this many nodes. It is so large
because pia must be able to read its own output."""

MAX_EQUATION_SIZE = 20_000
"""One entry of an equation may have this many symbols, numbers and operations, once the definitions
are written out."""

MAX_LIST_SIZE = 1_000_000
"""Definitions may add this many symbols, numbers and operations to a whole matrix or list, which is
25 for each entry of the largest matrix."""

MAX_DIFFERENTIATED = 4_000
"""An expression that the input differentiates may have this many symbols, numbers and operations,
summed over the orders of the derivative."""

MAX_NESTING = 100
"""Brackets, operations, and definitions that use one another may be nested this many levels
deep."""

MAX_COSTLY_NESTING = 6
"""Hyperbolic functions and functions of constants may be nested this many levels deep. Their cost
in SymPy grows exponentially with the depth."""

MAX_PIECES = 100
"""One Piecewise may have this many cases, one min or max this many values, and one condition this
many terms."""

MAX_MATRIX_SIZE = 32
"""For the commands that give formulas, a matrix may have this many rows."""

MAX_CHANNELS = 200
"""For the numerical commands, a matrix may have this many rows, so this many equations may be
coupled."""

MAX_DIGITS = 4_000
"""A numerator or denominator may have this many digits. Python refuses to print more than 4300."""

MAX_DEGREE = 10_000
"""An expression may have this total degree in the variable, the parameters and functions of
them."""

MAX_TERMS = 1_000_000
"""An entry of an equation may have this many terms once it is multiplied out."""

MAX_HYPERBOLIC_TERMS = 4_000
"""The argument of a hyperbolic function may have this many terms when it is multiplied out with
each name as a + ib. SymPy splits it so to tell whether the function is real or finite."""

MAX_DERIVATIVE = 1_000
"""This is the highest order of a derivative in the input."""

MAX_ARGUMENT = 1_000
"""This bounds the modulus of a constant argument of the gamma, error, Airy and Bessel functions,
which SymPy is slow to evaluate at large ones."""

MAX_POLYNOMIAL_DEGREE = 50
"""This is the highest degree of an orthogonal polynomial in the input. It is a tenth of this if the
polynomial's other indices are not simple fractions."""

MAX_NMAX = 2_000
"""This is the largest nmax of `scalar` and `phase`, whose highest order is 2·nmax."""
MAX_MMAX = 500
"""This is the largest mmax, the highest order, of `coupled`."""
MAX_B_VECTORS = 30
"""This is the largest mmax, the highest order, of `bvectors`."""

MAX_GENERAL_TERMS = 20_000_000
"""One order of a result may hold this many products of derivatives of unspecified functions, by an
estimate that is made beforehand."""

MAX_VALUE_DIGITS = 4_000
"""A value may be asked for to this many digits."""

MAX_TURNING_POINTS = 100
"""The window of a Stokes graph may hold this many turning points, and as many poles, each counted
by its order."""

MAX_THREADS = 64
"""This is the largest number of threads that python-flint accepts."""

MAX_ROWS = 2_000_000
"""A scan may have this many rows. They are all held in memory, at about two kilobytes each."""

MAX_JOBS = 1_024
"""A scan may run in this many processes."""
