"""The Modbus server of ACT and ACU (Modbus manual, chapter 6; Modbus/TCP manual, chapter 7).

Where the manuals' tables and their worked telegrams give different exception codes, the telegrams win.
"""

from collections import Counter
from collections.abc import Callable
from enum import IntEnum

from sysbus.catalog.facts import Type
from sysbus.catalog.refusals import ParameterError, Refusal
from sysbus.device.fieldbus.framing import Damage
from sysbus.device.fieldbus.gateway import ErrorRegister
from sysbus.device.store import Store
from sysbus.wire import modbus
from sysbus.wire.modbus import Function, Illegal, Rejected, fields

_CLEAR_COUNTERS = 0x0A
_WRITES = (Function.WRITE, Function.WRITE_LONG)
_LONG_ACCESS = (Function.READ_LONG, Function.WRITE_LONG)
_MISMATCHES = (Refusal.WRONG_TYPE, Refusal.DATA_LENGTH)


class Count(IntEnum):
    """The diagnostic counters, by their sub-function. A drive never sends NAK or busy."""

    BUS_MESSAGES = 0x0B
    BUS_ERRORS = 0x0C
    EXCEPTIONS = 0x0D
    SLAVE_MESSAGES = 0x0E
    BROADCASTS = 0x0F
    NAKS = 0x10
    BUSY = 0x11
    OVERRUNS = 0x12


def answer_to(pdu: bytes, carry_out: Callable[[bytes], bytes], refused: Callable[[int, int], Illegal]) -> bytes:
    """The result of a request, or its exception. `refused` gives the code for a function code and a `Refusal`."""
    try:
        return carry_out(pdu)
    except Rejected as rejected:
        return modbus.exception(pdu[0], rejected.code)
    except ParameterError as error:
        return modbus.exception(pdu[0], refused(pdu[0], error.code))


class ModbusServer:
    def __init__(self, store: Store, errors: ErrorRegister, alive: Callable[[], None], tcp: bool) -> None:
        """`alive` is called for each sound telegram that is meant for this drive."""
        self._store = store
        self._errors = errors
        self._alive = alive
        self._tcp = tcp
        self.counters: Counter[int] = Counter()

    def count_damage(self, damage: Damage) -> None:
        self.counters[Count.BUS_ERRORS] += 1
        self.counters[Count.OVERRUNS] += damage is Damage.OVERRUN

    def serve(self, pdu: bytes, addressed: bool = True, broadcast: bool = False) -> bytes | None:
        """Take any sound message on the line. Gives the answer, if this drive has one."""
        self.counters[Count.BUS_MESSAGES] += 1
        if not (addressed or broadcast) or pdu[0] & modbus.EXCEPTION_BIT:
            return None
        self._alive()
        if broadcast:
            self.counters[Count.BROADCASTS] += 1
            if pdu[0] in _WRITES:
                answer_to(pdu, self._carry_out, self._refused)
            return None
        self.counters[Count.SLAVE_MESSAGES] += 1
        answer = answer_to(pdu, self._carry_out, self._refused)
        if answer[0] & modbus.EXCEPTION_BIT:
            self.counters[Count.EXCEPTIONS] += 1
        return answer

    def _refused(self, function: int, refusal: int) -> Illegal:
        self._errors.code = refusal
        unknown = refusal == Refusal.UNKNOWN_PARAMETER and function not in _LONG_ACCESS
        mismatch = refusal in _MISMATCHES and not self._tcp
        return Illegal.ADDRESS if unknown or mismatch else Illegal.FAILURE

    def _carry_out(self, pdu: bytes) -> bytes:
        match pdu[0]:
            case Function.READ:
                address, count = fields(">HH", pdu)
                if count != 1 and not self._tcp:
                    raise ParameterError(Refusal.DATA_LENGTH)
                data = self._read(address, 2 * count)
                return bytes((Function.READ, len(data))) + data
            case Function.READ_LONG:
                return pdu[:1] + self._read(fields(">H", pdu)[0], 4)
            case Function.WRITE | Function.WRITE_LONG:
                address, _ = fields(">HH" if pdu[0] == Function.WRITE else ">HI", pdu)
                self._write(address, pdu[3:])
                return pdu
            case Function.WRITE_MANY if self._tcp:
                self._write(*modbus.registers_to_write(pdu))
                return pdu[:5]
            case Function.DIAGNOSE:
                return pdu[:3] + self._diagnose(*fields(">HH", pdu)).to_bytes(2, "big")
        raise Rejected(Illegal.FUNCTION)

    def _locate(self, address: int, size: int) -> tuple[int, int, Type]:
        dataset, number = divmod(address, 0x1000)
        type = self._store.parameter(number).type
        if type is Type.STRING:
            raise ParameterError(Refusal.WRONG_TYPE)
        if type.size != size:
            raise ParameterError(Refusal.DATA_LENGTH)
        return number, dataset, type

    def _read(self, address: int, size: int) -> bytes:
        number, dataset, type = self._locate(address, size)
        return type.to_bits(int(self._store.read(number, dataset))).to_bytes(size, "big")

    def _write(self, address: int, data: bytes) -> None:
        number, dataset, type = self._locate(address, len(data))
        self._store.write(number, type.from_bits(int.from_bytes(data, "big")), dataset)

    def _diagnose(self, subfunction: int, data: int) -> int:
        if not _CLEAR_COUNTERS <= subfunction <= max(Count):
            raise Rejected(Illegal.FUNCTION)
        if data:
            raise Rejected(Illegal.VALUE)
        if subfunction == _CLEAR_COUNTERS:
            self.counters.clear()
        return self.counters[subfunction] & 0xFFFF
