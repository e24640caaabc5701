"""A YAML syntax error in the words of someone who has never read the YAML specification."""

import re

import yaml

from sysbus.network import limits

Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
TOO_DEEP = f"lists and mappings are nested deeper than the limit of {limits.NESTING}"
_TAB = "a tab is used for indentation; YAML takes only spaces"
_TYPOGRAPHIC_DASH = re.compile(" *[\N{EN DASH}\N{EM DASH}\N{BULLET}] ")
_NO_SPACE = re.compile(r" *[^\s:#{\[\"'][^:#]*:[^\s]")
_CONFLICT = re.compile("<{7} |={7}$|>{7} ")


def explain(error: yaml.YAMLError, text: str) -> tuple[int | None, str]:
    """The line to change, and the cause."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return None, f"this is not valid YAML: {str(error).splitlines()[0]}"
    lines = text.rstrip("\n").split("\n", error.problem_mark.line + 1)
    at = min(error.problem_mark.line, len(lines) - 1)
    begun = min(error.context_mark.line, at) if error.context_mark else at
    problem, context = error.problem or "", error.context or ""

    if "nesting depth" in problem:  # The parser looks ahead, and may reach a limit of its own before ours.
        return at + 1, TOO_DEEP
    if re.match(r"[ -]*\t", lines[at]):
        return at + 1, _TAB
    if "flow" in context and "expected ','" in problem:
        opening, closing = "{}" if "mapping" in context else "[]"
        where = "" if begun == at else f" before line {at + 1}"
        return begun + 1, f"the {opening} in this line is not closed by {closing}{where}, or a comma is missing"
    if "quoted scalar" in context and "escape" in problem:
        return at + 1, "a backslash between double quotes begins an escape; use single quotes"
    if "quoted scalar" in context:
        return begun + 1, "the quote that opens in this line is never closed"

    # A line that is no `key: value` is taken for the start of a text, so the parser stumbles only over the next one.
    suspects = [begun] if "simple key" in context else [at]
    if "mapping values are not allowed" in problem and lines[at].count(": ") < 2:
        suspects += [n for n in range(at - 1, max(at - 20, -1), -1) if lines[n].strip()[:1] not in ("", "#")][:1]
    for suspect in suspects:
        if cause := _slip(lines[suspect]):
            return suspect + 1, cause
    if "simple key" in context:
        return begun + 1, "a colon is missing; write key: value"
    if "mapping values are not allowed" in problem:
        if lines[at].count(": ") > 1:
            return at + 1, "this line has a second colon; put text with a colon in quotes, and several keys in { }"
        if ":" not in lines[suspects[-1]]:
            return suspects[-1] + 1, "a colon is missing; write key: value"
        return at + 1, "this line is indented deeper than the one above, which already has its value"
    if "block" in context and begun < at:
        return (
            at + 1,
            f"this line does not fit the block that begins in line {begun + 1}; check indentation and brackets",
        )
    if "cannot start any token" in problem:
        return at + 1, "a value cannot begin with @, ` or %; put it in quotes"
    return at + 1, f"this is not valid YAML: {problem} in column {error.problem_mark.column + 1}"


def _slip(line: str) -> str | None:
    if line.lstrip().startswith("```"):
        return "this is the fence of a Markdown code block; delete the lines with ```"
    if _CONFLICT.match(line):
        return "this is a marker of an unresolved merge conflict"
    if _TYPOGRAPHIC_DASH.match(line):
        return "a list item begins with a plain hyphen (-), not with a typographic dash or a bullet"
    if _NO_SPACE.match(line):
        return "a space is missing after the colon"
    return None
