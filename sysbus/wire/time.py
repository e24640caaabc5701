"""The unit of time: integer nanoseconds."""

US = 1_000
MS = 1_000_000
SECOND = 1_000_000_000
NEVER = 1 << 96


def bit_time(bitrate: int) -> int:
    return SECOND // bitrate
