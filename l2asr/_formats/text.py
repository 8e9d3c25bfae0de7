"""The one reader of text files: any common encoding and any line ends."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.lfs import is_lfs_pointer, lfs_error

MAX_FILE_BYTES = 500_000_000
MAX_LINE_CHARACTERS = 1_000_000
_CHARACTERS_A_STRAY = 10_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Windows saves under these names has more characters than the standards do.
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "iso8859-1": "cp1252"}
_CANDIDATES = {"shift-jis": "cp932", "gbk": "gb18030", "windows-1252": "cp1252"}
_LINE_END = re.compile("\r*\n|[\r\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\u00ad\u200e\u200f\u202a-\u202e]")
_CHAT_TIME = re.compile("\x15([^\x15\n]*\\d+_\\d+-?)\x15")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b]")


def read_lines(path: Path, encoding: str = "auto") -> list[tuple[int, str]]:
    """The lines that are not blank, each with its number."""
    lines = read_text(path, encoding).split("\n")
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def read_prose(path: Path, encoding: str = "auto") -> list[str]:
    """The lines of a large gathered text, in which a rare control character is dirt, and counts as a space."""
    return [line for line in read_text(path, encoding, strays=True).split("\n") if line.strip()]


def read_text(path: Path, encoding: str = "auto", strays: bool = False, verbatim: bool = False) -> str:
    """The text with plain line ends. `encoding` serves files that are neither UTF-8 nor marked.

    A `verbatim` text keeps its invisible characters, as the tokens of a program's output must.
    """
    text = _decode(_read_bytes(path), path, encoding).rstrip("\x1a\x00")
    if verbatim:
        text = re.sub("\r*\n|\r", "\n", text)
    elif "\r" in text or not text.isascii():
        text = _INVISIBLE.sub("", _LINE_END.sub("\n", text))
    if "\x15" in text:
        text = _CHAT_TIME.sub(r"•\1•", text)  # as CLAN shows it
    if strays and len(_CONTROL.findall(text)) * _CHARACTERS_A_STRAY <= len(text):
        text = _CONTROL.sub(" ", text)
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        problem = f"this is not plain text (it holds the control character {found[0]!r})"
        raise file_error(path, line, problem, "Save it as plain text in UTF-8")
    if len(text) > MAX_LINE_CHARACTERS:
        for number, content in enumerate(text.split("\n"), 1):
            if len(content) > MAX_LINE_CHARACTERS:
                problem = f"the line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
                raise file_error(path, number, problem, "Put one entry on each line")
    return text


def _read_bytes(path: Path) -> bytes:
    if path.is_dir() or not path.exists():
        problem = "this is a folder, not a file" if path.is_dir() else "there is no such file"
        raise file_error(path, None, problem, "Check the path")
    problem = f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB for text"
    too_large = file_error(path, None, problem, "Check that it is the right file")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise too_large
    with path.open("rb") as stream:
        try:
            source = gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream
            data = source.read(MAX_FILE_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise file_error(path, None, "the gzip file is damaged or cut short", "Copy it again") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large
    if is_lfs_pointer(data):
        raise lfs_error(path)
    if data.startswith((b"{\\rtf", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-")):
        raise file_error(path, None, "this is a document, not plain text", "Save it as plain text in UTF-8")
    return data


def _decode(data: bytes, path: Path, encoding: str) -> str:
    named = None if encoding.lower() == "auto" else codec_of(encoding)
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or _unmarked_utf16(data)
    if codec is None:
        as_utf8 = _attempt(data, "utf-8")
        if as_utf8 is not None and not (named and _is_utf8_by_chance(as_utf8, data, named)):
            return as_utf8
        codec = named or _evident_code_page(data) or "utf-8"
    try:
        return data.decode(codec)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.findall(data[: error.start].decode(codec, "replace"))) + 1
        if marked or codec.startswith("utf-16"):
            raise file_error(path, line, f"the {codec} text is damaged", "Save it again as UTF-8") from None
        raise _unknown_encoding(path, line, data, error.start, encoding if named else "UTF-8") from None


def codec_of(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise UserError(f"there is no encoding {name!r}. Give one such as {', '.join(_CANDIDATES)}.") from None
    codec = codecs.lookup(name).name
    return _SUPERSETS.get(codec, codec)


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Spaces, digits and line ends leave a zero in every second byte."""
    head = data[:4096].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 10 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_utf8_by_chance(as_utf8: str, data: bytes, named: str) -> bool:
    """A few Chinese characters in GBK can also be read as two-byte UTF-8."""
    if named != "gb18030" or as_utf8.isascii() or _attempt(data, named) is None:
        return False
    return max(as_utf8) < "\u0800" and len(data) - len(as_utf8) < 8


def _evident_code_page(data: bytes) -> str | None:
    """Only the two cases that leave no real doubt; any other file needs its encoding named."""
    if re.search(rb"\xe2\x80[\x90-\xa6]", data):
        return None  # UTF-8's punctuation: the file mixes encodings
    japanese = _attempt(data, "cp932") or ""
    wide = re.sub("[\x00-\x7f]", "", japanese)
    only_symbols = re.fullmatch("[\u2010-\u2026\u3000-\u303f\uff01-\uff5e]+", wide)
    if only_symbols or (re.search("[ぁ-ヶー]{3}", japanese) and not re.search("[\uff61-\uff9f]", wide)):
        return "cp932"
    # English whose only other characters are the curly quotes, dashes and spaces that Word puts in.
    punctuation_only = not re.search(rb"[\x80-\x84\x86-\x90\x95\x98-\x9f\xa1-\xff]", data)
    could_be_kanji = japanese and not re.search(rb"[A-Za-z]\x92(?i:[stmd]|ll|re|ve)\b", data)
    return "cp1252" if punctuation_only and not could_be_kanji else None


def _unknown_encoding(path: Path, line: int, data: bytes, position: int, tried: str) -> UserError:
    start = max(data.rfind(separator, 0, position) for separator in (b"\n", b"\r", b" ", b"\t", b",")) + 1
    word = re.split(rb"[\s,]", data[start : position + 24])[0]
    readings = [
        f"{word.decode(codec, 'ignore')[-20:]!r} in {name}"
        for name, codec in _CANDIDATES.items()
        if _attempt(data, codec) is not None
    ]
    problem = f"the encoding is not {tried}" + (f" (it reads {', '.join(readings)})" if readings else "")
    return file_error(path, line, problem, "Save it as UTF-8, or name it with --set input.encoding=NAME")
