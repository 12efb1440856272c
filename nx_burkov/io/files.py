"""Reading a file: its limits, and its text encoding."""

from __future__ import annotations

import codecs
import io
import os
import re
import warnings
import zipfile
from pathlib import Path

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


def read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES + 1) if os.fstat(file.fileno()).st_size <= MOST_BYTES else None
    except OSError as error:
        raise nx.NetworkXError(f"it cannot be read: {error.strerror}") from error
    if content is None or len(content) > MOST_BYTES:
        raise nx.NetworkXError(f"it is larger than the limit of {MOST_BYTES >> 20} MiB")
    return content


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise nx.NetworkXError(f"it has more than the limit of {limit:,} {what}")


def require_small_archive(content: bytes) -> None:
    """Anything but a ZIP archive passes."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise nx.NetworkXError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB")


def decode(content: bytes, encoding: str | None = None, *, from_windows: bool = False) -> str:
    """Text with plain newlines. A code page that had to be guessed is named in a warning."""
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
        encoding = _guess_code_page(content, from_windows)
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


def _guess_code_page(content: bytes, from_windows: bool) -> str:
    from charset_normalizer import from_bytes

    # Latin scripts have accents within words; in other scripts whole words are outside ASCII.
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:200_000])
    letters = b"".join(words)
    candidates = ["cp1252", "cp1250"] + ["mac_roman", "cp850"] * (not from_windows)
    if sum(byte > 127 for byte in letters) > 0.6 * len(letters) and max(map(len, words), default=0) > 2:
        candidates = _OTHER_SCRIPTS + candidates
    latin, readable = len(candidates) <= 4, []
    for encoding in candidates:
        try:
            content.decode(encoding)
        except UnicodeError:
            continue
        readable.append(encoding)
        # The commonest come first, and win if they give nothing but plainly cased words.
        own = [word.decode(encoding, "replace") for word in words]
        if all(
            word.isalpha() and (word.islower() or word.istitle() or (len(word) < 4 and word.isupper())) for word in own
        ):
            return encoding
    match = from_bytes(b" ".join(words), cp_isolation=readable).best() if not latin else None
    return match.encoding if match else next(iter(readable), "latin-1")
