"""The model that comes with the package, on real speech."""

import io

import numpy as np
import pytest
import soundfile

from l2asr._formats.tables import read_table
from l2asr._paths import READY_MODEL
from l2asr._recipe.features.distortion import coloured_noise
from l2asr._recipe.reports.wer import add_errors, count_errors
from l2asr._recipe.saving.packing import MOST_BYTES
from l2asr._runtime.decoding.confidence import agreement
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.voice import spoken

RECORDING = MOONSHINE_ENCODER.checked_path().parents[2] / "test-data/beckett.wav"
SAID = "EVER TRIED EVER FAILED NO MATTER TRY AGAIN FAIL AGAIN FAIL BETTER"


def test_the_commands_need_no_model(command, tmp_path):
    assert command("l2asr", "transcribe", RECORDING).stdout == f"{SAID}\n"
    assert '"phone": "F"' in command("l2asr", "align", RECORDING, SAID).stdout
    assert "a network alone" in command("l2asr", "export", "--model", READY_MODEL, tmp_path / "out", ok=False).stderr


def test_it_is_small_and_stores_no_sentence():
    files = [path for path in READY_MODEL.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) <= MOST_BYTES
    assert {path.relative_to(READY_MODEL).parts[0] for path in files}.isdisjoint({"rescoring", "gmm"})


def test_noise_around_speech_moves_only_the_times_and_noise_alone_has_no_words(ready):
    (samples, rate), rng = soundfile.read(RECORDING), np.random.default_rng(0)
    noise = coloured_noise(3 * rate, rate, rng) * samples.std() / 30
    plain, padded = (
        ready.transcribe(audio, sample_rate=rate) for audio in (samples, np.concatenate([noise, samples, noise]))
    )
    assert [word.start - 3 for word in padded.words] == pytest.approx([word.start for word in plain.words], abs=0.1)
    for nothing in (noise, noise[:200], np.zeros(rate)):
        assert ready.transcribe(nothing, sample_rate=rate).text == ""


def test_real_noise_alone_has_no_words(ready, shared):
    """The last two clips of each kind, which the model never heard."""
    clips = sorted((shared / "corpora/noise").glob("*.ogg"))
    held_out = clips[6::8] + clips[7::8]
    assert len(held_out) == 20 and [each.text for each in ready.transcribe_all(held_out) if each.text] == []


def test_a_long_recording_is_transcribed_and_aligned_in_its_own_time(ready):
    samples, rate = soundfile.read(RECORDING)
    period, long = len(samples) / rate, np.tile(samples, 4)
    expected = [period * repeat + word.start for repeat in range(4) for word in ready.align(RECORDING, SAID).words]
    aligned = ready.align(long, " ".join([SAID] * 4), sample_rate=rate)
    moved = np.abs(np.subtract([word.start for word in aligned.words], expected))
    # Every other word follows a pause, of which the network takes more or less for the word's first phone.
    assert moved[1::2].max() < 0.05 and moved.max() < 0.5
    found = ready.transcribe(long, sample_rate=rate)
    assert count_errors(aligned.text.split(), found.text.split()).total <= 4 and found.words[-1].end > 3.8 * period


@pytest.mark.parametrize("reading", ["EIGHTEEN FIFTY", "ONE THOUSAND EIGHT HUNDRED FIFTY"])
def test_the_sound_chooses_the_reading_of_an_amount(ready, reading):
    samples, rate = soundfile.read(io.BytesIO(spoken(f"it was {reading.lower()} then")))
    assert ready.align(samples, "It was 1850 then.", sample_rate=rate).text == f"IT WAS {reading} THEN"


def word_error_rate(transcripts, texts):
    """In percent."""
    counts = (count_errors(normalise(text), found.text.split()) for found, text in zip(transcripts, texts, strict=True))
    return add_errors(counts).wer


# Each limit is about four words above the real value, for processors that round differently.
@pytest.mark.thorough
def test_it_recognises_learners_of_a_corpus_that_it_never_heard(ready, shared):
    paths = sorted((shared / "corpora/L2-ARCTIC").glob("*/wav/*"))[::15]
    texts = [(path.parent.with_name("transcript") / f"{path.stem}.txt").read_text() for path in paths]
    assert word_error_rate(ready.transcribe_all(paths), texts) < 11.2  # 9.8, in 297 words


def test_it_recognises_speechoceans_test_speakers_and_doubts_its_wrong_words(ready, shared):
    corpus = shared / "corpora/speechocean762"
    paths, texts = read_table(corpus / "test/wav.scp"), read_table(corpus / "test/text")
    names = list(paths)[::30]
    found, said = list(ready.transcribe_all([corpus / paths[name] for name in names])), [texts[name] for name in names]
    assert word_error_rate(found, said) < 14.4  # 12.9, in 272 words
    confidences = np.array([word.confidence for transcript in found for word in transcript.words])
    is_right = np.concatenate(
        [agreement(each.text.split(), normalise(text)) for each, text in zip(found, said, strict=True)]
    )
    assert confidences[~is_right].mean() < 0.7 and confidences[is_right].mean() > 0.85
