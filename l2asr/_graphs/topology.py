"""HMM topologies: Kaldi's defaults, and its `topo` file."""

import re
from pathlib import Path

import numpy as np

from l2asr._arrays import Array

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
    groups: dict[bytes, list[int]] = {}
    for phone in range(1, len(topologies)):
        groups.setdefault(topologies[phone].tobytes(), []).append(phone)
    lines = ["<Topology>"]
    for phones in reversed(groups.values()):
        matrix = topologies[phones[0]]
        num_states = int(matrix.any(axis=1).sum())
        lines += ["<TopologyEntry>", "<ForPhones>", " ".join(map(str, phones)), "</ForPhones>"]
        for state in range(num_states):
            arcs = [f"<Transition> {min(to, num_states)} {p:g}" for to, p in enumerate(matrix[state]) if p]
            lines.append(f"<State> {state} <PdfClass> {state} {' '.join(arcs)} </State>")
        lines += [f"<State> {num_states} </State>", "</TopologyEntry>"]
    return "\n".join([*lines, "</Topology>", ""])


def read_topology(path: Path, num_phones: int) -> Array:
    topologies = np.zeros((num_phones, MAX_STATES, MAX_STATES + 1))
    entries = re.findall(r"<ForPhones>(.*?)</ForPhones>(.*?)</TopologyEntry>", path.read_text("utf-8"), re.S)
    for phones, body in entries:
        ids = [int(phone) for phone in phones.split()]
        states = re.findall(r"<PdfClass>(.*?)</State>", body, re.S)
        for state, text in enumerate(states):
            for to, probability in re.findall(r"<Transition>\s+(\d+)\s+(\S+)", text):
                topologies[ids, state, int(to) if int(to) < len(states) else EXIT] = float(probability)
    return topologies
