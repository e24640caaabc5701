"""Why a drive refuses to read or write a parameter (system-bus manual, 4.10.1)."""

from enum import IntEnum


class Refusal(IntEnum):
    VALUE = 1
    DATA_SET = 2
    NOT_READABLE = 3
    NOT_WRITABLE = 4
    EEPROM_READ = 5
    EEPROM_WRITE = 6
    EEPROM_CHECKSUM = 7
    RUNNING = 8
    DATA_SETS_DIFFER = 9
    WRONG_TYPE = 10
    UNKNOWN_PARAMETER = 11
    CHECKSUM = 12
    SYNTAX = 13
    DATA_LENGTH = 14
    UNKNOWN = 15
    NO_NODE = 20
    STRING_ROUTED = 21


_REASONS: dict[int, str] = {
    Refusal.VALUE: "the value is not allowed",
    Refusal.DATA_SET: "the parameter has no such data set",
    Refusal.NOT_READABLE: "the parameter can only be written",
    Refusal.NOT_WRITABLE: "the parameter can only be read",
    Refusal.EEPROM_READ: "the EEPROM could not be read",
    Refusal.EEPROM_WRITE: "the EEPROM could not be written",
    Refusal.EEPROM_CHECKSUM: "the EEPROM's checksum is wrong",
    Refusal.RUNNING: "the parameter is locked while the drive runs",
    Refusal.DATA_SETS_DIFFER: "the four data sets differ; name one of them",
    Refusal.WRONG_TYPE: "the parameter's type does not fit this access",
    Refusal.UNKNOWN_PARAMETER: "the drive has no such parameter",
    Refusal.CHECKSUM: "the telegram's checksum is wrong",
    Refusal.SYNTAX: "the telegram is malformed",
    Refusal.DATA_LENGTH: "the number of data bytes does not fit the parameter",
    Refusal.UNKNOWN: "the drive cannot handle the request",
    Refusal.NO_NODE: "the system-bus node does not answer",
    Refusal.STRING_ROUTED: "a string cannot cross the system bus",
}


def reason(code: int) -> str:
    """A drive's error code in words."""
    return _REASONS.get(code, "an error that the manuals do not list")


class ParameterError(Exception):
    """A drive refused a parameter access. `code` is the number that it reports on every interface."""

    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code = int(code)
        self.detail = detail

    def __str__(self) -> str:
        text = f"{reason(self.code)} (error {self.code})"
        return f"{self.detail}: {text}" if self.detail else text
