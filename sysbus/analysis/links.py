"""Virtual links: what each telegram carries, and which inputs of other nodes read it."""

from dataclasses import dataclass

from sysbus.analysis.inputs import Input, filled_slots
from sysbus.analysis.traffic import Cyclic, Receiver, Traffic
from sysbus.catalog.channels import RX_SOURCES, Slot
from sysbus.catalog.facts import Meaning


@dataclass(frozen=True, slots=True, eq=False)
class Link:
    """One input that reads one slot of another node's telegram."""

    frame: Cyclic
    receiver: Receiver
    slot: Slot  # as the receiver reads it; its number is the source there
    input: Input  # in the receiver
    sent: Input | None  # the sender's link for the same slot; None if that is unused, or the sender is external


@dataclass(frozen=True, slots=True, eq=False)
class Content:
    """A slot of a telegram."""

    name: str  # Word1
    slot: Slot
    sent: Input | None  # what the sender puts in; None for an external sender
    origin: Input | None  # the same at the far end of any forwarding; None if that end is not known
    meaning: Meaning  # of the origin, or else what the readers expect
    links: tuple[Link, ...]


class Wiring:
    """The links of a network, in the order of their receivers."""

    def __init__(self, traffic: Traffic) -> None:
        self.links: list[Link] = []
        self._filled = {frame: filled_slots(frame.sender, frame.pdo) for frame in traffic.telegrams if frame.pdo}
        self._readers: dict[Cyclic, list[Link]] = {frame: [] for frame in traffic.telegrams}
        self._feeding: dict[Input, Link] = {}
        for receiver in traffic.receivers:
            senders = traffic.senders(receiver)
            if len(senders) != 1:  # `check` reports that; until it is mended there is no telling what arrives
                continue
            for reader in receiver.inputs:
                frame, slot = senders[0], RX_SOURCES[reader.number][1]
                link = Link(frame, receiver, slot, reader, self.sent_in(frame, slot))
                self.links.append(link)
                self._readers[frame].append(link)
                self._feeding[reader] = link

    def filled(self, frame: Cyclic) -> dict[Slot, Input]:
        """The slots that an inverter fills. Empty for an external sender, whose layout is not known."""
        return self._filled.get(frame, {})

    def sent_in(self, frame: Cyclic, slot: Slot) -> Input | None:
        """What fills the slot with the same type and place as this one."""
        return next((sent for own, sent in self.filled(frame).items() if own.name == slot.name), None)

    def path(self, link: Link) -> list[Link]:
        """The links that a value takes through forwarding nodes, from the first to this one. A ring is cut."""
        path = [link]
        while path[0].sent and (before := self._feeding.get(path[0].sent)) and before not in path:
            path.insert(0, before)
        return path

    def origin(self, link: Link) -> Input | None:
        """The TxPDO slot in which the value first enters the bus. None if it does so in an external node, or never."""
        sent = self.path(link)[0].sent
        return None if sent is None or sent.number in RX_SOURCES else sent

    def meaning(self, link: Link) -> Meaning:
        """What arrives over a link, followed through forwarding nodes."""
        return _meaning(self.origin(link))

    def contents(self, frame: Cyclic) -> list[Content]:
        """The slots that the sender fills, by offset; for an external sender, those that the drives read."""
        readers = self._readers.get(frame, [])
        slots: dict[str, tuple[Slot, Input | None]]
        if frame.pdo:
            slots = {slot.name: (slot, sent) for slot, sent in self.filled(frame).items()}
        else:
            slots = {link.slot.name: (link.slot, None) for link in readers}
        found = []
        for name, (slot, sent) in sorted(slots.items(), key=lambda item: item[1][0].offset):
            origin = sent
            if sent and sent.number in RX_SOURCES:
                origin = self.origin(before) if (before := self._feeding.get(sent)) else None
            links = tuple(link for link in readers if link.slot.name == name)
            meanings = [_meaning(origin), *(link.input.parameter.meaning for link in links)]
            meaning = next((each for each in meanings if each is not Meaning.ANY), Meaning.ANY)
            found.append(Content(name, slot, sent, origin, meaning, links))
        return found


def _meaning(sent: Input | None) -> Meaning:
    return sent.source.meaning if sent and sent.source else Meaning.ANY
