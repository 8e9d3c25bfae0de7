"""Makes a diagnoser from start to end. Clips and networks that are in the work directory already are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._jobs.workers import Workers
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.diagnosis.calibration import DevSpeech, calibrated_weights
from l2asr._recipe.diagnosis.clips import read_clips
from l2asr._recipe.diagnosis.labelling import Labeller
from l2asr._recipe.diagnosis.minimal_pairs import ALL_CONTRASTS, TAUGHT_CONTRASTS, MinimalPairs, common_words
from l2asr._recipe.diagnosis.sources import (
    LEARNER,
    NATIVE,
    SYNTHETIC,
    changed_speech,
    make_clip_files,
    real_speech,
    short_sentences,
    synthetic_speech,
)
from l2asr._recipe.diagnosis.training import Lesson, NetworkPlan, train_network
from l2asr._recipe.diagnosis.trials import Annotation, Trials, changed_text_trials, spoken_trials
from l2asr._runtime.diagnosis.cues import CUES
from l2asr._runtime.diagnosis.diagnoser import Diagnoser
from l2asr._runtime.diagnosis.expectations import sound_key
from l2asr._runtime.diagnosis.phones import NOTHING, PHONES
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.model.bundle import Bundle
from l2asr._runtime.model.parts import Part
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.text.right_pronunciations import right_pronunciations

_LAYERS, _CHANGED_COPIES = (2, 4), 2
_PLANS = NetworkPlan((3, 3, 1), 1), NetworkPlan((5, 5, 3), 2)
_NETWORK_KIND = "diagnoser network"
_DEV_SENTENCES, _TRIALS_A_RECORDING = 500, 12


@dataclass(frozen=True)
class Material:
    learners: Sequence[Reading]
    dev_learners: Sequence[Reading]
    ratings: Mapping[str, Rating]
    natives: Sequence[Reading]
    dev_natives: Sequence[Reading]
    annotated: Sequence[tuple[Reading, Annotation]]  # for dev alone
    voices: Sequence[Path]
    dev_voice: Path
    text: str  # a sentence on each line


def _clip_paths(recogniser: Recogniser, material: Material, work: Path, num_jobs: int) -> list[Path]:
    real = real_speech(work / NATIVE, material.natives, {})
    real += real_speech(work / LEARNER, material.learners, material.ratings)
    made = [*synthetic_speech(work / SYNTHETIC, material.voices, short_sentences(material.text))]
    stages = real, [*made, *changed_speech(real, _CHANGED_COPIES)]
    for files in stages:
        make_clip_files(Labeller(recogniser, _LAYERS), files, num_jobs)
    return sorted(file.path for files in stages for file in files)


def _train(lessons: list[Lesson], task: tuple[NetworkPlan, Path]) -> None:
    plan, path = task
    write_arrays(partial := path.with_suffix(".partial"), _NETWORK_KIND, train_network(lessons, plan))
    partial.replace(path)


def _uncalibrated(clip_paths: Sequence[Path], words: Sequence[str], work: Path, num_jobs: int) -> Diagnoser:
    lessons = [Lesson(clip, path.parent.name != LEARNER) for path in clip_paths for clip in read_clips(path)]
    tasks = [(plan, work / f"network{plan.seed}.npz") for plan in _PLANS]
    with Workers(lessons, num_jobs) as workers:
        list(workers.map(_train, [(plan, path) for plan, path in tasks if not path.exists()]))
    counts = np.bincount(np.concatenate([clip.segments["phone"] for clip, _ in lessons]), minlength=len(PHONES)) + 1
    log_shares = np.log(counts / counts[1:].mean(), dtype=np.float32)
    log_shares[NOTHING], no_weights = 0, np.zeros((2, len(CUES)), np.float32)
    sounds = frozenset(sound_key(phones) for word in words for phones in right_pronunciations(word))
    networks = [read_arrays(path, _NETWORK_KIND) for _, path in tasks]
    return Diagnoser(_LAYERS, networks, log_shares, sounds, no_weights, no_weights)


def _changed_texts(readings: Sequence[Reading], ratings: Mapping[str, Rating], pairs: MinimalPairs) -> list[Trials]:
    """Mostly of the contrasts that are taught. The others keep the weights from knowing only those."""
    taught, others = (changed_text_trials(readings, ratings, pairs, kind) for kind in (TAUGHT_CONTRASTS, ALL_CONTRASTS))
    return [
        Trials(source, (trials + other.trials[1::2])[:_TRIALS_A_RECORDING])
        for (source, trials), other in zip(taught, others, strict=True)
    ]


def with_diagnoser(bundle: Bundle, diagnoser: Diagnoser) -> Bundle:
    return replace(bundle, diagnoser=Part.holding(diagnoser, Diagnoser.write))


def make_diagnoser(bundle: Bundle, material: Material, work: Path, num_jobs: int) -> Diagnoser:
    """`bundle` is the ready model, whose scorer places the phones and gives some of the cues."""
    clip_paths, words = _clip_paths(Recogniser(bundle), material, work, num_jobs), common_words(material.text)
    diagnoser, pairs = _uncalibrated(clip_paths, words, work, num_jobs), MinimalPairs(words)
    dev = DevSpeech(
        _changed_texts(material.dev_learners, material.ratings, pairs),
        _changed_texts(material.dev_natives, {}, pairs),
        list(spoken_trials(material.dev_voice, short_sentences(material.text)[::7][:_DEV_SENTENCES], pairs)),
        material.annotated,
    )
    audible, serious = calibrated_weights(Recogniser(with_diagnoser(bundle, diagnoser)), dev, num_jobs)
    return replace(diagnoser, audible_weights=audible, serious_weights=serious)
