"""A file's bytes -> its text, however it was saved."""

import codecs
import os
import sys

from pia.errors import InputError
from pia.limits import MAX_FILE_BYTES
from pia.parsing.characters import Text, quoted

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read(path: object) -> Text:
    """The path "-" is standard input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the file must be given by its path, not as {type(path).__name__}")
    name = os.fsdecode(path)
    label = (
        "standard input" if path == "-" else quoted(name if len(name) < 60 else f"...{name[-56:]}")
    )
    try:
        if path == "-":
            data = _standard_input()
        else:
            with open(name, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {label}: {cause}; check the path") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{label} is larger than {MAX_FILE_BYTES} bytes; is it a data file?")
    return Text(_decoded(data, label), label, is_file=True)


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise OSError("it is closed")
    data: bytes | str = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_FILE_BYTES + 1)
    return data.encode() if isinstance(data, str) else data


def _decoded(data: bytes, label: str) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        # Mostly ASCII in UTF-16: every other byte is zero.
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        # What cannot be decoded does no harm in a comment, and is refused in its place elsewhere.
        text = data.decode(encoding, "replace") if encoding else data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{label} is not a text file; save it as plain text, in UTF-8")
    return text
