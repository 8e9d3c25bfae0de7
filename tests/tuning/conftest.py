import numpy as np
import pytest

from l2asr._formats.audio import read_audio
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER


@pytest.fixture(scope="session")
def speech():
    """A person says EVER TRIED EVER FAILED, in Moonshine's package."""
    return read_audio(MOONSHINE_ENCODER.checked_path().parents[2] / "test-data/beckett.wav", 16000)[:48000]


@pytest.fixture
def rng():
    return np.random.default_rng(0)
