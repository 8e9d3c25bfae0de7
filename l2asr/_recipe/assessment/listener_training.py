"""Trains the listeners, on the recogniser's alignments of the phones that experts found well said."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.versioned import write_arrays, write_json
from l2asr._recipe.assessment.rated_text import Text, shard_texts, with_ratings
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.features.encoding import read_timings
from l2asr._recipe.neural.examples import NO_TARGET, AlignedPdfs, Example, read_examples, rows_for
from l2asr._recipe.neural.objective import FrameObjective
from l2asr._recipe.neural.training import log_priors_of, network_options, train_networks
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import AlignOptions, align_utterance
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.dictionary import Pronunciation
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.utterance import NO_WORD
from l2asr._runtime.scorer.listeners import LISTENERS_KIND, LISTENERS_NAME, PAUSE, STATES, Listeners, class_of

FOLDS_NAME = "folds.json"
_WELL_SAID = 1.7
_BEAMS = AlignOptions(beam=20.0, retry_beam=200.0)


def align_text(network: AcousticModel, lang: Lang, frames: Array, text: Text) -> Alignment:
    """Where each word has one pronunciation, the entries count the words."""
    entries = [Pronunciation(str(number), phones) for number, word in enumerate(text) for phones in word]
    lexicon = lang.lexicon_of([*entries, Pronunciation(lang.dictionary.unknown_word, entries[0].phones)])
    return align_utterance(network, lexicon, frames, list(map(str, range(len(text)))), _BEAMS)[0]


def _shard_classes(network: AcousticModel, lang_dir: Path, task: tuple[Shard, dict[str, Rating]]) -> dict[str, Array]:
    """For each utterance that can be aligned, the class of each row."""
    (shard, ratings), lang, found = task, load_lang(lang_dir), {}
    texts, phone_of = (
        shard_texts(shard, lang, ratings),
        np.maximum(lang.unit_of_phone - len(lang.dictionary.silence_phones) + 1, 0),
    )
    for utterance, text, location in zip(shard.utterances, texts, shard.locations(), strict=True):
        if not text or (alignment := align_text(network, lang, location.matrix(), text)).num_unaligned:
            continue
        poor = np.zeros(len(alignment.phone), bool)
        if (rating := ratings.get(utterance)) and rating.words:
            poor[alignment.entry != NO_WORD] = np.less(rating.phone_scores, _WELL_SAID)
        classes = class_of(np.repeat(phone_of[alignment.phone], alignment.length), alignment.state)
        found[utterance] = np.where(np.repeat(poor, alignment.length), NO_TARGET, classes).astype(np.int16)
    return found


def _examples(
    step: Step, network: AcousticModel, lang: Path, copies: Sequence[Path], ratings: Mapping[str, Rating]
) -> list[Example]:
    """The first copy is aligned, and the others take its times."""
    tasks, timings, aligned = with_ratings(read_shards(copies[0]), ratings), read_timings(copies[0]), {}
    for found in step.map(partial(_shard_classes, network, lang.resolve()), tasks, "aligning"):
        for utterance, classes in found.items():
            row_seconds = network.frame_seconds * timings[utterance].speed
            aligned[utterance] = AlignedPdfs(classes, row_seconds, timings[utterance].start + row_seconds / 2)
    noise = AlignedPdfs(np.array([PAUSE]), 1.0)
    return [
        example._replace(aligned=example.aligned or noise)
        for copy in copies
        for example in read_examples(copy, load_lang(lang).lexicon(), aligned)
    ]


def train_listeners(
    step: Step,
    model: Path,
    lang: Path,
    copies: Sequence[Path],
    ratings: Mapping[str, Rating],
    native: tuple[Path, Path] | None,
) -> None:
    """`native` is features and their lang. Every listener hears that speech, and one hears nothing else."""
    network, shards, folds = read_model(model), read_shards(copies[0]), step.settings["scorer.folds"]
    shards[0].check_fits(network)
    network.check_phones(load_lang(lang))
    speaker_of = {
        name: speaker
        for shard in (shard for copy in copies for shard in read_shards(copy))
        for name, speaker in zip(shard.utterances, shard.speakers, strict=True)
    }
    fold_of = {speaker: number % folds for number, speaker in enumerate(sorted(set(speaker_of.values())))}
    learners = _examples(step, network, lang, copies, ratings)
    natives = _examples(step, network, native[1], native[:1], {}) if native else []
    heard = [
        [example for example in learners if fold_of[speaker_of[example.utterance]] != fold] for fold in range(folds)
    ]
    if not all(heard):
        raise UserError(f"{step.out}: a scorer needs two training speakers or more. Set scorer.enabled=no.")
    phones, rows = ["", *load_lang(lang).dictionary.speech_phones], rows_for(shards[0].frame_seconds)
    priors = log_priors_of(learners, rows, 1 + STATES * (len(phones) - 1))
    options = network_options(step.settings, "listener")
    lessons = [examples + natives for examples in heard] + [natives] * bool(natives)
    trained = train_networks(step, replace(options, frame_epochs=options.epochs), FrameObjective(priors), lessons, rows)
    listeners = Listeners(phones, network.frame_seconds, priors, trained[:folds], trained[folds:])
    write_arrays(step.dir / LISTENERS_NAME, LISTENERS_KIND, listeners.as_arrays())
    write_json(step.dir / FOLDS_NAME, "folds", {"speakers": fold_of})
