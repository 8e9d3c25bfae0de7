"""When each word of a corpus was said, for splicing. A network finds that, so no GMM is needed."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.local import working_on
from l2asr._recipe.features.encoding import Timing, read_timings
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import align_utterance
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.new_words import lexicon_with
from l2asr._runtime.model.windowed_alignment import WIDE_BEAMS, segments_of_words

_NAME, _KIND = "word_times.json", "word times"


def _times(model: AcousticModel, lang: Lang, frames: Array, words: Sequence[str]) -> Array | None:
    """Each one's start and end, in seconds from the first frame. None if they do not fit."""
    alignment, _ = align_utterance(model, lexicon_with(lang, words), frames, words, WIDE_BEAMS)
    if alignment.num_unaligned:
        return None
    edges = offsets_of(alignment.length) * model.frame_seconds
    return np.array([edges[[segments[0], segments[-1] + 1]] for segments in segments_of_words(alignment)])


def _time_shard(model_dir: Path, lang_dir: Path, timings: Mapping[str, Timing], shard: Shard) -> dict[str, list[float]]:
    model, lang, found = read_model(model_dir), load_lang(lang_dir), {}
    for utterance, location, transcript in zip(shard.utterances, shard.locations(), shard.transcripts, strict=True):
        working_on(utterance)
        if transcript and (times := _times(model, lang, location.matrix(), transcript.split())) is not None:
            start, speed = timings[utterance]
            found[utterance] = (start + speed * times).round(3).tolist()
    return found


def time_words(step: Step, feats: Path, model: Path, lang: Path) -> None:
    """An utterance whose words do not fit is left out: its transcript is probably wrong."""
    shards = read_shards(feats)
    shards[0].check_fits(read_model(model))
    job = partial(_time_shard, model.resolve(), lang.resolve(), read_timings(feats))
    times = {name: row for found in step.map(job, shards, "aligning") for name, row in found.items()}
    write_json(step.dir / _NAME, _KIND, {"utterances": times})


def read_word_times(directory: Path) -> dict[str, Array]:
    return {name: np.array(times) for name, times in read_json(directory / _NAME, _KIND)["utterances"].items()}
