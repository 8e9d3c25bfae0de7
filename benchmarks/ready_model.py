#!/usr/bin/env python3
"""The ready model beside other recognisers, one recording at a time: word errors, confidence, and CPU time.

    .venv/bin/python benchmarks/ready_model.py errors work/speechocean762/data/test
    .venv/bin/python benchmarks/ready_model.py errors L2-ARCTIC --noise 3
    .venv/bin/python benchmarks/ready_model.py errors work/speechocean762/data/test --noise-dir noise --alone
    .venv/bin/python benchmarks/ready_model.py speed L2-ARCTIC --every 5 --whisper base --whisper small

The data is a Kaldi data directory, or a folder laid out like L2-ARCTIC. Measure speed on an idle machine.
--whisper needs `pip install faster-whisper`, and takes a model's name or folder.
"""

import argparse
import functools
import importlib
import tempfile
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from l2asr._jobs.threads import available_cores, use_one_blas_thread

use_one_blas_thread()

import numpy as np
import pandas as pd
import soundfile

import l2asr
from l2asr._arrays import Array
from l2asr._formats.audio import read_audio
from l2asr._formats.tables import read_table
from l2asr._jobs.local import LocalPool
from l2asr._recipe.corpus.recordings import Recording, read_recordings
from l2asr._recipe.decoding.calibration import calibration_error
from l2asr._recipe.features.distortion import coloured_noise
from l2asr._recipe.features.noises import Noises
from l2asr._recipe.reports.wer import count_errors
from l2asr._runtime.decoding.confidence import agreement
from l2asr._runtime.inputs.sources import single_source
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe import first_pass, search
from l2asr._runtime.pretrained.decoder import PrefixTree
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.pretrained.onnx_sessions import open_session
from l2asr._runtime.pretrained.subwords import to_text
from l2asr._runtime.text.normalise import normalise

_RATE = 16000
_ADULT_AGE = 18
_NOISE_DB, _REAL_NOISE_DB = 30, 10  # below the recording


