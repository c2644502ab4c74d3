"""The one place where a user's file becomes text."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from haztools._base.errors import InputError, warn

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Windows code pages of other scripts, each with its language's commonest letters.
_SCRIPTS = {1256: "اردنهوميتبسلشک", 1251: "оеаинтсрвлкмдп", 1253: "αοετινσρπκμυλη"}


PathName = str | os.PathLike[str]


def check_path(path: object) -> Path:
    """Return a file or folder name, in which ~ is the user's home."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a file, not a {type(path).__name__}.")
    if "\0" in str(path):
        raise InputError(f"{str(path)[:200]!r} is no file name.")
    if re.search(r"[\a\b\f\n\r\t\v]", str(path)) and not os.path.exists(path):  # noqa: PTH110
        raise InputError(
            f"{str(path)[:200]!r} is no file name: a backslash in it was read as an escape. "
            "Write the path with forward slashes, as in 'C:/data/table.csv'."
        )
    return Path(os.path.expanduser(path))  # noqa: PTH111


def folded_name(name: str) -> str:
    """Return a file's name as Windows and macOS compare it: in any case, however it is accented."""
    return unicodedata.normalize("NFC", name).casefold()


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows as a zero byte beside every Latin character.
    even = data[:200:2].count(0)
    odd = data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _code_page(data: bytes) -> int:
    """Return the likeliest Windows code page.

    Accents stand alone; other scripts fill whole words.
    """
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000])
    words = b"".join(run for run in runs if len(run) > 2)
    if 2 * len(words) <= sum(map(len, runs)):
        return 1252

    def common_letters(page: int) -> int:
        return sum(map(words.decode(f"cp{page}", errors="replace").count, _SCRIPTS[page]))

    return max(_SCRIPTS, key=common_letters)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return a file's content, unless it is past the limit."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file.")
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _decode_not_utf8(data: bytes, path: Path, line: int) -> str:
    """Read a file as UTF-8 with a few damaged bytes, or else as a Windows code page."""
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    accented = len(text) - len(text.encode("ascii", errors="ignore")) - damaged
    if accented > damaged:
        warn(f"{path}, line {line}: a byte that is not UTF-8 was read as \ufffd.")
        return text
    page = _code_page(data)
    warn(f"{path} was read as Windows-{page}. If line {line} looks wrong, save it as UTF-8.")
    return data.decode(f"cp{page}", errors="replace")


def decode(data: bytes, path: Path) -> str:
    """Text with Unix line ends, whichever Unicode encoding it was saved in.

    Anything else is read as a Windows code page, with a warning: only names can come out wrong.
    """
    encoding = _encoding(data)
    refusal = f"{path} is not a text file, or is damaged. Save it as UTF-8 text."
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in data:
            raise InputError(refusal) from None
        text = _decode_not_utf8(data, path, line=data.count(b"\n", 0, error.start) + 1)
    if b"\0" in data and "\0" in text:
        raise InputError(refusal)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Ctrl-Z is the end-of-file mark of old Windows tools.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text, as `decode` gives it."""
    return decode(read_bytes(path, max_bytes), path)
