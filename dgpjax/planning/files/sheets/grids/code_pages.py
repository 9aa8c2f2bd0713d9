"""The text of a CSV file, which does not say how it is encoded."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dgpjax.formats.text import marked_encoding, read_bytes
from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.findings import Findings

# What spreadsheets save as "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" around the world.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "mac_roman"),
)
_SAMPLE_BYTES = 2**16
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœ"
_NOT_WESTERN = re.compile(
    rf"[ðýþÐÝÞ‚ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸]|[{_LETTER}][^{_LETTER}\x00-\x7f’´–—\xa0·°…][{_LETTER}]|[^\x00-\x7f\xa0]{{3}}"
)


def read_csv_text(path: Path, encoding: str | None, known_headers: Callable[[str], int], findings: Findings) -> str:
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook and not text; give it its own ending, such as .xlsx")
    return decoded(content, path, encoding, known_headers, findings)


def decoded(
    content: bytes, path: Path, encoding: str | None, known_headers: Callable[[str], int], findings: Findings
) -> str:
    """`known_headers` counts those that a text holds, which is the best evidence of its code page."""
    marked = marked_encoding(content)
    try:
        text = content.decode(marked or _checked(encoding) or "utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        guess = None if marked or encoding else _code_page(content, known_headers)
        if guess is None:
            raise InputError(
                f"{path}:{line}: the text is cut off or not in {marked or encoding or 'a known encoding'}; "
                "name the right one, like --encoding cp1250, or save it again as UTF-8"
            ) from None
        text = content.decode(guess)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        findings.notice(
            f"{path} is not UTF-8, so it is read as {guess}, which gives {shown(word[0] if word else '')}; "
            "if that looks wrong, name the code page with --encoding"
        )
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; unpack or decrypt it, or save it as UTF-8 text")
    if not text.strip():
        raise InputError(f"{path}: the file is empty; save or copy it again")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _checked(encoding: str | None) -> str | None:
    try:
        if encoding is not None:
            b"text".decode(codecs.lookup(encoding).name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {shown(encoding)} is not known; name one like cp1250 or shift_jis") from None
    return encoding


def _code_page(content: bytes, known_headers: Callable[[str], int]) -> str | None:
    if b"\0" in content or _is_damaged_utf8(content):
        return None
    samples = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeError):
            samples[name] = content.decode(name)[:_SAMPLE_BYTES]
    counts = {name: known_headers(text[:4096]) for name, text in samples.items()}
    best = [name for name, count in counts.items() if count == max(counts.values())]
    if len(best) == 1 or ("cp1252" in best and not _NOT_WESTERN.search(samples["cp1252"])):
        return best[0]

    from charset_normalizer import from_bytes

    # Digits, dates and English headers would drown the few words that tell.
    telling = b" ".join(word for word in re.split(rb"[,;\t\r\n]", content[: 16 * _SAMPLE_BYTES]) if not word.isascii())
    match = from_bytes(telling, cp_isolation=best).best()
    return match.encoding if match and match.encoding in best else next(iter(best), None)


def _is_damaged_utf8(content: bytes) -> bool:
    """Any code page would garble its good letters. Asian code pages form a few good ones by chance."""
    text = content.decode(errors="replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad
