"""Keeps users' text from being run as a formula when a spreadsheet opens a CSV file."""


def as_text(text: str) -> str:
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
