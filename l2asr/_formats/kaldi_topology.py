"""Kaldi's HMM topologies: the `topo` file, and the same object at the head of `final.mdl`."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import file_error
from l2asr._formats.kaldi_stream import Reader, Writer, real_text
from l2asr._formats.text import read_text

NO_PDF = -1  # the class of the state that ends a phone
_NO_ENTRY = -1


class HmmState(NamedTuple):
    pdf_class: int
    transitions: list[tuple[int, float]]  # the next state, and its initial probability
    self_loop_pdf_class: int | None = None  # where it has its own, as in Kaldi's chain models; text form only


class Topology(NamedTuple):
    entries: list[list[HmmState]]
    entry_of_phone: dict[int, int]

    @classmethod
    def of_phones(cls, states_of_phone: Mapping[int, list[HmmState]]) -> "Topology":
        """Phones with equal HMMs share an entry. Entries are in the order of their first use."""
        topology = cls([], {})
        for phone, states in states_of_phone.items():
            if states not in topology.entries:
                topology.entries.append(states)
            topology.entry_of_phone[phone] = topology.entries.index(states)
        return topology

    def states(self, phone: int) -> list[HmmState]:
        return self.entries[self.entry_of_phone[phone]]


def read_topo(path: Path) -> Topology:
    data = read_text(path).encode()
    reader = Reader(data)
    try:
        return read_topology_object(reader)
    except ValueError:
        line = data[: reader.position].rstrip().count(b"\n") + 1
        problem = "this is not a whole Kaldi topology"
        raise file_error(path, line, problem, "Compare it with a topo that prepare_lang wrote") from None


def topo_text(topology: Topology) -> str:
    """Laid out as by Kaldi's prepare_lang.sh."""
    return "\n".join(["<Topology>", *_text_lines(topology, str), "</Topology>", ""])


def read_topology_object(reader: Reader) -> Topology:
    reader.expect("<Topology>")
    topology = _read_binary(reader) if reader.binary else _read_text(reader)
    reader.expect("</Topology>")
    return topology


def write_topology_object(writer: Writer, topology: Topology) -> None:
    writer.end_line("<Topology>")
    if writer.binary:
        _write_binary(writer, topology)
    else:
        for line in _text_lines(topology, real_text):
            writer.end_line(line)
    writer.end_line("</Topology>")


def _read_binary(reader: Reader) -> Topology:
    def state() -> HmmState:
        return HmmState(reader.integer(), [(reader.integer(), reader.real()) for _ in range(reader.integer())])

    phones, entry_of = reader.integers(), reader.integers()
    entries = [[state() for _ in range(reader.integer())] for _ in range(reader.integer())]
    return Topology(entries, {phone: entry_of[phone] for phone in phones})


def _read_text(reader: Reader) -> Topology:
    topology = Topology([], {})
    while reader.accept("<TopologyEntry>"):
        reader.expect("<ForPhones>")
        while not reader.accept("</ForPhones>"):
            topology.entry_of_phone[reader.integer()] = len(topology.entries)
        states: list[HmmState] = []
        while reader.accept("<State>"):
            reader.expect(str(len(states)))
            states.append(_read_text_state(reader))
        reader.expect("</TopologyEntry>")
        topology.entries.append(states)
    return topology


def _read_text_state(reader: Reader) -> HmmState:
    if reader.accept("<ForwardPdfClass>"):
        forward = reader.integer()
        reader.expect("<SelfLoopPdfClass>")
        state = HmmState(forward, [], reader.integer())
    else:
        state = HmmState(reader.integer() if reader.accept("<PdfClass>") else NO_PDF, [])
    while reader.accept("<Transition>"):
        state.transitions.append((reader.integer(), float(reader.token())))  # with all its digits, to be copied
    reader.expect("</State>")
    return state


def _write_binary(writer: Writer, topology: Topology) -> None:
    phones = sorted(topology.entry_of_phone)
    writer.integers(phones)
    writer.integers([topology.entry_of_phone.get(phone, _NO_ENTRY) for phone in range(phones[-1] + 1)])
    writer.integer(len(topology.entries))
    for states in topology.entries:
        writer.integer(len(states))
        for state in states:
            writer.integer(state.pdf_class, len(state.transitions))
            for to, probability in state.transitions:
                writer.integer(to)
                writer.real(probability)


def _text_lines(topology: Topology, digits: Callable[[float], str]) -> Iterator[str]:
    for entry, states in enumerate(topology.entries):
        phones = sorted(phone for phone, phone_entry in topology.entry_of_phone.items() if phone_entry == entry)
        yield from ("<TopologyEntry>", "<ForPhones>", " ".join(map(str, phones)), "</ForPhones>")
        for number, state in enumerate(states):
            parts = [f"<State> {number}"]
            if state.self_loop_pdf_class is not None:
                parts.append(f"<ForwardPdfClass> {state.pdf_class} <SelfLoopPdfClass> {state.self_loop_pdf_class}")
            elif state.pdf_class != NO_PDF:
                parts.append(f"<PdfClass> {state.pdf_class}")
            parts += [f"<Transition> {to} {digits(probability)}" for to, probability in state.transitions]
            yield " ".join([*parts, "</State>"])
        yield "</TopologyEntry>"
