"""A whole backend from pia's public names alone: plain SymPy expressions, kept cancelled."""

import sympy as sp

import pia


class TinyAlgebra(pia.Algebra):
    """SymPy expressions, for problems with no algebraic generator."""

    def __init__(self, field):
        self.field = field

    def number(self, value):
        return sp.Rational(value)

    def convert(self, formula):
        if formula.free_symbols & self.field.relations.keys():
            raise pia.InputError("tiny takes no radicals, sines or i; choose another --backend")
        return formula.expression()

    def export(self, a):
        return pia.Formula.of(sp.factor(a))

    def add(self, a, b):
        return sp.cancel(a + b)

    def multiply(self, a, b):
        return sp.cancel(a * b)

    def invert(self, a):
        return 1 / a

    def simplify(self, a):
        return sp.cancel(a)

    def is_zero(self, a):
        return a == 0

    def differentiate(self, a):
        chain = (a.diff(g) * self.convert(self.field.derivative(g)) for g in a.free_symbols)
        return sp.cancel(sum(chain))

    def conjugate(self, a):
        return a.xreplace({g: self.convert(self.field.conjugate(g)) for g in a.free_symbols})

    def integrate(self, a):
        return self.convert(self.field.integral(self.export(a)))
