"""Kaldi's `final.mdl`: the topology, the transition model and a diagonal GMM for each pdf."""

from pathlib import Path
from typing import NamedTuple

from l2asr._arrays import Array
from l2asr._formats.kaldi_stream import Reader, Writer, reading
from l2asr._formats.kaldi_topology import NO_PDF, Topology, read_topology_object, write_topology_object
from l2asr._formats.kaldi_tree import PDF_CLASS, KaldiTree, possible_pdfs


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


def read_model(path: Path) -> KaldiModel:
    with reading(path, "GMM model") as reader:
        reader.expect("<TransitionModel>")
        topology = read_topology_object(reader)
        reader.expect("<Triples>")
        triples = [Triple(reader.integer(), reader.integer(), reader.integer()) for _ in range(reader.integer())]
        reader.expect("</Triples>", "<LogProbs>")
        log_probs = reader.vector()
        reader.expect("</LogProbs>", "</TransitionModel>", "<DIMENSION>")
        reader.integer()  # each matrix says it again
        reader.expect("<NUMPDFS>")
        return KaldiModel(topology, triples, log_probs, [_read_gmm(reader) for _ in range(reader.integer())])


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
    write_topology_object(writer, model.topology)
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
