"""Refuse an oversized file by counting its punctuation, in a tenth of the time that parsing up to the limit takes."""

import re
from itertools import islice

from sysbus.network import limits
from sysbus.network.problems import Problems

TOO_MANY_VALUES = f"the file has more than the limit of {limits.VALUES:,} values"
TOO_MANY_STEPS = f"the scenario has more steps than the limit of {limits.STEPS:,}"

_COMMENT = re.compile(r"#(?<!\S#).*")
_STEP = re.compile(r"""at(?<![^\s{,"']at)["']? *:""", re.IGNORECASE)
_BLOCK_KEY = re.compile(r"\n[ -]*+[^\n:{\[]++:")
_SMALL = 300_000  # characters, which are parsed soon enough whatever they hold


def refuse_oversized(text: str, problems: Problems) -> None:
    """The tree and the scenario count again, exactly: only they see what aliases add."""
    if len(text) < _SMALL:
        return
    text = _COMMENT.sub("", text)
    if extra := next(islice(_STEP.finditer(text), limits.STEPS, None), None):
        problems.stop(text.count("\n", 0, extra.start()) + 1, TOO_MANY_STEPS)
    # Each of these marks stands before one key or value. Only a key at the start of a line has none.
    room = limits.VALUES - sum(map(text.count, (":", ",", "[", "{", "- ", "-\n")))
    if room < 0 or next(islice(_BLOCK_KEY.finditer(text), room, None), None):
        problems.stop(None, TOO_MANY_VALUES)
