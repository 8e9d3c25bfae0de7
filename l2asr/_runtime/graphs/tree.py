"""The decision tree that ties triphone states: (left, phone, right, state) -> pdf."""

from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel

LEAF = -1


class Tree(NamedTuple):
    roots: Array  # by phone and state; -1 where the phone has no such state
    position: Array  # by node: 0, 1 or 2 for a question about the left, own or right phone, or LEAF
    question: Array  # by node: a row of `questions`; for a leaf, its pdf
    yes: Array  # by node: the child for yes; the child for no comes right after it
    questions: Array  # by question and phone; phone 0 stands for an utterance's edge

    @property
    def num_pdfs(self) -> int:
        return int((self.position == LEAF).sum())


@kernel()
def find_pdfs(tree: Tree, contexts: Array) -> Array:
    """`contexts` has the columns left, phone, right and state. Gives -1 where there is no such state."""
    pdfs = np.empty(len(contexts), np.int64)
    for row in range(len(contexts)):
        node = tree.roots[contexts[row, 1], contexts[row, 3]]
        while node >= 0 and tree.position[node] != LEAF:
            answer = tree.questions[tree.question[node], contexts[row, tree.position[node]]]
            node = tree.yes[node] + (0 if answer else 1)
        pdfs[row] = tree.question[node] if node >= 0 else -1
    return pdfs


def monophone_tree(phoneme_of_phone: Array, topologies: Array) -> Tree:
    """A leaf for each state of each phoneme, shared by its word-position variants."""
    phones, states = np.nonzero(topologies.any(axis=2))
    _, pdfs = np.unique(phoneme_of_phone[phones] * topologies.shape[1] + states, return_inverse=True)
    roots = np.full(topologies.shape[:2], -1, np.int64)
    roots[phones, states] = pdfs
    leaves = np.arange(pdfs.max() + 1)
    return Tree(roots, np.full_like(leaves, LEAF), leaves, np.zeros_like(leaves), np.zeros((0, len(roots)), bool))


def root_of_pdfs(tree: Tree) -> Array:
    """Roots are the first nodes, and every child comes after its parent."""
    root = np.arange(len(tree.position))
    for node in np.flatnonzero(tree.position != LEAF):
        root[tree.yes[node] : tree.yes[node] + 2] = root[node]
    leaves = np.flatnonzero(tree.position == LEAF)
    return root[leaves[np.argsort(tree.question[leaves])]]
