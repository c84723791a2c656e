"""The check passes the bundled backends, and names the method of one that is broken on purpose."""

from dataclasses import replace
from fractions import Fraction
from itertools import starmap

import pytest
from flint import acb_series

import pia
from pia.backend_tests import algebra, checks
from pia_arb import ArbAlgebra
from pia_flint import FlintAlgebra
from pia_sympy import SymPyAlgebra, SymPyPolynomials


@pytest.mark.parametrize("name", ["flint", "symengine", "sympy", "arb"])
def test_the_bundled_backends_pass(cli, name):
    rows = cli("backends", "--check", name, "--format", "json").json["table"]
    assert len(rows) > 44 and [row for row in rows if not row["passed"]] == []


def with_polynomials(**methods):
    polynomials = type("Broken", (SymPyPolynomials,), methods)
    return type("Broken", (SymPyAlgebra,), {"polynomials": polynomials})


def with_methods(base, **methods):
    return type("Broken", (base,), methods)


def overflowing(bits):
    def dot(self, terms):
        total, half = SymPyPolynomials.dot(self, terms), 2 ** (bits - 1)
        return total.ring.from_dict({m: (c + half) % 2**bits - half for m, c in total.items()})

    return with_polynomials(dot=dot)


def short_exponents(self, terms):
    total = SymPyPolynomials.dot(self, terms)
    return total.ring.from_dict({tuple(e % 2**16 for e in m): c for m, c in total.items()})


def in_place(self, p, symbol):
    slope = SymPyPolynomials.derivative(self, p, symbol)
    p.clear()
    p.update(slope)
    return p


def square_free(self, p):
    number, factors = p.sqf_list()
    return int(number), factors


def each_once(self, terms):
    return SymPyPolynomials.dot(
        self, list({(n, id(p), id(q)): (n, p, q) for n, p, q in terms}.values())
    )


def rising(self, p):
    return pia.Polynomial(p.ring.symbols, [(m, int(c)) for m, c in p.terms()[::-1]])


def added_in_place(self, a, b):
    total = SymPyAlgebra.add(self, a, b)
    for field in ("number", "poly", "powers"):
        object.__setattr__(a, field, getattr(total, field))
    return total


def doubled(self, *arguments):
    for Y in FlintAlgebra.general_in_zeta(self, *arguments):
        yield replace(Y, coefficient=Y.coefficient * (2 if len(Y.factors[0][0]) > 3 else 1))


def rounded(self, terms):
    return acb_series([c.mid() for c in ArbAlgebra.products(self, terms).coeffs()])


