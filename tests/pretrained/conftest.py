import pytest

from l2asr._formats.audio import read_audio
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER


@pytest.fixture(scope="session")
def beckett():
    """Ten seconds of a person's speech, from Moonshine's package."""
    return read_audio(MOONSHINE_ENCODER.checked_path().parents[2] / "test-data/beckett.wav", 16000)
