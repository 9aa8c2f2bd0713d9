"""Text that XML can hold."""

import re

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """Control characters, which a JSON problem's ids may have, become the replacement character."""
    return _FORBIDDEN.sub("\ufffd", text)
