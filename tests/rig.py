"""A simulation with a tool on its bus, which talks in candump notation."""

import textwrap

import sysbus
from sysbus.network.reader import parse_network


class Rig:
    def __init__(self, text, seed=0):
        self.sim = sysbus.Simulation(parse_network(textwrap.dedent(text)), seed=seed)
        self.frames = self.sim.record()
        self.do = self.sim.do

    def __getitem__(self, name):
        return self.sim[name]

    def run(self, seconds):
        """The frames that the nodes send in that time."""
        seen = len(self.frames)
        self.sim.run_for(seconds)
        return [str(frame) for frame in self.frames[seen:] if frame.sender is not None]

    def until(self, time):
        return self.run(time - self.sim.now)

    def send(self, *frames, wait=0.004):
        for frame in frames:
            self.do(send=frame)
        return self.run(wait)

    def times(self, identifier):
        return [frame.time for frame in self.frames if frame.identifier == identifier]

    def events(self, node=None):
        return [event.text for event in self.sim.result().events if node in (None, event.node)]


def slave(settings="", started=False):
    """Slave 1, called `a`, alone with the tool. Its boot-up is over."""
    rig = Rig(f"bitrate: 500k\nnodes: {{a: {{id: 1, {settings}}}}}")
    rig.send("000#0100" if started else "7FF#", wait=0.002)
    return rig
