"""How well a scorer agrees with the experts, and what it makes of texts that were not said."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from l2asr._arrays import Array
from l2asr._formats.csv_out import write_csv
from l2asr._formats.tables import read_table
from l2asr._formats.text_table import Table
from l2asr._recipe.assessment.listener_training import align_text
from l2asr._recipe.assessment.made_errors import with_unsaid_words
from l2asr._recipe.assessment.rated_text import Text, shard_texts, with_ratings
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.reports.extra_tables import ExtraTable, write_extra_tables
from l2asr._recipe.reports.statistics import agreement
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gop import phone_gop
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.utterance import NO_WORD
from l2asr._runtime.scorer.scales import ASPECTS
from l2asr._runtime.scorer.scorer import SCORER_NAME, Scorer, Scores

_LEVELS = "phones", "words", *ASPECTS
_ADULT_AGE, _GOOD_TOTAL, _LOW_TOTAL = 18, 8, 4
_WORST_GOP = -20.0  # for an utterance that cannot be aligned
_MADE = {"own": "its own text", "other": "another sentence", "longer": "its text with one to four words added"}
_PUBLISHED = Table(
    ["system", "phones", "their squared error", *ASPECTS],
    [
        ["Kaldi's recipe (Zhang et al. 2021)", "0.45", "0.16", "", "", "", ""],
        ["GOPT (Gong et al. 2022)", "0.612", "0.085", "0.714", "0.753", "0.760", "0.742"],
        ["HMamba (Chao and Chen 2025)", "0.739", "0.062", "0.807", "0.848", "0.843", "0.829"],
        ["MuFFIN (Yan, Tsai and Chen 2025)", "0.742", "0.063", "0.807", "0.841", "0.832", "0.830"],
    ],
)

Pair = tuple[str, float, float, float]  # the level, and the scores of the experts, of the scorer and by raw GOP


def _raw_gop(network: AcousticModel, lang: Lang, frames: Array, text: Text) -> Array:
    alignment = align_text(network, lang, frames, text)
    if alignment.num_unaligned:
        return np.full(sum(len(word[0]) for word in text), _WORST_GOP)
    return phone_gop(network, frames, alignment)[alignment.entry != NO_WORD]


def _pairs(rating: Rating, scores: Scores, gop: Array) -> Iterator[Pair]:
    for aspect, expert in rating.sentence.items():
        yield aspect, expert, scores.sentence[aspect], gop.mean()
    for rated, scored in zip(rating.words, scores.words, strict=False):
        word_gop, gop = np.split(gop, [len(rated.phones)])
        if rated.score is not None:
            yield "words", rated.score, scored.score, word_gop.mean()
        for expert, phone, raw in zip(rated.phone_scores, scored.phones, word_gop, strict=True):
            yield "phones", expert, phone.score, raw


@dataclass(frozen=True)
class _Measurer:
    scorer: Path
    model: Path
    lang: Path

    def __call__(self, task: tuple[Shard, Mapping[str, Rating]]) -> tuple[list[tuple], list[tuple]]:
        (shard, ratings), scorer, lang = task, Scorer.read(self.scorer / SCORER_NAME), load_lang(self.lang)
        network, rng = read_model(self.model), np.random.default_rng(shard.number)
        rows = zip(shard.utterances, shard.speakers, shard.locations(), shard_texts(shard, lang, ratings), strict=True)
        rated = [row for row in rows if row[0] in ratings and row[3]]
        pairs, made = [], []
        for name, speaker, location, text in rated:
            frames, rating = location.matrix(), ratings[name]
            heard = scorer.listeners.hear(frames) if len(frames) else []
            scores = scorer.score(frames, text, heard)
            pairs += [(name, speaker, *pair) for pair in _pairs(rating, scores, _raw_gop(network, lang, frames, text))]
            if rating.overall >= _GOOD_TOTAL and (others := [row[3] for row in rated if row[3] != text]):
                other = others[rng.integers(len(others))]
                texts = {"other": other, "longer": with_unsaid_words(text, other, rng).text}
                found = {"own": scores} | {
                    kind: scorer.score(frames, made_text, heard) for kind, made_text in texts.items()
                }
                made += [
                    (kind, kind_scores.sentence["total"], kind_scores.sentence["completeness"])
                    for kind, kind_scores in found.items()
                ]
        return pairs, made


def _groups(data: Path, speakers: pd.Series) -> Iterator[tuple[str, pd.Series]]:
    yield "all", speakers.notna()
    ages = speakers.map(read_table(data / "spk2age") if (data / "spk2age").is_file() else {}).astype(float)
    if (ages < _ADULT_AGE).any() and (ages >= _ADULT_AGE).any():
        yield from (("children", ages < _ADULT_AGE), ("adults", ages >= _ADULT_AGE))


def _agreement_rows(data: Path, pairs: pd.DataFrame, first_set: pd.DataFrame) -> Iterator[list[str]]:
    def interval(bounds: tuple[float, float] | None) -> str:
        return f"[{bounds[0]:.3f}, {bounds[1]:.3f}]" if bounds else ""

    for group, members in _groups(data, pairs["speaker"]):
        for level in _LEVELS:
            if len(level_pairs := pairs[members & (pairs["level"] == level)]) > 1:
                fitted = first_set[first_set["level"] == level]
                fitted = fitted if len(fitted) > 1 else level_pairs
                line = np.linalg.lstsq(np.vander(fitted["gop"], 2), fitted["experts"])[0]
                ours = agreement(level_pairs["speaker"], level_pairs["experts"], level_pairs["scorer"])
                raw = agreement(level_pairs["speaker"], level_pairs["experts"], np.polyval(line, level_pairs["gop"]))
                figures = f"{ours.r:.3f}", interval(ours.r_interval), f"{ours.error:.3f}", interval(ours.error_interval)
                yield [data.name, group, level, str(len(level_pairs)), *figures, f"{raw.r:.3f}", f"{raw.error:.3f}"]


def _made_rows(name: str, made: pd.DataFrame) -> Iterator[list[str]]:
    for kind, kind_rows in made.groupby("kind", sort=False):
        shares = (kind_rows["total"] <= _LOW_TOTAL).mean(), (kind_rows["completeness"] < 10).mean()
        means = (f"{kind_rows[column].mean():.1f}" for column in ("total", "completeness"))
        yield [name, _MADE[str(kind)], str(len(kind_rows)), *means, *(f"{share:.1%}" for share in shares)]


def measure_scorer(
    step: Step,
    scorer: Path,
    model: Path,
    lang: Path,
    sets: Sequence[tuple[Path, Path]],
    ratings: Mapping[str, Rating],
    corpus_name: str,
) -> None:
    """`sets` has data directories with their features, dev first."""
    measurer, found = _Measurer(scorer.resolve(), model.resolve(), lang.resolve()), []
    agreed, made_rows = list[list[str]](), list[list[str]]()
    for data, feats in sets:
        results = list(step.map(measurer, with_ratings(read_shards(feats), ratings), "scoring"))
        columns = ["utterance", "speaker", "level", "experts", "scorer", "gop"]
        found.append(pairs := pd.DataFrame([row for shard_pairs, _ in results for row in shard_pairs], columns=columns))
        if lacking := len(ratings.keys() & read_table(data / "text").keys()) - pairs["utterance"].nunique():
            step.tell(
                f"warning: {lacking} scored utterances of {data} have a word with no pronunciation, and are left out"
            )
        write_csv(step.dir / f"{data.name}.csv", columns, pairs.round(3).to_numpy().tolist())
        agreed += _agreement_rows(data, pairs, found[0])
        made = [row for _, shard_made in results for row in shard_made]
        made_rows += _made_rows(data.name, pd.DataFrame(made, columns=["kind", "total", "completeness"]))
    header = ["set", "speakers", "level", "n", "r", "95% interval", "squared error", "its interval"]
    note = (
        "Pearson's r and the mean squared error against the experts, on their own phones; intervals are over speakers. "
        "Phones count from 0 to 2, and the rest from 0 to 10. GOP is the network's, scaled by a line fitted on dev."
    )
    brief = [at for at, row in enumerate(agreed) if row[1] == "all"]
    tables = [ExtraTable("Pronunciation scores", note, Table([*header, "GOP's r", "GOP's error"], agreed), brief)]
    note = f"Recordings with an experts' total of {_GOOD_TOTAL} or more. The wrong texts are made, not real mistakes."
    header = ["set", "scored against", "n", "mean total", "mean completeness", f"total of {_LOW_TOTAL} or less"]
    tables.append(ExtraTable("Texts that were not said", note, Table([*header, "incomplete"], made_rows)))
    if corpus_name == "speechocean762":
        note = "Pearson's r on all 125 test speakers, after training on all 125 others."
        tables.append(ExtraTable("Published scorers", note, _PUBLISHED))
    write_extra_tables(step.dir, [extra_table for extra_table in tables if extra_table.table.rows])
