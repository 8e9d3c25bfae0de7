"""The union of several recognisers' lattices.

Under the exclusive grammar (Wang 2017, 8.2) no path leaves its phoneme set. Where the sets share no pdf, the graph
falls into a part for each, so searching the parts one by one and joining their lattices is the same search.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from l2asr._arrays import offsets_of
from l2asr._errors import UserError
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.decoding.decode import DECODING_REPORT, lattice_paths
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import Lattice, read_lattices, write_lattices


def joined(lattices: Sequence[Lattice], first_labels: Sequence[int]) -> Lattice:
    """With one start and one end. Each lattice's word labels count on from its first label."""
    parts = [(lattice, label) for lattice, label in zip(lattices, first_labels, strict=True) if len(lattice.word)]
    if not parts:
        return Lattice.empty()
    inner_states = offsets_of([lattice.target.max() - 1 for lattice, _ in parts]).tolist()
    moved = [
        lattice._replace(
            source=np.where(lattice.source > 0, lattice.source + before, 0),
            target=np.where(lattice.target < lattice.target.max(), lattice.target + before, inner_states[-1] + 1),
            word=np.where(lattice.word > 0, lattice.word + label, 0),
        )
        for (lattice, label), before in zip(parts, inner_states, strict=False)
    ]
    columns = [np.concatenate(column) for column in zip(*moved, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Lattice(*(column[order] for column in columns))


def join_decoded(decoded: Mapping[str, Path], out: Path) -> None:
    """`decoded` has each tag's lattices."""
    if not decoded:
        raise UserError("there are no lattices to join. Give --decoded DIR for each output.")
    reports = [read_json(path / DECODING_REPORT, "decoding report") for path in decoded.values()]
    if len({(report["frames"], report.get("posteriors")) for report in reports}) > 1:
        raise UserError(f"{' and '.join(map(str, decoded.values()))} differ in their features. Decode the same ones.")
    words = {tag: WordLabels.read(path).words for tag, path in decoded.items()}
    tags = [tag if label else "" for tag, tag_words in words.items() for label in range(len(tag_words))]
    WordLabels([word for tag_words in words.values() for word in tag_words], tags).write(out)
    first_labels = offsets_of(list(map(len, words.values())))[:-1].tolist()
    for paths in zip(*map(lattice_paths, decoded.values()), strict=True):
        parts = list(map(read_lattices, paths))
        lattices = {name: joined([part[name] for part in parts], first_labels) for name in parts[0]}
        write_lattices(out / paths[0].name, lattices)
    troubled = {
        name: kind for name, kind in reports[0]["troubled"].items() if all(name in r["troubled"] for r in reports)
    }
    write_json(out / DECODING_REPORT, "decoding report", reports[0] | {"troubled": troubled})
