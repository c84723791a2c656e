"""The user's names, spelled for a language that has rules of its own."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import chain, count
from typing import TypeVar

import sympy as sp

from pia.output.sheet import Sheet
from pia.symbolic.functions import Unspecified

Key = TypeVar("Key", bound=Hashable)

LETTER_FORMS = "ϵϕϑϰϱϖℏµℓ"
"""To the parser ϵ is ε and ℓ is l. Mathematica and TeX tell them apart."""


def inputs(sheet: Sheet) -> list[sp.Symbol]:
    """The variable, then the parameters in sorted order."""
    field = sheet.field
    symbols = {*field.generators, *(() if field.anchor is None else field.anchor.free_symbols)}
    return [sheet.x, *sorted((s for s in symbols - {sheet.x} if not s.is_Dummy), key=str)]


def named(sheet: Sheet, written: Mapping[str, str]) -> dict[Hashable, str]:
    """All the names of a sheet, the user's first. A result's key is its name, a symbol's is the
    symbol, and an unspecified function's is its first argument."""
    meanings = [g.definition for g in sheet.field.generators.values() if g.definition is not None]
    functions = {call.args[0] for meaning in meanings for call in meaning.atoms(Unspecified)}
    keys = [*inputs(sheet), *sorted(functions, key=str), *sheet.formulas, *sheet.definitions]
    return {key: key if isinstance(key, str) else written.get(key.name, key.name) for key in keys}


def as_written(plain: str, own: str) -> str:
    """The parser's name, with the forms of its letters that the user's own has."""
    if len(plain) != len(own):
        return plain
    return "".join(o if o in LETTER_FORMS else p for p, o in zip(plain, own, strict=True))


def greek(letter: str) -> str | None:
    """The name of a letter of the Greek alphabet: omega, or Omega for the capital."""
    if not ("α" <= letter <= "ω" or "Α" <= letter <= "Ω"):
        return None
    name = unicodedata.name(letter, "").rpartition(" ")[2].lower().replace("lamda", "lambda")
    return name.title() if letter.isupper() else name


def in_ascii(name: str) -> str:
    """Letters, digits and underscores, with a letter first."""
    plain = unicodedata.normalize("NFKD", name).replace("ħ", "hbar")
    letters = (c for c in plain if not unicodedata.combining(c))
    text = re.sub(r"\W", lambda m: greek(m[0]) or f"u{ord(m[0]):x}", "".join(letters), flags=re.A)
    return text if text[:1].isalpha() else "v" + text


def variants(stem: str, mark: str) -> Iterator[str]:
    return chain([stem, stem + mark], (f"{stem}{mark}{k}" for k in count(2)))


def distinct(
    names: Mapping[Key, str],
    spellings: Callable[[str], Iterator[str]],
    fold: Callable[[str], str] = str,
) -> dict[Key, str]:
    """For each name, its first spelling that is still free, as `fold` compares them.

    Names that can stay as they are choose first, and otherwise the earlier ones.
    """
    chosen: dict[Key, str] = {}
    taken: set[str] = set()
    for key in sorted(names, key=lambda key: next(spellings(names[key])) != names[key]):
        chosen[key] = next(s for s in spellings(names[key]) if fold(s) not in taken)
        taken.add(fold(chosen[key]))
    return {key: chosen[key] for key in names}


def remark(text: str) -> str:
    """Text that can neither end a comment nor continue it, in any of the languages."""
    return re.sub(r"[\\?]|(?<=\()\*|\*(?=\))", "_", "".join(filter(str.isprintable, text)))
