"""A DBC file is read within limits.

It may have 1 MB, and 10000 messages, signals and multiplexer values together. One message may have
500 of those, and 1785 bytes. The file may have 150000 names and numbers, of 400 characters each.
"""

# cantools makes lists as long as the file's numbers say, so those are checked before it sees them.

import re
from collections import Counter
from pathlib import Path
from typing import Any

from emg_ros.errors import InputError, error_context
from emg_ros.files import find_encoding, read_bytes
from emg_ros.plugins import optional

MAX_BYTES = 1_000_000
MAX_WORDS = 150_000
MAX_WORD_LENGTH = 400  # a double that is written out has 309 digits
MAX_MESSAGE_BYTES = 1785  # the longest that J1939 has
MAX_SIGNALS = 10_000
MAX_SIGNALS_IN_MESSAGE = 500

_TEXT_OR_COMMENT = re.compile(r'"(?:\\"|[^"])*"?|//.*')
# `\b` and `(?!\s)` leave one way to split a run of characters, so that a failure is quick.
_MESSAGE_OR_SIGNAL = re.compile(
    r"\bBO_\s+(?P<id>\d+)\s+\w+\s*:\s*\+?(?P<bytes>\d+)"
    r"|\bSG_\s+(?P<name>\w+)\b\s*(?!\s)(?P<role>\w*)\s*:\s*\+?(?P<start>\d+)\s*\|\s*\+?(?P<bits>\d+)"
)
_PAGE_RANGES = re.compile(r"\bSG_MUL_VAL_\s+(\d+)\s+\w+\s+\w+\b([\d\s,+-]*);")
_NAMED_VALUES = re.compile(r'\bVAL_\s+(\d+)\s+(\w+)([\d\s"+-]*)')


def read_dbc(path: Path) -> list[Any]:
    """The file's messages, as cantools has them."""
    database = optional("cantools", "dbc").database
    with error_context(path):
        data = read_bytes(path, MAX_BYTES)
        text = data.decode(find_encoding(path), "replace").removeprefix("\ufeff")
        text = _bounded(text.replace("\r\n", "\n").replace("\r", "\n"))
        try:
            messages = database.load_string(text, "dbc", strict=False).messages
            for message in filter(is_supported, messages):
                message.refresh(strict=True)
        except database.Error as error:
            raise InputError(f"not a valid DBC file: {str(error).splitlines()[0][:200]}") from None
    return messages


def is_supported(message: Any) -> bool:
    return message.length <= 8 and sum(signal.is_multiplexer for signal in message.signals) <= 1


def _bounded(text: str) -> str:
    """The text without the pages of nested multiplexers, which multiply and are never used."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: '"' if found[0][0] == '"' else "", text)
    words = re.findall(r"\w+", bare)
    if len(words) > MAX_WORDS:
        raise InputError(f"more than {MAX_WORDS} names and numbers")
    if max(map(len, words), default=0) > MAX_WORD_LENGTH:
        raise InputError(f"a name or number is longer than {MAX_WORD_LENGTH} characters")
    signals: Counter[str] = Counter()  # by the message's id
    multiplexers: dict[str, list[str]] = {}
    message = ""
    for found in _MESSAGE_OR_SIGNAL.finditer(bare):
        if found["id"]:
            message, bits = found["id"], 8 * int(found["bytes"])
        else:
            bits = max(int(found["start"]), int(found["bits"]))
            if found["role"].endswith("M"):
                multiplexers.setdefault(message, []).append(found["name"])
        signals[message] += 1
        if bits > 8 * MAX_MESSAGE_BYTES:
            raise InputError(f"message {message} is longer than {MAX_MESSAGE_BYTES} bytes")
    nested = {message for message, names in multiplexers.items() if len(names) > 1}
    for message, name, values in _NAMED_VALUES.findall(bare):
        if name in multiplexers.get(message, ()):
            signals[message] += values.count('"')
    for message, ranges in _PAGE_RANGES.findall(bare):
        if message not in nested:
            for low, high in re.findall(r"\b(\d+)\s*-(\d+)", ranges):
                signals[message] += max(int(high) - int(low), 0) + 1
    if signals.total() > MAX_SIGNALS or max(signals.values(), default=0) > MAX_SIGNALS_IN_MESSAGE:
        raise InputError(
            f"more than {MAX_SIGNALS} messages, signals and multiplexer values, "
            f"or more than {MAX_SIGNALS_IN_MESSAGE} in one message"
        )
    return _PAGE_RANGES.sub(lambda found: "" if found[1] in nested else found[0], text)
