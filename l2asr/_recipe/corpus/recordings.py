"""The audio, or the given features, of a data directory that steps/check_data.py wrote."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from l2asr._formats.ark import Location, parse_location
from l2asr._formats.audio import read_sound
from l2asr._formats.tables import read_table
from l2asr._runtime.inputs.kaldi_dir import FAULTS_TABLE

FEATURES_ARCHIVE = "feats.ark"

GivenFeatures = Location


@dataclass(frozen=True)
class Recording:
    path: Path
    start: float = 0.0
    end: float | None = None
    usable: bool = True
    channel: int | None = None

    def samples(self, rate: int) -> np.ndarray:
        """Mono float32 on the 16-bit scale. An unusable recording has none, and so decodes as empty."""
        if not self.usable:
            return np.zeros(0, np.float32)
        return read_sound(self.path, self.start, self.end, self.channel).at(rate)


def read_recordings(data_dir: Path) -> dict[str, Recording]:
    """By utterance, in sorted order."""
    paths = {key: Path(value) for key, value in read_table(data_dir / "wav.scp").items()}
    faults = read_table(data_dir / FAULTS_TABLE) if (data_dir / FAULTS_TABLE).is_file() else {}
    if not (data_dir / "segments").is_file():
        return {key: Recording(path, usable=key not in faults) for key, path in paths.items()}
    segments = {key: value.split() for key, value in read_table(data_dir / "segments").items()}
    return {
        key: Recording(paths[recording], float(start), float(end), key not in faults, *map(int, channel))
        for key, (recording, start, end, *channel) in segments.items()
    }


def read_given_features(data_dir: Path) -> dict[str, GivenFeatures] | None:
    """None when the corpus has audio. An unusable test utterance has a matrix with no rows."""
    if (data_dir / "wav.scp").is_file():
        return None
    entries = {key: parse_location(value) for key, value in read_table(data_dir / "feats.scp").items()}
    archive = data_dir.absolute() / FEATURES_ARCHIVE  # a subset has none, and names its parent's
    return {key: Location(archive, entry.offset) for key, entry in entries.items()} if archive.is_file() else entries
