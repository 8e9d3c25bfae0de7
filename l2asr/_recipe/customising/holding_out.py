"""Reads a user's corpus for adapting, and sets some of it aside to measure the gain."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from l2asr._errors import file_error
from l2asr._problems import Problems, some
from l2asr._recipe.corpus.corpus import Corpus, write_corpus
from l2asr._recipe.corpus.custom import find_lexicon
from l2asr._recipe.corpus.split import with_speakers_sets
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.inputs.layouts import corpus_root, read_utterances
from l2asr._runtime.inputs.utterance import SETS, InputOptions, Utterance
from l2asr._runtime.text.marks import said_in
from l2asr._runtime.text.normalise import normalise

_EVERY = 5
LEAST_SPEAKERS = 10  # with fewer, each one's speech is worth too much to leave out whole


def shuffled_key(text: str) -> tuple[int, str]:
    """Neighbours in sorted order are often alike: one class, or one lesson."""
    return zlib.crc32(text.encode(errors="replace")), text


def _sentence(utterance: Utterance) -> str:
    return " ".join(normalise(said_in(utterance.text)))


def _speaker(utterance: Utterance) -> str:
    return utterance.speaker


def _every_fifth(pool: Sequence[Utterance], key: Callable[[Utterance], str]) -> set[str]:
    keys = sorted(set(map(key, pool)) - {""}, key=shuffled_key)
    return set(keys[_EVERY - 1 :: _EVERY] or keys[-1:])


def with_held_out(utterances: Sequence[Utterance], place: Path, problems: Problems) -> list[Utterance]:
    """The corpus's own dev and test stay as they are. If it names no dev, that is a fifth of the rest."""
    utterances = [replace(u, split=u.split or "train") for u in with_speakers_sets(list(utterances))]
    pool = [utterance for utterance in utterances if utterance.split == "train"]
    if any(utterance.split == "dev" for utterance in utterances):
        problems.notes.append("the corpus's own dev set is held out")
        return utterances
    speakers, sentences = ({*map(key, pool)} - {""} for key in (_speaker, _sentence))
    if len(speakers) < LEAST_SPEAKERS and len(sentences) >= _EVERY:
        held = _every_fifth(pool, key := _sentence)
        few = f"{len(speakers)} speakers are too few to spare one" if len(speakers) > 1 else "there is one speaker"
        problems.notes.append(f"{few}, so {len(held)} of the {len(sentences)} sentences are held out")
    elif len(speakers) > 1:
        held = _every_fifth(pool, key := _speaker)
        problems.notes.append(f"{len(held)} of the {len(speakers)} speakers are held out: {some(sorted(held))}")
    else:
        problem = f"there is too little speech to learn from and to hold some out: {len(pool)} recordings for training"
        raise file_error(place, None, problem, f"Record at least {_EVERY} sentences, or only add words with --words")
    return [replace(u, split="dev") if u.split == "train" and key(u) in held else u for u in utterances]


def prepare_corpus(step: Step, place: Path) -> None:
    """As the custom recipe does, but with a test set only if the corpus names one."""
    problems, root = Problems(), corpus_root(place)
    utterances = read_utterances(place, step.settings.fill(InputOptions, "input"), problems)
    if problems.errors:
        problems.settle(step)
    if any(utterance.features for utterance in utterances):
        raise file_error(place, None, "the corpus has features, and adapting needs audio", "Give one with a wav.scp")
    utterances = with_held_out(utterances, place, problems)
    sets = tuple(name for name in SETS if name != "test" or any(u.split == name for u in utterances))
    corpus = Corpus(root.name, root, utterances, find_lexicon(root), required_sets=sets, tell_overlap=False)
    write_corpus(step, corpus, problems)
