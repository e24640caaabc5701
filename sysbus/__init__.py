"""Simulate, check and plan the CAN system bus of Bonfiglioli Vectron frequency inverters.

The names in `__all__` are the public API. Everything in the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sysbus.analysis.load import bus_load
    from sysbus.analysis.rules import check
    from sysbus.catalog.refusals import ParameterError
    from sysbus.network.problems import NetworkError
    from sysbus.network.reader import read_network
    from sysbus.sim.simulation import Simulation

__all__ = ["NetworkError", "ParameterError", "Simulation", "bus_load", "check", "read_network"]

# Loaded on first use, so that `sysbus --help` does not pay for the simulator.
_HOMES = {
    "NetworkError": "network.problems",
    "ParameterError": "catalog.refusals",
    "Simulation": "sim.simulation",
    "bus_load": "analysis.load",
    "check": "analysis.rules",
    "read_network": "network.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sysbus' has no attribute {name!r}")
    return getattr(import_module(f"sysbus.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
