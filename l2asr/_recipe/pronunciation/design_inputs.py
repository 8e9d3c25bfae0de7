"""Files that a user may hand the designer: occupancy counts, and sets that they have edited."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.phoneme_sets import read_phoneme_set
from l2asr._formats.tables import read_rows
from phoneme_set import PhonemeSet, Statistics
from phoneme_set._positions import phoneme_of


def read_occupancy(path: Path, gaussians: Statistics, encoding: str) -> dict[str, float]:
    """A phoneme's count is shared among its positions as its frames are."""
    counts: dict[str, float] = {}
    for number, phoneme, text in read_rows(path, encoding):
        try:
            count = float(text)
        except ValueError:
            count = math.nan
        if not 0 <= count < math.inf or phoneme in counts:
            problem = f"{phoneme} is listed above" if phoneme in counts else f"{text!r} is not a count"
            raise file_error(path, number, problem, "Write each phoneme once, as in `AA 1200`")
        counts[phoneme] = count
    seen = {unit: count for unit, count in zip(gaussians.phonemes, gaussians.counts, strict=True) if count}
    frames: dict[str, float] = defaultdict(float)
    for unit, count in seen.items():
        frames[phoneme_of(unit)] += count
    if missing := sorted(set(frames) - set(counts)):
        raise file_error(path, None, f"there is no count for {' '.join(missing)}", "Add one; it may be 0")
    return {unit: counts[phoneme_of(unit)] * count / frames[phoneme_of(unit)] for unit, count in seen.items()}


def read_edited_sets(
    folder: Path, names: Iterable[str], phonemes: Collection[str], silences: Collection[str], encoding: str
) -> dict[str, PhonemeSet]:
    """Those of the named sets that have a file in the folder."""
    paths = {name: folder / f"{name}.txt" for name in names}
    edited = {name: read_phoneme_set(path, encoding) for name, path in paths.items() if path.is_file()}
    if not edited:
        wanted = ", ".join(path.name for path in paths.values())
        raise file_error(folder, None, f"it has none of {wanted}", "Check design.edited_dir and design.sizes")
    for name, phoneme_set in edited.items():
        listed = {phoneme_of(unit) for units in phoneme_set.clusters.values() for unit in units}
        faults = {
            "the lexicon has no phoneme": listed - set(phonemes),
            "no cluster has": set(phonemes) - listed,
            "silence already has the name": set(phoneme_set.clusters) & set(silences),
        }
        for problem, culprits in faults.items():
            if culprits:
                remedy = "List each of the lexicon's phonemes once, under names that are not silence's"
                raise file_error(paths[name], None, f"{problem} {' '.join(sorted(culprits))}", remedy)
    return edited
