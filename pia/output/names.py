"""The spelling of names in the output formats.

Each language allows only some names. These functions respell the names of the user and of the
results so that they are legal, and so that no two become the same.
"""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import chain, count
from typing import Any, TypeVar

import sympy as sp

from pia.formulas.earlier import Earlier
from pia.formulas.sheet import Sheet
from pia.parsing.characters import normal_name
from pia.parsing.functions import CONSTANTS, is_function_only
from pia.symbolic.functions import Unspecified
from pia.symbolic.generator import Named

Key = TypeVar("Key", bound=Hashable)

LETTER_FORMS = "ϵϕϑϰϱϖℏµℓ"
"""The parser reads these letters as their plain forms, so that ϵ is ε and ℓ is l. Mathematica and
TeX tell the forms apart."""


def named(sheet: Sheet, written: Mapping[str, str]) -> dict[Hashable, str]:
    """Return all the names of a sheet: first the user's, then those of results and abbreviations.

    The keys are those of `key_of`, and that of a result is its name. `written` maps a name to the
    form in which the user wrote it, which is then returned in its place.
    """
    field = sheet.field
    keys = [*field.inputs, *field.unspecified, *sheet.formulas, *map(key_of, sheet.definitions)]
    return {key: key if isinstance(key, str) else written.get(key.name, key.name) for key in keys}


def key_of(part: sp.Expr) -> Any:
    """Return the key under which a symbol, or the function of a call, has its name. A named
    function, and a symbol for an earlier result, have the key of the result of that name."""
    name = part.args[0] if isinstance(part, Unspecified) else part
    return name.name if isinstance(part, Named | Earlier) else name


def told_apart(sheet: Sheet) -> dict[Hashable, str]:
    """Return a distinct spelling for each name of a sheet, which pia can read back as one name.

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
    r"""Return a SymPy symbol's name, which may be any text, as one word: l+1 is l_1, \alpha is
    α."""
    if re.fullmatch(r"[^\W\d_π]\w*", name):
        return name
    word = re.sub(r"\W+", "_", normal_name(name).replace("π", "pi")).strip("_")
    return word if word[:1].isalpha() else "v" + word


def role(key: Hashable, sheet: Sheet) -> str:
    """Return the words that say what one of the user's names stands for, for use in a remark."""
    if isinstance(key, sp.Symbol):
        return "the variable" if key == sheet.x else "the parameter"
    return "the function"


def as_written(plain: str, own: str) -> str:
    """Return the parser's name `plain`, with those `LETTER_FORMS` put back that the user's spelling
    `own` has. If the two differ in length, `plain` is returned as it is."""
    if len(plain) != len(own):
        return plain
    return "".join(o if o in LETTER_FORMS else p for p, o in zip(plain, own, strict=True))


def greek(letter: str) -> str | None:
    """Return the name of a Greek letter, such as omega or Omega, or None for any other
    character."""
    if not ("α" <= letter <= "ω" or "Α" <= letter <= "Ω"):
        return None
    name = unicodedata.name(letter, "").rpartition(" ")[2].lower().replace("lamda", "lambda")
    return name.title() if letter.isupper() else name


def in_ascii(name: str) -> str:
    """Return the name in ASCII letters, digits and underscores, with a letter first."""
    plain = unicodedata.normalize("NFKD", name).replace("ħ", "hbar")
    letters = (c for c in plain if not unicodedata.combining(c))
    text = re.sub(r"\W", lambda m: greek(m[0]) or f"u{ord(m[0]):x}", "".join(letters), flags=re.A)
    return text if text[:1].isalpha() else "v" + text


def variants(stem: str, mark: str) -> Iterator[str]:
    """Yield spellings without end: for the stem g and the mark _, they are g, g_, g_2, g_3, ..."""
    return chain([stem, stem + mark], (f"{stem}{mark}{k}" for k in count(2)))


def distinct(
    names: Mapping[Key, str],
    spellings: Callable[[str], Iterator[str]],
    fold: Callable[[str], str] = str,
) -> dict[Key, str]:
    """Return for each name the first of its `spellings` that no other name has taken.

    Two spellings count as the same if `fold` makes them equal. Names that can stay as they are
    choose first, and otherwise the earlier ones do.
    """
    chosen: dict[Key, str] = {}
    taken: set[str] = set()
    for key in sorted(names, key=lambda key: next(spellings(names[key])) != names[key]):
        chosen[key] = next(s for s in spellings(names[key]) if fold(s) not in taken)
        taken.add(fold(chosen[key]))
    return {key: chosen[key] for key in names}


def remark(text: str) -> str:
    """Return the text made safe for a comment, so that it can neither end the comment nor continue
    it on the next line, in any of the languages."""
    return re.sub(r"[\\?]|(?<=\()\*|\*(?=\))", "_", "".join(filter(str.isprintable, text)))
