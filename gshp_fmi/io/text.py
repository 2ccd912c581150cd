"""The one place where the bytes of a user's file become text."""

import codecs
import re
import stat
from pathlib import Path

from gshp_fmi.errors import InputError

TEXT_LIMIT = 200_000_000

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a ZIP archive or an office document",
    b"\xd0\xcf\x11\xe0": "an office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 8192


def read_text(path: Path, *, encoding: str | None = None, limit: int = TEXT_LIMIT) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and "\\n" for every line end.

    A byte-order mark settles the encoding; else `encoding` does; else it is detected.
    """
    return decode(read_bytes(path, limit), path, encoding)[0]


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, refused before it is read if it has more than `limit` bytes."""
    path = Path(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if status.st_size <= limit:
            with path.open("rb") as file:
                # A pipe or a device states no size.
                content = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(content) <= limit:
                return content
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    raise InputError(f"{path} is larger than the limit of {limit / 1e6:,g} MB for this kind of file.")


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of `content`, and the name of its code page if that had to be guessed."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{path} is {kind}, not plain text. Unpack it, or save it as text.")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    stated = marked or encoding or _wide_encoding(content[:_SAMPLE])
    guessed = None
    try:
        text = content.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if stated:
            line = content[: error.start].decode(stated, "replace").count("\n") + 1
            mend = "Check `encoding`" if stated != marked and encoding else "Save the file again as UTF-8"
            raise InputError(f"{path}, line {line}: this is not {stated} text. {mend}.") from None
        guessed = _code_page(content)
        text = content.decode(guessed, "replace") if guessed != "utf-8" else _mended_utf8(content)
    # Loggers pad a file with zeros, DOS ends it with Ctrl-Z, and joined files have marks inside.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if len(_CONTROL.findall(text[:_SAMPLE])) > 2 or text.startswith("\0"):
        raise InputError(f"{path} is a binary file, not plain text. Export it as text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(f"{path}, line {line}: the file is damaged (zero bytes). Remove that line.")
    return text, guessed


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of ASCII characters fall."""
    sample = sample.rstrip(b"\0") + b"\0" * 3
    if len(sample) < 6:
        return None
    size = len(sample) // 4
    zeros = tuple(sample[start : 4 * size : 4].count(0) > 0.5 * size for start in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get(zeros)  # type: ignore[arg-type]


def _code_page(content: bytes) -> str:
    """The likeliest legacy encoding. Digits and separators are the same in all of them."""
    lines = b"\n".join(line for line in content[:1_000_000].splitlines() if not line.isascii())[:20_000]
    as_utf8 = lines.decode("utf-8", "replace")
    strays = as_utf8.count("\ufffd")
    if sum(not character.isascii() for character in as_utf8) >= 2 * strays:
        return "utf-8"
    if re.search(rb"[\x80-\xff]{4}", lines):
        from charset_normalizer import from_bytes

        fits = [match.encoding for match in from_bytes(lines, cp_isolation=_OTHER_SCRIPTS)]
        # Short texts fit several pages; one that gives a temperature's unit is the right one.
        for name in (*fits, *_OTHER_SCRIPTS):
            text = lines.decode(name, "replace")
            if "\ufffd" not in text and re.search("°[CF\u0421]|\u2103", text):
                return name
        if fits:
            return fits[0]
    # A few accents are too little for statistics, but the degree sign tells the Western pages apart.
    for degree, name in ((b"\xf8", "cp850"), (b"\xa1", "mac_roman")):
        if re.search(degree + rb"[CF]\b", lines):
            return name
    return "cp1252"


def _mended_utf8(content: bytes) -> str:
    """UTF-8 into which an editor has put some Windows-1252."""
    text = content.decode("utf-8", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text
    )
