"""From a path to bytes, and from bytes to text. Every file that we read passes through here."""

import codecs
import json
from pathlib import Path

from rbac.policy.errors import PolicyError, Problem, in_file, shown
from rbac.policy.names import MAX_FILE_BYTES
from rbac.policy.readers.base import refusal
from rbac.policy.readers.limits import TOO_LARGE, exceeds, size_is_limited


class EncodingError(PolicyError):
    """The bytes are not text in the encoding that they were read in."""


def read_bytes(path: str | Path) -> bytes:
    """Read no more than it takes to see that a file or a pipe is past the limit."""
    with in_file(str(path)):
        try:
            with open(path, "rb") as file:
                return file.read(MAX_FILE_BYTES + 1 if size_is_limited.get() else None)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise refusal(f"the file cannot be read: {reason.lower()}") from None


def check_size(size: int) -> None:
    if exceeds(size, MAX_FILE_BYTES):
        raise refusal(f"the file is over the limit of {MAX_FILE_BYTES // 2**20} MB; {TOO_LARGE}")


def decode(data: bytes, encoding: str | None, advice: str) -> str:
    """Go by a byte-order mark, else by the `encoding` given, else read UTF-8. The bytes cannot tell a code page.

    `advice` says how to cure an `EncodingError`.
    """
    check_size(len(data))
    codec = _codec(encoding or "UTF-8")
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        codec = json.detect_encoding(data).removesuffix("-sig").upper()
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        line = normalise(data[: error.start].decode(codec, "replace")).count("\n") + 1
        raise EncodingError([Problem("", f"this is not {codec} text; {advice}", line=line)]) from None
    if "\0" in text:
        raise refusal(f"this is not a text file in {codec}: it holds NUL bytes; {advice}")
    return normalise(text)


def _codec(name: str) -> str:
    try:
        "a".encode(name)  # fails also for codecs such as "hex", which are not for text
    except (LookupError, ValueError):
        raise refusal(f"unknown encoding {shown(name)}; name the code page that the file was saved in") from None
    # What Windows saves as Shift JIS has characters that Python's codec of that name lacks.
    return "cp932" if codecs.lookup(name).name == "shift_jis" else name


def normalise(text: str) -> str:
    """Drop byte-order marks and DOS's end-of-file mark, and end every line with `\\n`."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
