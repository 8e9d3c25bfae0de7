import argparse
import functools
import shutil
from pathlib import Path

import pytest

import l2asr
from l2asr._recipe.saving.from_run import save_model
from l2asr._runtime.model.recogniser import Recogniser

FORMAT1 = Path(__file__).parent / "format1"


@pytest.fixture(scope="session")
def format1():
    return FORMAT1


@pytest.fixture(scope="session")
def tiny():
    return l2asr.Model(FORMAT1 / "model")


@pytest.fixture(scope="session")
def ready():
    return l2asr.Model()


@pytest.fixture(scope="session")
def said():
    """The words of format1/speech.wav."""
    return (FORMAT1 / "speech.txt").read_text(encoding="utf-8").strip()


@pytest.fixture
def printed(capsys, monkeypatch):
    """printed(transcribe, model, ...) is what that module's command prints, in this process, with an open model."""

    def run(command, model, *arguments):
        monkeypatch.setattr(Recogniser, "open", lambda _: model._recogniser)
        command.configure(parser := argparse.ArgumentParser())
        with pytest.raises(SystemExit, match="0"):
            command.execute(parser.parse_args([*map(str, arguments), "--nj", "1"]))
        return capsys.readouterr().out

    return run


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FORMAT1 / "model", tmp_path / "a moved model")


@pytest.fixture(scope="session")
def saved(demo, tmp_path_factory):
    """saved("sat") is the model directory of that system of the demo."""

    @functools.cache
    def save(system):
        out = tmp_path_factory.mktemp("models") / system
        save_model(demo, system, out)
        return out

    return save


@pytest.fixture(scope="session")
def speakers(demo, tmp_path_factory):
    """A data directory, with no transcripts, of the demo's first two dev speakers."""
    folder = tmp_path_factory.mktemp("speakers")
    chosen = [line.split() for line in (demo / "data/dev/spk2utt").read_text().splitlines()[:2]]
    utterances = {utterance for _, *speaker_utterances in chosen for utterance in speaker_utterances}
    for name in ("wav.scp", "utt2spk"):
        lines = (demo / "data/dev" / name).read_text().splitlines(keepends=True)
        (folder / name).write_text("".join(line for line in lines if line.split()[0] in utterances))
    return folder
