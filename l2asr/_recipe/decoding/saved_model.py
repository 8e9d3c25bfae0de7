"""A saved model at work on a data directory, in a step's jobs."""

import functools
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from l2asr._formats.audio import Sound
from l2asr._formats.tables import read_table
from l2asr._recipe.corpus.recordings import Recording, read_recordings
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.decoding.confidence import CONFIDENCE_SENTENCES
from l2asr._runtime.decoding.nbest import NBest
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe import ranked_sentences, second_pass_lists

Found = TypeVar("Found")

_opened = functools.lru_cache(maxsize=1)(Recogniser.open)


def _on_utterance(
    model: Path | None, work: Callable[[Recogniser, list[Piece]], Found], task: tuple[str, str, Recording]
) -> Found:
    recogniser, (name, speaker, recording) = _opened(model), task
    rate = recogniser.front_end.sample_rate
    source = Source(name, speaker, Sound(recording.samples(rate), rate, False))
    return work(recogniser, recogniser.front_end.speaker_features([source]).pieces)


def on_each_utterance(
    step: Step, model: Path | None, data: Path, work: Callable[[Recogniser, list[Piece]], Found]
) -> dict[str, Found]:
    """One at a time, as a user's would come. With no `model`, the ready one."""
    speakers = read_table(data / "utt2spk")
    tasks = [(name, speakers[name], recording) for name, recording in read_recordings(data).items()]
    found = step.map(partial(_on_utterance, model and model.resolve(), work), tasks, "recognising")
    return dict(zip((name for name, *_ in tasks), found, strict=True))


def recognised_words(recogniser: Recogniser, pieces: list[Piece]) -> Sentence:
    lists = ranked_sentences(recogniser, pieces, CONFIDENCE_SENTENCES) if pieces else []
    return tuple(word for ranked in lists for word in ranked.sentences[0])


def sentence_lists(recogniser: Recogniser, pieces: list[Piece]) -> list[NBest]:
    """Of a model with a second pass, before its weights choose."""
    assert recogniser.nbest_plan
    return list(second_pass_lists(recogniser, recogniser.nbest_plan, pieces)) if pieces else []
