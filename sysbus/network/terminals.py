"""`inputs`: the state of a drive's terminals, at the start or in a scenario step."""

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType

from sysbus.catalog.models import ANALOG_INPUT, Model
from sysbus.network.names import Names, quoted
from sysbus.network.problems import BadValue
from sysbus.network.quantities import parse_number, parse_switch
from sysbus.network.sections import Section, keyed, text_of


@lru_cache(maxsize=16)
def _terminals(model: Model) -> Names[str]:
    return Names(f"{model.name} terminal", model.terminals)


def read_inputs(section: Section, model: Model) -> Mapping[str, bool | float]:
    inputs: dict[str, bool | float] = {}
    for terminal, entry in keyed(section.table("inputs"), _terminals(model).find, section.problems).items():
        try:
            text = text_of(entry.value)
            inputs[terminal] = _percent(text) if terminal == ANALOG_INPUT else parse_switch(text)
        except BadValue as error:
            section.problems.add(entry.key, f"{terminal}: {error}")
    return MappingProxyType(inputs)


def _percent(text: str) -> float:
    try:
        percent = parse_number(text, "%")
    except BadValue as error:
        raise BadValue(f"{error}; an analog input is in percent") from None
    if not -100 <= percent <= 100:
        raise BadValue(f"{quoted(text)} is out of range; the range is -100..100 %")
    return float(percent)