class Utterance(NamedTuple):
    recording: Recording
    words: list[str]
    group: str

    def samples(self, noise_seconds: float = 0.0) -> Array:
        """Floats within ±1, with made noise before and after."""
        speech, rng = (
            self.recording.samples(_RATE) / 32768,
            np.random.default_rng(zlib.crc32(" ".join(self.words).encode())),
        )
        noise = coloured_noise(2 * round(noise_seconds * _RATE), _RATE, rng) * speech.std() * 10 ** (-_NOISE_DB / 20)
        return np.insert(noise, len(noise) // 2, speech).astype(np.float32)

    def in_real_noise(self, noises: Noises) -> Array:
        """Each recording has one of them throughout, from its start."""
        speech, number = self.samples(), zlib.crc32(" ".join(self.words).encode()) % len(noises.paths)
        noise = np.resize(read_audio(noises.paths[number], _RATE), len(speech))
        mixed = speech + noise * (speech.std() / max(noise.std(), 1e-6) * 10 ** (-_REAL_NOISE_DB / 20))
        return mixed / max(np.abs(mixed).max(), 1)


def read_utterances(data: Path) -> list[Utterance]:
    if not (data / "text").is_file():
        texts = (
            (path, path.parent.with_name("transcript") / f"{path.stem}.txt") for path in sorted(data.glob("*/wav/*"))
        )
        return [Utterance(Recording(path), normalise(text.read_text("utf-8")), path.parts[-3]) for path, text in texts]
    text, speakers = read_table(data / "text"), read_table(data / "utt2spk")
    ages = read_table(data / "spk2age") if (data / "spk2age").is_file() else {}
    groups = {speaker: "adults" if float(age) >= _ADULT_AGE else "children" for speaker, age in ages.items()}
    return [
        Utterance(recording, text[name].split(), groups.get(speakers[name], "others"))
        for name, recording in read_recordings(data).items()
    ]


_model = functools.cache(l2asr.Model)
_stored_encoder = functools.cache(lambda: open_session(str(MOONSHINE_ENCODER.checked_path())))


def moonshine_alone(samples: Array) -> str:
    """Its encoder as it is stored, and its decoder's greedy answer, which may not be empty."""
    frames = _stored_encoder().run(None, {"input_values": samples[None]})[0][0]
    return to_text(PrefixTree(frames).search(1, 0)[0])


def _errors(args: argparse.Namespace, noises: Noises, utterance: Utterance) -> dict[str, object]:
    samples, transcribe = utterance.samples(), functools.partial(_model(args.model).transcribe, sample_rate=_RATE)
    texts = {"l2asr": (transcript := transcribe(samples)).text}
    if args.noise:
        texts["with noise around"] = transcribe(utterance.samples(args.noise)).text
    if noises.paths:
        texts[f"in noise at {_REAL_NOISE_DB} dB"] = transcribe(utterance.in_real_noise(noises)).text
    if not args.alone:
        texts["Moonshine"] = moonshine_alone(samples)
    counts = {name: count_errors(utterance.words, normalise(text)).total for name, text in texts.items()}
    is_right = agreement(transcript.text.split(), utterance.words)
    judged = [(word.confidence, right) for word, right in zip(transcript.words, is_right, strict=True)]
    return {"group": utterance.group, "words": len(utterance.words), "judged": judged, **counts}


def _words_in_noise(model: Path | None, noise: Path) -> str:
    return _model(model).transcribe(noise).text


def _print_confidence(confidences: Array, is_right: Array) -> None:
    right, wrong = confidences[is_right], confidences[~is_right]
    ahead = np.searchsorted(np.sort(wrong), right, "left") + np.searchsorted(np.sort(wrong), right, "right")
    print(
        f"confidence: calibration error {calibration_error(confidences, is_right):.1%}; "
        f"a right word has more than a wrong one {ahead.mean() / 2 / len(wrong):.1%} of the time; "
        f"wrong words have {wrong.mean():.2f} on average, and {np.mean(wrong >= 0.995):.1%} of them have 1.00"
    )


def errors(args: argparse.Namespace, utterances: list[Utterance]) -> None:
    pool, noises = LocalPool(args.nj), Noises.read(args.noise_dir)
    try:
        rows = pd.DataFrame(pool.map(functools.partial(_errors, args, noises), utterances))
        in_noise = list(pool.map(functools.partial(_words_in_noise, args.model), noises.paths)) if noises.paths else []
    finally:
        pool.close(abandon=True)
    confidences, is_right = map(np.array, zip(*rows.pop("judged").sum(), strict=True))
    table = rows.groupby("group").sum()
    table.loc["all"] = table.sum()
    words = table.pop("words")
    print(f"WER in %\n{table.div(words / 100, axis='index').round(2).assign(words=words).to_string()}")
    _print_confidence(confidences, is_right)
    if in_noise:
        print(f"of {len(in_noise)} recordings of noise alone, {sum(map(bool, in_noise))} give words")


def _whisper(name: str) -> Callable[[str], str]:
    """In 8 bits, greedily and on one thread, as our own models run."""
    model = importlib.import_module("faster_whisper").WhisperModel(name, "cpu", compute_type="int8", cpu_threads=1)

    def transcribe(path: str) -> str:
        samples = soundfile.read(path, dtype="float32")[0]
        segments, _ = model.transcribe(samples, language="en", beam_size=1, temperature=0, without_timestamps=True)
        return " ".join(segment.text for segment in segments)

    return transcribe


def speed(args: argparse.Namespace, utterances: list[Utterance]) -> None:
    """Each side reads the same files, in turn, after one call that is not timed."""
    recogniser = Recogniser.open(args.model)

    def our_first_pass(path: str) -> str:
        lattices = search(recogniser, recogniser.front_end.speaker_features([single_source(path, None)]).pieces)
        return " ".join(word for lattice in lattices for word in first_pass(recogniser, lattice, 1).sentences[0])

    runs = {f"Whisper {Path(name).name}": _whisper(name) for name in args.whisper}
    if not args.alone:
        from moonshine_cpp import MoonshineModel

        theirs = MoonshineModel(model_dir_path=str(MOONSHINE_ENCODER.checked_path().parent))
        runs |= {"Moonshine's library": theirs.transcribe_wav, "the first pass": our_first_pass}
    runs["transcribe"] = lambda path: _model(args.model).transcribe(path).text
    rows, seconds = [], 0.0
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        for number, utterance in enumerate([utterances[0], *utterances]):
            soundfile.write(file.name, samples := utterance.samples(), _RATE, "PCM_16")
            seconds += len(samples) / _RATE * bool(number)
            for name, run in runs.items():
                started, text = time.process_time(), run(file.name)
                rows.append((name, time.process_time() - started, count_errors(utterance.words, normalise(text)).total))
    table = pd.DataFrame(rows[len(runs) :], columns=["system", "cpu", "errors"]).groupby("system", sort=False).sum()
    for name, cpu, wrong in table.itertuples():
        wer, ratio = 100 * wrong / sum(len(utterance.words) for utterance in utterances), table["cpu"].iloc[-1] / cpu
        print(f"{name}: WER {wer:.1f}, {cpu / seconds:.3f} CPU s a second; transcribe takes {ratio:.3f} of that")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("errors", "speed"))
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth recording")
    parser.add_argument("--noise", type=float, default=0, metavar="SECONDS", help="also with noise on each side")
    parser.add_argument("--noise-dir", type=Path, metavar="DIR", help="also in these noises, and on them alone")
    parser.add_argument("--whisper", action="append", default=[], metavar="MODEL", help="one more for `speed`")
    parser.add_argument("--alone", action="store_true", help="leave Moonshine's own figures out")
    parser.add_argument("--nj", type=int, default=available_cores(), metavar="N")
    args = parser.parse_args()
    {"errors": errors, "speed": speed}[args.measure](args, read_utterances(args.data)[:: args.every])


if __name__ == "__main__":
    main()
