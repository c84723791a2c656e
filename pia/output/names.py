"""The user's names, spelled for a language that has rules of its own."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import chain, count
from typing import TypeVar

import sympy as sp

from pia.formulas.sheet import Sheet
from pia.parsing.characters import normal_name
from pia.parsing.functions import CONSTANTS, is_function_only
from pia.symbolic.functions import Unspecified

Key = TypeVar("Key", bound=Hashable)

LETTER_FORMS = "ϵϕϑϰϱϖℏµℓ"
"""To the parser ϵ is ε and ℓ is l. Mathematica and TeX tell them apart."""


def named(sheet: Sheet, written: Mapping[str, str]) -> dict[Hashable, str]:
    """All the names of a sheet, the user's first. A result's key is its name, a symbol's is the
    symbol, and an unspecified function's is its first argument."""
    meanings = [g.definition for g in sheet.field.generators.values() if g.definition is not None]
    functions = {call.args[0] for meaning in meanings for call in meaning.atoms(Unspecified)}
    keys = [*sheet.field.inputs, *sorted(functions, key=str), *sheet.formulas, *sheet.definitions]
    return {key: key if isinstance(key, str) else written.get(key.name, key.name) for key in keys}


def told_apart(sheet: Sheet) -> dict[Hashable, str]:
    """Give each name of a sheet a spelling of its own that pia reads as one name.

    Results and abbreviations keep theirs, so a parameter g beside the result g becomes g_.
    """
    wanted = named(sheet, {})
    users = set(wanted.values())

    def spellings(name: str) -> Iterator[str]:
        for spelling in variants(as_word(name), "_"):
            is_known = spelling in CONSTANTS or is_function_only(spelling)
            if not is_known and (spelling == name or spelling not in users):
                yield spelling

    return distinct(dict(reversed(wanted.items())), spellings)


def as_word(name: str) -> str:
    r"""Make one word of a SymPy symbol's name, which may be any text: l+1 is l_1, \alpha is α."""
    if re.fullmatch(r"[^\W\d_π]\w*", name):
        return name
    word = re.sub(r"\W+", "_", normal_name(name).replace("π", "pi")).strip("_")
    return word if word[:1].isalpha() else "v" + word


def role(key: Hashable, sheet: Sheet) -> str:
    """Say what one of the user's names stands for, as a remark needs it."""
    if isinstance(key, sp.Symbol):
        return "the variable" if key == sheet.x else "the parameter"
    return "the function"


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
