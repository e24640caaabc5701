"""Positioning and the electronic gear of the ACU (Modbus/TCP manual, chapters 10 and 11.4).

Lengths are increments, 65536 to a motor revolution; speeds and accelerations are per second. Times are nanoseconds.
"""
