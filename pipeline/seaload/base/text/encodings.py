"""Text files as people save them: any common encoding, any line ending."""

import codecs
import os
import re
from pathlib import Path

from seaload.base.signatures import foreign_format
from seaload.errors import InputError, warn

TEXT_LIMIT_BYTES = 50_000_000

# The UTF-32 marks come first, since one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Other scripts, read as Western text, become runs of accented letters and signs.
_NOT_WESTERN = re.compile(r"[\xa1-\xff]{3}|[ÂÃ][\xa0-\xbf]")
_JAPANESE_WORD = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]{2}")


def read_text(path: str | os.PathLike[str], limit_bytes: int = TEXT_LIMIT_BYTES) -> str:
    """The text of a file, with '\\n' line ends and no byte-order mark."""
    return decode_text(read_bytes(path, limit_bytes), path)


def read_bytes(path: str | os.PathLike[str], limit_bytes: int) -> bytes:
    """The content of a regular file that is neither empty nor larger than the limit."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if not file.exists():
            raise InputError(f"{path}: no such file. Check the path.")
        if not file.is_file():  # a pipe could block for ever
            raise InputError(f"{path}: this is not a regular file. Save the data to a file.")
        size = file.stat().st_size
        if size > limit_bytes:
            raise InputError(
                f"{path}: the file is too large: {size / 1e6:.3g} MB, and the limit is "
                f"{limit_bytes / 1e6:g} MB. Check that it is the right file, or make it smaller."
            )
        content = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read: {error.strerror}. Check its path and permissions."
        ) from None
    if not content:
        raise InputError(f"{path}: the file is empty. Save or copy it again.")
    return content


def decode_text(content: bytes, path: str | os.PathLike[str]) -> str:
    """`read_text` for content that has been read already; `path` names it in messages."""
    if foreign := foreign_format(content[:512]):
        raise InputError(f"{path}: {foreign}")
    try:
        text = _decode(content, path)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: the file is cut off, or is not the {error.encoding} text that it seems to "
            "be. Save it again as UTF-8."
        ) from None
    if _CONTROL.search(text):
        raise InputError(
            f"{path}: this is a binary file, not text, and of no kind that seaload knows. Export "
            "its data as text."
        )
    # Joined files carry marks in the middle, and old DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Save or copy it again.")
    return text


def printable(text: str) -> str:
    """A user's text with spaces for its control codes, which a terminal or an SVG would act on."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(value: object) -> str:
    """A piece of a user's file, made short and printable for a message."""
    text = printable(str(value)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def _decode(content: bytes, path: str | os.PathLike[str]) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return content.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = _decode_code_page(content.removeprefix(codecs.BOM_UTF8))
    if _NOT_WESTERN.search(text) and not _CONTROL.search(text):
        warn(f"{path}: the encoding is not known, so names may be garbled. Save the file as UTF-8.")
    return text


def _decode_code_page(content: bytes) -> str:
    """Shift-JIS or Western. Numbers and keywords are ASCII, so the choice affects only names."""
    try:
        text = content.decode("cp932")
        words = _JAPANESE_WORD.findall(text)
        # Accented Latin letters also pair up as kanji, but as rare ones, which sort late.
        if any(max(word.encode("cp932")[::2]) <= 0x98 for word in words):
            return text
    except UnicodeError:
        pass
    return content.decode("cp1252", errors="replace")
