"""The one parameter store of a drive: EEPROM, RAM and four data sets (Modbus manual, chapter 7)."""

from collections.abc import Callable, Mapping, Sequence

from sysbus.catalog.drive_parameters import CONFIGURATION, configured_default, suits_configuration
from sysbus.catalog.facts import Access, Parameter, Raw
from sysbus.catalog.refusals import ParameterError, Refusal

_SETS = 4
_RAM_OFFSET = 5  # data sets 5..9 are 0..4 without the EEPROM


class Store:
    def __init__(self, parameters: Mapping[int, Parameter], settings: Mapping[int, Sequence[Raw]]) -> None:
        self.parameters = parameters
        self.active = 1  # the data set in use
        self.running = False  # locks the parameters that cannot change under power
        self.actual: dict[int, Callable[[], Raw]] = {}  # values that are computed when they are read
        self.observers: list[Callable[[int], None]] = []  # told the number of each parameter written
        self.eeprom_writes = 0
        # Both hold only what was set, as four values each.
        self._eeprom = {number: tuple(values) * (_SETS // len(values)) for number, values in settings.items()}
        self._ram = dict(self._eeprom)

    def restart(self) -> None:
        """Lose what was written to the RAM alone."""
        self._ram = dict(self._eeprom)
        self.active = 1

    def get(self, number: int) -> int:
        """A numeric setting in the active data set."""
        values = self._ram.get(number)
        return int(values[self.active - 1] if values else self._default(number))

    def parameter(self, number: int) -> Parameter:
        if number not in self.parameters:
            raise ParameterError(Refusal.UNKNOWN_PARAMETER, f"parameter {number}")
        return self.parameters[number]

    def read(self, number: int, dataset: int = 0) -> Raw:
        """Read as a bus does."""
        if self.parameter(number).access is Access.WRITE_ONLY:
            raise ParameterError(Refusal.NOT_READABLE, str(self.parameters[number]))
        return self.inspect(number, dataset)

    def inspect(self, number: int, dataset: int = 0) -> Raw:
        """Read any parameter, a write-only one too."""
        parameter = self.parameter(number)
        sets = self._sets(parameter, dataset)
        if number in self.actual:
            return self.actual[number]()
        values = self._values(self._ram, number)
        if any(values[index] != values[sets[0]] for index in sets):
            raise ParameterError(Refusal.DATA_SETS_DIFFER, str(parameter))
        return values[sets[0]]

    def write(self, number: int, raw: Raw, dataset: int = 0) -> None:
        parameter = self.parameter(number)
        if parameter.access is Access.READ_ONLY:
            raise ParameterError(Refusal.NOT_WRITABLE, str(parameter))
        sets = self._sets(parameter, dataset)
        if not parameter.allows(raw):
            raise ParameterError(Refusal.VALUE, f"{parameter} = {parameter.show(raw)} ({parameter.allowed()})")
        if not suits_configuration(number, raw, self._configuration()):
            raise ParameterError(Refusal.VALUE, f"{parameter} = {raw} in configuration {self._configuration()}")
        if parameter.locked and self.running:
            raise ParameterError(Refusal.RUNNING, str(parameter))
        self._put(self._ram, number, raw, sets)
        if dataset < _RAM_OFFSET and not parameter.volatile:
            self._put(self._eeprom, number, raw, sets)
            self.eeprom_writes += 1
        for observer in self.observers:
            observer(number)

    @staticmethod
    def _sets(parameter: Parameter, dataset: int) -> range:
        """The places that a data set number stands for."""
        chosen = dataset % _RAM_OFFSET
        if not 0 <= dataset < 2 * _RAM_OFFSET or (chosen and not parameter.datasets):
            raise ParameterError(Refusal.DATA_SET, f"{parameter}, data set {dataset}")
        return range(chosen - 1, chosen) if chosen else range(_SETS)

    def _put(self, memory: dict[int, tuple[Raw, ...]], number: int, raw: Raw, sets: range) -> None:
        memory[number] = tuple(raw if index in sets else old for index, old in enumerate(self._values(memory, number)))

    def _values(self, memory: dict[int, tuple[Raw, ...]], number: int) -> tuple[Raw, ...]:
        return memory.get(number) or (self._default(number),) * _SETS

    def _configuration(self) -> int:
        values = self._ram.get(CONFIGURATION)
        return int(values[0]) if values else int(self.parameters[CONFIGURATION].default)

    def _default(self, number: int) -> Raw:
        return configured_default(self.parameters[number], self._configuration())
