"""A parameter's name where a source belongs."""

import pytest

import sysbus


@pytest.mark.parametrize(
    ("typed", "source"),
    [("Actual Frequency", "Output frequency ramp"), ("Reference Frequency RAM", "Reference line value")],
)
def test_the_source_that_carries_the_parameter_is_suggested(network, typed, source):
    with pytest.raises(sysbus.NetworkError, match=f"unknown source '{typed}'; did you mean '{source}'"):
        network(f"bitrate: 500k\nnodes:\n  a: {{id: 0, txpdo1: {{long1: {typed}}}}}")
