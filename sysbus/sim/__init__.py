"""Virtual time: the clock, the CAN bus, scenarios and recording."""
