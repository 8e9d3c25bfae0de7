"""The search over a graph directory, for the jobs of a step."""

import functools
from pathlib import Path

from l2asr._runtime.decoding.graph import GRAPH_NAME, read_graph
from l2asr._runtime.decoding.search import Searcher, SearchOptions


@functools.lru_cache(maxsize=2)
def _load_searcher(graph: Path, options: SearchOptions, _version: int) -> Searcher:
    return Searcher(read_graph(graph), options)


def load_searcher(graph: Path, options: SearchOptions) -> Searcher:
    """Jobs are handed the path, and read the graph once each."""
    return _load_searcher(graph, options, (graph / GRAPH_NAME).stat().st_mtime_ns)
