"""Numerical values with proven digits, computed from Taylor series in ball arithmetic.

A ball is a midpoint with a radius that is proven to bound its error: FLINT's `arb` if real, and
`acb` if complex. A narrow ball stands for a rounded number. A wide one stands for a whole region,
and a function of it encloses all the values that the function takes there.

    taylor       expands an expression at a point, with the functions of `series`.
    roots        encloses roots of polynomials, and `branches` says which root is meant.
    zeros        finds the zeros of an expression, and `singular` the parts where it may blow up.
    newton       refines a zero, and proves that a box holds exactly one.
    boxes        searches a region of the complex plane for zeros or singularities.
    quadrature   integrates along a straight line, with a proven error.
    digits       raises the precision until the digits asked for are proven.
    constants    evaluates constant expressions.
    precision    sets FLINT's working precision.
"""
