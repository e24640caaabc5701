"""One node without I/O. It is given frames and the time, and gives frames and wake-ups."""
