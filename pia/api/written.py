"""Names as the user wrote them.

To the parser ϵ and ε are one letter, as are ℓ and l. To Mathematica and to TeX they are two, so
their exports need the form that was typed. It is kept in the equation's `originals`, as a `Str`.
"""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sympy.core.symbol import Str

from pia.parsing import files
from pia.parsing.characters import _SPECIAL, _spelt, normal_name
from pia.problem.equation import Equation

VARIANTS = "ϵϕϑϰϱϖℏµℓ"


def as_written(equation: Equation, file: Any, *sources: Any) -> Equation:
    """The equation with the names of these sources. Standard input cannot be read again."""
    texts = list(_texts(sources))
    if file is not None and file != "-" and os.path.isfile(file):
        texts.append(files.read(file)._uncommented)
    letters = _SPECIAL.sub(_spelt, " ".join(texts))
    names = re.findall(r"[^\W\d_][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*", letters)
    found = {Str(normal_name(n)): Str(n) for n in names if set(n) & set(VARIANTS)}
    return replace(equation, originals={**equation.originals, **found})


def variant_names(equation: Equation) -> dict[str, str]:
    """From the parser's names to the user's, where a letter has another form."""
    pairs = ((plain.name, own.name) for plain, own in equation.originals.items())
    return {
        plain: "".join(o if o in VARIANTS else p for p, o in zip(plain, own, strict=True))
        for plain, own in pairs
        if len(plain) == len(own) and set(own) & set(VARIANTS)
    }


def _texts(source: Any) -> Iterator[str]:
    if isinstance(source, str):
        yield source
    elif isinstance(source, list | tuple | Mapping):
        for part in source.values() if isinstance(source, Mapping) else source:
            yield from _texts(part)
