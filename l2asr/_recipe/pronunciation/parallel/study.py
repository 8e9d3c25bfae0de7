"""Table 6 of Minematsu 2003: what the parallel models gain for each speaker, in the order of GOP."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import pearsonr, spearmanr

from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.pronunciation.parallel.decoding import BRANCHES_NAME
from l2asr._recipe.pronunciation.word_rates import lattice_errors, words_correct
from l2asr._recipe.reports.reference import Reference, pooled
from l2asr._recipe.reports.statistics import compare
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import AlignOptions, align_utterance
from l2asr._runtime.acoustic.gop import phone_gop
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.lexicon import load_lang

_SYSTEMS = ("L2", "L2+L1", "L2+L1 unsupervised")
_THIRDS = ("lowest third", "middle third", "highest third")


def _shard_gop(model: AcousticModel, lang: Path, options: AlignOptions, shard: Shard) -> dict[str, float]:
    lexicon, frames, found = load_lang(lang).lexicon(), shard.load(), {}
    for speaker, numbers, _ in shard.by_speaker():
        scores: list[float] = []
        for number in numbers:
            utterance_frames = frames[shard.frames_of(number)]
            alignment, _ = align_utterance(model, lexicon, utterance_frames, shard.transcripts[number].split(), options)
            if not alignment.num_unaligned:
                scores += phone_gop(model, utterance_frames, alignment)[~model.is_silence[alignment.phone]].tolist()
        if scores:
            found[speaker] = float(np.mean(scores))
    return found


def _speaker_gop(step: Step, model_dir: Path, feats: Path, lang: Path) -> dict[str, float]:
    """The mean over the speech phones of each speaker's transcripts."""
    model = read_model(model_dir)
    model.check_phones(load_lang(lang))
    score = partial(_shard_gop, model, lang.resolve(), step.settings.fill(AlignOptions, "align"))
    return {speaker: gop for found in step.map(score, read_shards(feats), "GOP") for speaker, gop in found.items()}


def describe_correlation(gop: Mapping[str, float], proficiency: Mapping[str, float]) -> str:
    pairs = np.array([(gop[speaker], level) for speaker, level in proficiency.items() if speaker in gop])
    if len(pairs) < 3 or not np.ptp(pairs, axis=0).all():
        return "unknown, for want of three rated speakers who differ"
    linear, by_rank = pearsonr(*pairs.T), spearmanr(*pairs.T)
    return f"Pearson's r = {linear[0]:.2f} (p = {linear[1]:.2g}), Spearman's {by_rank[0]:.2f}, {len(pairs)} speakers"


def _describe_totals(errors: Sequence[pd.DataFrame]) -> str:
    parts = []
    for name, system_errors in zip(_SYSTEMS, errors, strict=True):
        p = None if system_errors is errors[0] else compare(system_errors, errors[0]).p
        parts.append(f"{name} {pooled(system_errors).wer:.1f}%" + ("" if p is None else f" (p = {p:.2g})"))
    return ", ".join(parts)


def study_parallel_models(
    step: Step, dev_data: Path, lang: Path, judges: Mapping[str, tuple[Path, Path]], decoded: Sequence[Path]
) -> None:
    """`judges` names the models and features for GOP; the first orders the speakers. `decoded` follows _SYSTEMS."""
    reference = Reference.read(dev_data)
    errors = [lattice_errors(step, directory, reference) for directory in decoded]
    gops = {name: _speaker_gop(step, model, feats, lang) for name, (model, feats) in judges.items()}
    proficiency, leading = reference.proficiency, next(iter(gops))
    by_column = {f"GOP, {name}": gop for name, gop in gops.items()} | {"proficiency": proficiency}
    ratings = pd.DataFrame(by_column, dtype=float).reindex(errors[0].index)
    order = ratings.sort_values(f"GOP, {leading}", kind="stable").index.tolist()
    folds = pd.DataFrame(
        read_json(decoded[1] / BRANCHES_NAME, "branch probabilities")["folds"], columns=["speaker", "p"]
    )
    opened = folds["p"].map(len).groupby(folds["speaker"]).sum().reindex(order, fill_value=0)

    def row(name: str, speakers: list[str]) -> list[object]:
        means = [None if math.isnan(mean) else round(mean, 2) for mean in ratings.loc[speakers].mean()]
        correct = [round(words_correct(pooled(system_errors.loc[speakers])), 2) for system_errors in errors]
        return [name, *means, round(sum(opened[speakers]) / 2 / len(speakers), 1), *correct]

    thirds = zip(_THIRDS, np.array_split(order, 3), strict=True) if len(order) >= 3 else ()
    groups = [(speaker, [speaker]) for speaker in order] + [(name, third.tolist()) for name, third in thirds]
    correlations = "; ".join(
        f"under the {name}, {describe_correlation(gop, proficiency)}" for name, gop in gops.items()
    )
    study = {
        "title": "Parallel models of the learners' speech and the mother tongue",
        "description": (
            "Table 6 of Minematsu, Osaki and Hirose (2003), on dev: words correct, with the speakers in ascending "
            f"order of GOP under the {leading}. Each half of a speaker's utterances sets the branch probabilities "
            "for the other half. L2+L1 uses that half's transcripts, as the paper does; the unsupervised form uses "
            f"first-pass hypotheses. WER: {_describe_totals(errors)}. "
            f"The correlation of GOP with the corpus's proficiency scores: {correlations}."
        ),
        "columns": ["speaker", *ratings.columns, "paths a fold", *(f"{name} %" for name in _SYSTEMS)],
        "rows": [row(*group) for group in (*groups, ("all", order))],
        "plots": [],
    }
    write_json(step.dir / "study.json", "study", study)
