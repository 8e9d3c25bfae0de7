"""Kaldi's `final.mdl`: the topology, the transition model and a diagonal GMM for each pdf."""

from pathlib import Path
from typing import NamedTuple

from l2asr._arrays import Array
from l2asr._formats.kaldi_stream import Reader, Writer, reading
from l2asr._formats.kaldi_tree import PDF_CLASS, KaldiTree, possible_pdfs

NO_PDF = -1  # the class of the state that ends a phone
_NO_ENTRY = -1


class HmmState(NamedTuple):
    pdf_class: int
    transitions: list[tuple[int, float]]  # the next state, and its initial probability


class Topology(NamedTuple):
    entries: list[list[HmmState]]
    entry_of_phone: dict[int, int]

    def states(self, phone: int) -> list[HmmState]:
        return self.entries[self.entry_of_phone[phone]]


class Triple(NamedTuple):
    phone: int
    state: int
    pdf: int


class Gmm(NamedTuple):
    gconsts: Array
    weights: Array
    means_invvars: Array
    inv_vars: Array


class KaldiModel(NamedTuple):
    topology: Topology
    triples: list[Triple]
    log_probs: Array  # by transition id; there is no id 0
    gmms: list[Gmm]


def possible_triples(tree: KaldiTree, topology: Topology) -> list[Triple]:
    """In the sorted order that numbers the transitions."""
    return [
        Triple(phone, number, pdf)
        for phone in sorted(topology.entry_of_phone)
        for number, state in enumerate(topology.states(phone))
        if state.pdf_class != NO_PDF
        for pdf in sorted(possible_pdfs(tree.root, {tree.centre: phone, PDF_CLASS: state.pdf_class}))
    ]


def transitions_of(topology: Topology, triples: list[Triple]) -> list[tuple[Triple, int]]:
    """The triple and the next state of transition id 1, 2, and so on."""
    return [(triple, to) for triple in triples for to, _ in topology.states(triple.phone)[triple.state].transitions]


def read_topo(path: Path) -> Topology:
    with reading(path, "topology") as reader:
        return _read_topology(reader)


def read_model(path: Path) -> KaldiModel:
    with reading(path, "GMM model") as reader:
        reader.expect("<TransitionModel>")
        topology = _read_topology(reader)
        reader.expect("<Triples>")
        triples = [Triple(reader.integer(), reader.integer(), reader.integer()) for _ in range(reader.integer())]
        reader.expect("</Triples>", "<LogProbs>")
        log_probs = reader.vector()
        reader.expect("</LogProbs>", "</TransitionModel>", "<DIMENSION>")
        reader.integer()  # each matrix says it again
        reader.expect("<NUMPDFS>")
        return KaldiModel(topology, triples, log_probs, [_read_gmm(reader) for _ in range(reader.integer())])


def _read_topology(reader: Reader) -> Topology:
    reader.expect("<Topology>")
    topology = _read_binary_topology(reader) if reader.binary else _read_text_topology(reader)
    reader.expect("</Topology>")
    return topology


def _read_binary_topology(reader: Reader) -> Topology:
    def state() -> HmmState:
        return HmmState(reader.integer(), [(reader.integer(), reader.real()) for _ in range(reader.integer())])

    phones, entry_of = reader.integers(), reader.integers()
    entries = [[state() for _ in range(reader.integer())] for _ in range(reader.integer())]
    return Topology(entries, {phone: entry_of[phone] for phone in phones})


def _read_text_topology(reader: Reader) -> Topology:
    topology = Topology([], {})
    while reader.accept("<TopologyEntry>"):
        reader.expect("<ForPhones>")
        while not reader.accept("</ForPhones>"):
            topology.entry_of_phone[reader.integer()] = len(topology.entries)
        states: list[HmmState] = []
        while reader.accept("<State>"):
            reader.expect(str(len(states)))
            states.append(HmmState(reader.integer() if reader.accept("<PdfClass>") else NO_PDF, []))
            while reader.accept("<Transition>"):
                states[-1].transitions.append((reader.integer(), reader.real()))
            reader.expect("</State>")
        reader.expect("</TopologyEntry>")
        topology.entries.append(states)
    return topology


def _read_gmm(reader: Reader) -> Gmm:
    reader.expect("<DiagGMM>", "<GCONSTS>")
    gconsts = reader.vector()
    reader.expect("<WEIGHTS>")
    weights = reader.vector()
    reader.expect("<MEANS_INVVARS>")
    means_invvars = reader.matrix()
    reader.expect("<INV_VARS>")
    inv_vars = reader.matrix()
    reader.expect("</DiagGMM>")
    return Gmm(gconsts, weights, means_invvars, inv_vars)


def model_bytes(model: KaldiModel, binary: bool = True) -> bytes:
    writer = Writer(binary)
    writer.end_line("<TransitionModel>")
    writer.end_line("<Topology>")
    (_write_binary_topology if binary else _write_text_topology)(writer, model.topology)
    writer.end_line("</Topology>")
    writer.token("<Triples>")
    for row in [[len(model.triples)], *model.triples]:
        writer.integer(*row)
        writer.end_line()
    writer.end_line("</Triples>")
    writer.end_line("<LogProbs>")
    writer.vector(model.log_probs)
    writer.end_line("</LogProbs>")
    writer.end_line("</TransitionModel>")
    writer.token("<DIMENSION>")
    writer.integer(model.gmms[0].inv_vars.shape[1])
    writer.token("<NUMPDFS>")
    writer.integer(len(model.gmms))
    for gmm in model.gmms:
        writer.end_line("<DiagGMM>")
        for token, values in zip(("<GCONSTS>", "<WEIGHTS>", "<MEANS_INVVARS>", "<INV_VARS>"), gmm, strict=True):
            writer.token(token)
            (writer.vector if values.ndim == 1 else writer.matrix)(values)
        writer.end_line("</DiagGMM>")
    return bytes(writer.data)


def _write_binary_topology(writer: Writer, topology: Topology) -> None:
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


def _write_text_topology(writer: Writer, topology: Topology) -> None:
    for entry, states in enumerate(topology.entries):
        writer.end_line("<TopologyEntry>")
        writer.end_line("<ForPhones>")
        writer.integer(*sorted(phone for phone, own in topology.entry_of_phone.items() if own == entry))
        writer.end_line()
        writer.end_line("</ForPhones>")
        for number, state in enumerate(states):
            writer.token("<State>", str(number))
            if state.pdf_class != NO_PDF:
                writer.token("<PdfClass>", str(state.pdf_class))
            for to, probability in state.transitions:
                writer.token("<Transition>", str(to))
                writer.real(probability)
            writer.end_line("</State>")
        writer.end_line("</TopologyEntry>")
