import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

SENTENCES = ["WHERE IS THE STATION", "I'D LIKE TWO TICKETS", "THANK YOU", "THE ROOM IS COLD"]


@pytest.fixture(scope="session")
def record():
    """Writes a tone, which is all that the checks of stage 0 need."""

    def write(path, seconds=1.0, rate=16000, level=0.25, **options):
        path.parent.mkdir(parents=True, exist_ok=True)
        tone = level * np.sin(2 * np.pi * 440 * np.arange(round(seconds * rate)) / rate)
        soundfile.write(os.fsencode(path), tone, rate, **({"format": path.suffix[1:].upper()} | options))
        return path

    return write


@pytest.fixture
def folder_corpus(tmp_path, record):
    """Three speakers, who become train, dev and test, with the same four sentences each."""
    for speaker in ("01", "02", "03"):
        for number, sentence in enumerate(SENTENCES):
            audio = record(tmp_path / "corpus" / speaker / f"s{number}.wav")
            audio.with_suffix(".txt").write_text(sentence)
    return tmp_path / "corpus"


@pytest.fixture
def kaldi_corpus(tmp_path, record):
    """One unsplit data directory with the same contents as `folder_corpus`."""
    root = tmp_path / "kaldi"
    tables = {"text": "", "wav.scp": "", "utt2spk": ""}
    for speaker in ("01", "02", "03"):
        for number, sentence in enumerate(SENTENCES):
            key = f"{speaker}-s{number}"
            record(root / "audio" / f"{key}.wav")
            for name, value in zip(tables, (sentence, f"audio/{key}.wav", speaker), strict=True):
                tables[name] += f"{key} {value}\n"
    for name, content in tables.items():
        (root / name).write_text(content)
    return root


@pytest.fixture(scope="session")
def table():
    def read(path):
        lines = Path(path).read_text(encoding="utf-8").splitlines()
        return {key: value for key, _, value in (line.partition(" ") for line in lines)}

    return read


@pytest.fixture(scope="session")
def assert_kaldi_order():
    """Asks `sort` itself, as Kaldi does."""

    def check(folder):
        for keys in (["-k1,1", "-u"], ["-k2"]):
            subprocess.run(["sort", "-c", *keys, folder / "utt2spk"], env=os.environ | {"LC_ALL": "C"}, check=True)

    return check