BROKEN = {
    "overflow at 64 bits": (overflowing(64), "dot gives"),
    "overflow at 128 bits": (overflowing(128), "dot gives"),
    "exponents of 16 bits": (with_polynomials(dot=short_exponents), "dot gives"),
    "a polynomial changed in place": (with_polynomials(derivative=in_place), "derivative changes"),
    "terms in rising order": (with_polynomials(read=rising), "read does not give"),
    "a remainder overlooked": (with_polynomials(divide=lambda _, p, q: p // q), "divide"),
    "no factors": (with_polynomials(factor=lambda _, p: (1, [(p, 1)])), "factor does not"),
    "square-free factors": (with_polynomials(factor=square_free), "factor does not"),
    "a repeated term dropped": (with_polynomials(dot=each_once), "dot gives"),
    "no reduction": (with_polynomials(remainder=lambda _, p, *rest: p), "remainder gives"),
    "an exception": (with_polynomials(primitive=lambda _, p: 1 / 0), "primitive raises ZeroDiv"),
    "a lost conjugate": (with_methods(SymPyAlgebra, conjugate=lambda _, a: a), "conjugate gives"),
    "an element changed in place": (with_methods(SymPyAlgebra, add=added_in_place), "add changes"),
    "numbers as floats": (
        with_methods(FlintAlgebra, number=lambda A, n: FlintAlgebra.number(A, Fraction(float(n)))),
        "number gives",
    ),
    "everything decays": (with_methods(FlintAlgebra, decays=lambda *_: True), "decays"),
    "a wrong reciprocal": (
        with_methods(FlintAlgebra, reciprocal=lambda _, series, track: iter(series)),
        "reciprocal gives",
    ),
    "a wrong general formula": (with_methods(FlintAlgebra, general_in_zeta=doubled), "general_in"),
    "balls without a radius": (with_methods(ArbAlgebra, products=rounded), "products does not"),
}


def reasons(backend):
    return [row.reason for row in pia.check_backend(backend) if not row.passed]


CAUGHT_BY = {
    "terms in rising order": "build",
    "everything decays": "decays or integrate_from_infinity",
    "a wrong general formula": "general_in_zeta, general_in_x or general_in_R",
}
"""The check that sees each fault, where its name is not the first word of the reason."""


def keep_only(monkeypatch, name):
    """Leave out every other check. The backends that the broken ones derive from pass them all."""
    stages = checks._stages

    def kept(backend):
        every = (check for stage in stages(backend) for check in stage)
        return [[next(check for check in every if check[0].removeprefix("polynomials.") == name)]]

    monkeypatch.setattr(checks, "_stages", kept)


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_backend_is_caught(monkeypatch, fault):
    backend, words = BROKEN[fault]
    keep_only(monkeypatch, CAUGHT_BY.get(fault, words.split()[0]))
    (reason,) = reasons(backend)
    assert reason.startswith(words)


def first_reason(backend):
    return next(reason for _, reason in checks.verdicts(backend) if reason)


def test_the_smallest_input_is_given():
    assert first_reason(BROKEN["a lost conjugate"][0]) == (
        "conjugate gives I*x, not conjugate(I*x), for f = I*x and g = x + 1"
    )
    p, q = map(int, first_reason(overflowing(64)).partition("for p = ")[2].split(" and q = "))
    assert 2**63 <= max(starmap(lambda *f: abs(f[0] * f[1] * f[2]), [(p, q, q), (p, p, 3)])) < 2**66


def test_build_gets_no_symbol_that_extend_was_not_given():
    def extend(self, symbols):
        self.known = set(symbols)
        SymPyPolynomials.extend(self, symbols)

    def build(self, polynomial):
        assert set(polynomial.symbols) <= self.known
        return SymPyPolynomials.build(self, polynomial)

    dict(algebra.checks(with_polynomials(extend=extend, build=build)))["integrate"]()


def test_a_backend_that_never_ends(monkeypatch):
    def for_ever(self, p):
        while True:
            pass

    monkeypatch.setattr(checks, "PATIENCE", 0.2)
    assert reasons(with_polynomials(is_zero=for_ever))[0].endswith("does not end within 0.2 s")


def test_the_exit_status_of_a_failure(cli, monkeypatch):
    monkeypatch.setattr(SymPyPolynomials, "is_zero", lambda *_: False)
    ran = cli("backends", "--check", "sympy")
    assert ran.status == 1 and "is_zero is wrong" in ran.out and "are not run" in ran.out


def test_a_class_is_a_backend_for_every_command():
    mine = with_methods(SymPyAlgebra)
    pair = pia.coupled(theory="fulling", near="x=2", mmax=1, backend=mine)
    assert pair.at(x=3).backend == "Broken"
    assert pia.scalar("x", backend=mine).Y[4] == pia.scalar("x").Y[4]
    assert pia.phase("x", backend=mine).render().startswith("# backend: Broken")
    assert pia.extremum("E - x^2", backend=mine).backend == "Broken"
    assert pia.scalar("x", at="x=1", backend=with_methods(ArbAlgebra)).backend == "Broken"


@pytest.mark.parametrize(
    ("backend", "message"),
    [(SymPyPolynomials, "subclass of"), (3, "subclass of"), (pia.FractionAlgebra, "lacks polyn")],
)
def test_what_is_no_backend(backend, message):
    with pytest.raises(pia.InputError, match=message):
        pia.scalar("x", backend=backend)
