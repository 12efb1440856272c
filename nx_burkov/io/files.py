"""Reading a file: its limits, and its text encoding."""

from __future__ import annotations

import codecs
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import networkx as nx

MOST_BYTES = 64 * 2**20
MOST_UNPACKED_BYTES = 256 * 2**20
MOST_NESTING = 50
MOST_ACTIVITIES = 1_000_000
MOST_EDGES = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
_OTHER_LATIN = ["cp1252", "cp1250", "cp1254"]
_COMMON_CHARACTERS = {
    # Korean comes first: all its syllables are common characters in the Chinese code page too, but not conversely.
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1\xa4-\xc6].",
    "cp932": rb"[\x81-\x83\x88-\x98].",
}
_FEW_BYTES = 8


def read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES + 1) if os.fstat(file.fileno()).st_size <= MOST_BYTES else None
    except OSError as error:
        raise nx.NetworkXError(f"it cannot be read: {error.strerror}") from error
    if content is None or len(content) > MOST_BYTES:
        raise nx.NetworkXError(f"it is larger than the limit of {MOST_BYTES >> 20} MiB")
    return content


def read_open_file(file: IO[Any]) -> tuple[bytes, bool]:
    """Its content, and whether it was opened as text, which is then in UTF-8."""
    try:
        content = file.read(MOST_BYTES + 1)
        is_text = isinstance(content, str)
        content = content.encode() if is_text else bytes(content)
    except UnicodeError as error:
        raise nx.NetworkXError(f"it cannot be read as text ({error}); open it with 'rb'") from None
    except (OSError, ValueError) as error:
        raise nx.NetworkXError(f"it cannot be read: {error}") from error
    if len(content) > MOST_BYTES:
        raise nx.NetworkXError(f"it is larger than the limit of {MOST_BYTES >> 20} MiB")
    return content, is_text


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise nx.NetworkXError(f"it has more than the limit of {limit:,} {what}")


def require_small_archive(content: bytes) -> None:
    """Anything but a ZIP archive passes."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise nx.NetworkXError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB")


def decode(
    content: bytes,
    encoding: str | None = None,
    *,
    from_windows: bool = False,
    sense: Callable[[str], int] | None = None,
) -> str:
    """Text with plain newlines. A code page that had to be guessed is named in a warning.

    `sense` says how much of a text is as the format has it. It outranks the look of the words.
    """
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise nx.NetworkXError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeError as error:
        if encoding or b"\0" in content:
            raise nx.NetworkXError(f"it is not text in {encoding or 'any known encoding'}: {error}") from None
        lenient = content.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
            line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
            raise nx.NetworkXError(f"it is UTF-8, but line {line} has a byte of another encoding") from None
        encoding = _most_sensible(content, _guess_code_page(content, from_windows), sense)
        text = content.decode(encoding)
        word = re.search(r"\w*[^\x00-\x7f]+\w*", text)
        warnings.warn(
            f"the file is not UTF-8, and was read as {encoding}; if {word[0] if word else ''!r} looks wrong, "
            "name its encoding",
            UnicodeWarning,
            stacklevel=2,
        )
    if "\0" in text:
        raise nx.NetworkXError("it is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def editable(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """Bytes in which ASCII stands for itself; and the encoding to put them back into, if they had to become UTF-8."""
    try:
        name = codecs.lookup(encoding or _marked_encoding(content) or "utf-8").name
        if not name.startswith(("utf-16", "utf-32")):
            return content, None
        if name in ("utf-16", "utf-32"):  # with the order of bytes named, the mark stays what it is
            name += "-be" if content.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)) else "-le"
        return content.decode(name).encode(), name
    except LookupError:
        raise nx.NetworkXError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeError as error:
        raise nx.NetworkXError(f"it is not text in {name}: {error}") from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > max(min(len(content), 400) / 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _most_sensible(content: bytes, guess: str, sense: Callable[[str], int] | None) -> str:
    if sense is None:
        return guess
    readable = [guess, *_readable(content, _OTHER_SCRIPTS + _OTHER_LATIN)]
    return max(readable, key=lambda own: sense(content[:2000].decode(own, "ignore")))


def _east_asian(content: bytes) -> str | None:
    """The code page in which nearly all characters are common ones, which each keeps in a range of its own."""
    shares = {}
    for encoding, common in _COMMON_CHARACTERS.items():
        with suppress(UnicodeError):
            wide = [char.encode(encoding) for char in content.decode(encoding)[:100_000] if not char.isascii()]
            shares[encoding] = sum(bool(re.fullmatch(common, own, re.DOTALL)) for own in wide) / max(len(wide), 1)
    return next((own for own, share in shares.items() if share >= max(0.85, *shares.values())), None)


def _guess_code_page(content: bytes, from_windows: bool) -> str:
    # Latin scripts have accents within words; in other scripts whole words are outside ASCII.
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:200_000])
    letters = b"".join(words)
    latin = _readable(content, ["cp1252", "cp1250"] + ["mac_roman", "cp850"] * (not from_windows))
    if sum(byte > 127 for byte in letters) <= 0.6 * len(letters) or max(map(len, words), default=0) <= 2:
        return next((own for own in latin if _is_plainly_cased(words, own, 3)), next(iter(latin), "latin-1"))
    readable = _readable(content, _OTHER_SCRIPTS) + latin
    # A few bytes are capitals by chance. The commonest code pages come first.
    cased = [own for own in readable if _is_plainly_cased(words, own, 3 if len(letters) <= _FEW_BYTES else 99)]
    if {"cp1251", "koi8_r"} <= set(cased):  # the capitals of one are the small letters of the other
        return max(("cp1251", "koi8_r"), key=lambda own: len(re.findall("(?i)[оеаинтсрвл]", letters.decode(own))))
    if guess := next(iter(cased), None) or _east_asian(content):
        return guess
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(words), cp_isolation=readable).best()
    return match.encoding if match else next(iter(readable), "latin-1")


def _readable(content: bytes, encodings: list[str]) -> list[str]:
    readable = []
    for encoding in encodings:
        with suppress(UnicodeError):
            content.decode(encoding)
            readable.append(encoding)
    return readable


def _is_plainly_cased(words: list[bytes], encoding: str, most_capitals: int) -> bool:
    texts = (word.decode(encoding, "replace") for word in words)
    return all(
        text.isalpha() and (text.islower() or text.istitle() or (len(text) <= most_capitals and text.isupper()))
        for text in texts
    )
