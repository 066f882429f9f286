"""From bytes to lines of text."""

import io
import re
from collections.abc import Iterator
from itertools import islice

from hcrlib._core.validate import InputError
from hcrlib._read.table import option

MAX_LINE = 1_000_000  # characters
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp936", "cp949", "cp950"]


def decoded_lines(data: bytes, encoding: str) -> Iterator[str]:
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding)
        while line := text.readline(MAX_LINE):
            if len(line) == MAX_LINE and "\0" not in line:
                raise InputError(f"A line is past the limit of {MAX_LINE:,} characters.")
            if "\0" in line:
                raise InputError(f"This is not a text file; or it needs {option('encoding')}.")
            yield line.replace("\ufeff", "").replace("_x000D_", "").rstrip("\x1a")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"Cannot decode the file as {encoding}: {error}.") from None


def detect_encoding(data: bytes) -> str:
    for name in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be":
        if data.startswith("\ufeff".encode(name)):
            return name
    if data[:400].count(0) > len(data[:400]) / 4:  # UTF-16 with no mark
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    rows = enumerate(io.BytesIO(data), 1)
    bad = (row for row, line in rows if line.decode(errors="ignore").encode() != line)
    if (row := next(bad, None)) is None:
        return "utf-8"
    special = b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), 20_000))
    text = special[:MAX_LINE].decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd"):
        raise InputError(f"Row {row} has a byte that is not UTF-8, unlike the rest. Retype it.")
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    # Digits, delimiters and repeats would drown the few words that tell code pages apart.
    words = re.split(rb"[\x00-\x2f;]+", special[:MAX_LINE])
    sample = b" ".join(islice(dict.fromkeys(word for word in words if not word.isascii()), 500))
    accented = 2 * len(re.findall(rb"[A-Za-z]", sample)) > len(re.findall(rb"[\x80-\xff]", sample))
    pages = _LATIN_PAGES + _OTHER_PAGES if accented else _OTHER_PAGES + _LATIN_PAGES
    matches = from_bytes(sample, cp_isolation=pages, threshold=1.0)
    if (best := matches.best()) is None:
        raise InputError(f"Cannot tell how the text is encoded. Pass {option('encoding')}.")
    # A few words seldom decide, so the commonest code page wins any near tie.
    margin = 1.0 if accented else 0.1
    close = [m.could_be_from_charset for m in matches if m.chaos <= best.chaos + margin]
    return pages[0] if any(pages[0] in names for names in close) else best.encoding
