"""Kaldi's `tree` file: a map from a window of phones and a pdf class to a pdf."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

from l2asr._formats.kaldi_stream import Reader, Writer, reading

PDF_CLASS = -1  # the key of the HMM state's class; keys from 0 are positions in the window


class Split(NamedTuple):
    key: int
    values: list[int]  # sorted
    yes: "Node"
    no: "Node"


class Table(NamedTuple):
    key: int
    children: list["Node"]  # by value


Node: TypeAlias = Split | Table | int | None  # a number is a pdf


class KaldiTree(NamedTuple):
    width: int
    centre: int
    root: Node


def possible_pdfs(node: Node, known: Mapping[int, int]) -> set[int]:
    """A question about a key that is not known is followed every way."""
    if isinstance(node, Split):
        children = [node.yes, node.no]
        if node.key in known:
            children = [node.yes if known[node.key] in node.values else node.no]
    elif isinstance(node, Table):
        children = node.children[known[node.key] : known[node.key] + 1] if node.key in known else node.children
    else:
        return set() if node is None else {node}
    return {pdf for child in children for pdf in possible_pdfs(child, known)}


def read_tree(path: Path) -> KaldiTree:
    with reading(path, "tree") as reader:
        reader.expect("ContextDependency")
        width, centre = reader.integer(), reader.integer()
        reader.expect("ToPdf")
        root = _read_node(reader)
        reader.expect("EndContextDependency")
    return KaldiTree(width, centre, root)


def _read_node(reader: Reader) -> Node:
    if reader.accept("NULL"):
        return None
    if reader.accept("CE"):
        return reader.integer()
    if reader.accept("TE"):
        key, size = reader.integer(), reader.integer(signed=False)
        reader.expect("(")
        table = Table(key, [_read_node(reader) for _ in range(size)])
        reader.expect(")")
        return table
    reader.expect("SE")
    key, values = reader.integer(), reader.integers()
    reader.expect("{")
    split = Split(key, values, _read_node(reader), _read_node(reader))
    reader.expect("}")
    return split


def tree_bytes(tree: KaldiTree, binary: bool = True) -> bytes:
    writer = Writer(binary)
    writer.token("ContextDependency")
    writer.integer(tree.width, tree.centre)
    writer.token("ToPdf")
    _write_node(writer, tree.root)
    writer.token("EndContextDependency")
    return bytes(writer.data)


def _write_node(writer: Writer, node: Node) -> None:
    if node is None:
        writer.token("NULL")
    elif isinstance(node, Split):
        writer.token("SE")
        writer.integer(node.key)
        writer.integers(node.values)
        writer.token("{")
        _write_node(writer, node.yes)
        _write_node(writer, node.no)
        writer.end_line("}")
    elif isinstance(node, Table):
        writer.token("TE")
        writer.integer(node.key)
        writer.integer(len(node.children), signed=False)
        writer.token("(")
        for child in node.children:
            _write_node(writer, child)
        writer.end_line(")")
    else:
        writer.token("CE")
        writer.integer(node)
