"""HMM topologies: Kaldi's defaults, and a `topo` file as matrices."""

from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.kaldi_topology import NO_PDF, HmmState, Topology, read_topo, topo_text

SPEECH_STATES = 3
MAX_STATES = 5
EXIT = MAX_STATES  # the column of the transition that leaves a phone


def default_topology(num_states: int) -> Array:
    """Transition probabilities by state and next state. With 5 states, prepare_lang's silence model."""
    matrix = np.zeros((MAX_STATES, MAX_STATES + 1))
    if num_states == MAX_STATES:
        matrix[0, :4] = matrix[1:4, 1:5] = 0.25
        matrix[4, 4:] = 0.75, 0.25
        return matrix
    for state in range(num_states):
        matrix[state, [state, state + 1 if state + 1 < num_states else EXIT]] = 0.75, 0.25
    return matrix


def topology_text(topologies: Array) -> str:
    """`topologies` has a matrix for each phone id, with an empty one for epsilon."""
    # Silence has the first ids, and prepare_lang.sh puts its entry last.
    phones = reversed(range(1, len(topologies)))
    return topo_text(Topology.of_phones({phone: _states(topologies[phone]) for phone in phones}))


def _states(matrix: Array) -> list[HmmState]:
    num_states = int(matrix.any(axis=1).sum())
    emitting = [
        HmmState(state, [(min(to, num_states), p) for to, p in enumerate(matrix[state].tolist()) if p])
        for state in range(num_states)
    ]
    return [*emitting, HmmState(NO_PDF, [])]


def read_topology(path: Path, num_phones: int) -> Array:
    """Transition probabilities: [phone id, state, next state or EXIT]."""
    topology, topologies = read_topo(path), np.zeros((num_phones, MAX_STATES, MAX_STATES + 1))
    remedy = "Make the lang directory again with steps/prepare_lang.py"
    if sorted(topology.entry_of_phone) != list(range(1, num_phones)):
        raise file_error(path, None, f"the entries are not for the phones 1 to {num_phones - 1}", remedy)
    for entry, states in enumerate(topology.entries):
        if not _is_supported(states):
            problem = f"entry {entry + 1} is not 1 to {MAX_STATES} states with a pdf each, and a final state"
            raise file_error(path, None, problem, remedy)
        phones = [phone for phone, phone_entry in topology.entry_of_phone.items() if phone_entry == entry]
        for number, state in enumerate(states[:-1]):
            for to, probability in state.transitions:
                topologies[phones, number, EXIT if to == len(states) - 1 else to] = probability
    return topologies


def _is_supported(states: list[HmmState]) -> bool:
    return (
        1 <= len(states) - 1 <= MAX_STATES
        and states[-1].pdf_class == NO_PDF
        and all(state.pdf_class != NO_PDF and state.self_loop_pdf_class is None for state in states[:-1])
        and all(0 <= to < len(states) for state in states for to, _ in state.transitions)
    )
