"""Parameters of the field-bus ports (Modbus manual, chapters 5 and 6; VABus manual, chapters 5 and 6)."""

from sysbus.catalog.facts import Access, Type, quantity, selection

_BAUD_RATES = {index: f"{baud} Baud" for index, baud in enumerate((2400, 4800, 9600, 19200, 57600, 115200), 1)}
_ERROR_REGISTER = quantity(11, "VABus SST Error Register", Type.UINT, 0, 21, access=Access.READ_ONLY)

ACT_PORT_PARAMETERS = (
    selection(10, "Baud Rate", _BAUD_RATES, 3, at_reset=True, assumed=("default",)),
    _ERROR_REGISTER,
    quantity(394, "RS232/RS485 NodeID", Type.UINT, 1, 30, 1),
    selection(395, "Protocol", {0: "VABus", 1: "P-Bus", 2: "Modbus RTU", 3: "Modbus ASCII"}),
    quantity(413, "RS232/RS485 Watchdog Timer", Type.UINT, 0, 10000, unit="s"),
    selection(1375, "Modbus Parity", {0: "EVEN", 1: "ODD", 2: "None"}, at_reset=True, assumed=("default",)),
    quantity(1376, "Modbus Address", Type.UINT, 1, 247, 1),
)
ACU_PORT_PARAMETERS = ACT_PORT_PARAMETERS

_AGILE_PROTOCOLS = {0: "CM: VABus / X21: VABus", 1: "CM: VABus / X21: Modbus", 2: "CM: Modbus / X21: VABus"}

AGILE_PORT_PARAMETERS = (
    selection(10, "CM: VABus Baud Rate", _BAUD_RATES, 3, at_reset=True),
    _ERROR_REGISTER,
    quantity(394, "CM: VABus NodeID", Type.UINT, 1, 30, 1),
    selection(395, "Protocol (CM/X21)", _AGILE_PROTOCOLS, aliases=("Protocol",)),
    quantity(413, "CM: VABus Watchdog Timer", Type.UINT, 0, 1000, unit="s"),
)
