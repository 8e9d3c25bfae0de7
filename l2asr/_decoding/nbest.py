"""N-best lists: distinct sentences from lattices, each with a row of named costs."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._acoustic.kinds import read_model
from l2asr._acoustic.model import AcousticModel
from l2asr._arrays import Array, offsets_of
from l2asr._decoding.decode import lattice_path
from l2asr._decoding.forced import sentence_costs
from l2asr._decoding.graph import Vocabulary
from l2asr._decoding.lattice import Lattice, distinct_paths, read_lattices
from l2asr._decoding.scoring import Sentence, describe_sets
from l2asr._errors import UserError
from l2asr._formats.arpa import NgramModel, read_arpa
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._graphs.lexicon import load_lang
from l2asr._jobs.local import working_on
from l2asr._lm.rescoring import RescoringModels
from l2asr._shards import FeatureReader, Shard, read_shards
from l2asr._workflow.roles import Role
from l2asr._workflow.settings import Settings
from l2asr._workflow.step import Step

ACOUSTIC, LANGUAGE, WORDS = "acoustic:", "lm:", "words"  # how the columns' names begin
_UNALIGNABLE_MARGIN = 20.0
_LISTS_AT_ONCE = 50  # a list of 1,000 sentences takes about 2 MB

# Gives the costs of sentences from an utterance's frames. Its column starts tuning at a weight of 0.
Scorer = Callable[[Array, Sequence[Sentence]], Array]


@dataclass
class NBest:
    sentences: list[Sentence]
    sets: list[str]  # the phoneme sets that each took in the first pass
    costs: dict[str, Array]

    def kept(self, rows: Array) -> "NBest":
        costs = {name: column[rows] for name, column in self.costs.items()}
        return NBest([self.sentences[row] for row in rows], [self.sets[row] for row in rows], costs)


@dataclass(frozen=True)
class Rescorer:
    """An acoustic model that gives the lists a column."""

    name: str
    model: AcousticModel
    lang: Path
    scale: float  # of its log-likelihoods, against the costs of the lexicon and the transitions
    feats: Path | None = None  # None where the caller has the frames


@dataclass(frozen=True)
class NBestPlan:
    decoded: Path
    lm: Path  # the first pass's
    rescorers: list[Rescorer]
    rescoring_lms: Path | None
    size: int
    candidates: int  # drawn from the lattice; the rescoring models choose `size` of them
    lm_weight: float
    word_penalty: float
    scorers: Mapping[str, Scorer] = field(default_factory=dict)  # by column


@functools.lru_cache(maxsize=1)
def language_models(lm: Path, rescoring: Path | None) -> tuple[NgramModel, RescoringModels | None]:
    return read_arpa(lm / "lm.arpa", "utf-8"), RescoringModels.load(rescoring) if rescoring else None


def draw_sentences(lattice: Lattice, vocabulary: Vocabulary, costs: Array, count: int) -> NBest:
    """With the column `first_pass`. An empty lattice gives the empty sentence."""
    paths = distinct_paths(lattice, costs, vocabulary.plain_labels[lattice.word], count) or [np.zeros(0, int)]
    labels = [lattice.word[path] for path in paths]
    tagged = vocabulary.has_tags
    sets = [describe_sets(vocabulary.tags[label] for label in own) if tagged else "" for own in labels]
    return NBest(
        list(map(vocabulary.sentence, labels)),
        sets,
        {"first_pass": np.array([costs[p].sum() for p in paths])},
    )


def _first_pass_costs(model: NgramModel, sentences: list[Sentence]) -> Array:
    log10, reach = functools.cache(model.log10_probability), model.order - 1
    padded = [("<s>", *sentence, "</s>") for sentence in sentences]
    totals = [sum(log10(own[max(at - reach, 0) : at], own[at]) for at in range(1, len(own))) for own in padded]
    return -np.log(10) * np.array(totals)


def with_language_costs(plan: NBestPlan, lists: list[NBest], recognised: list[Sentence] | None = None) -> list[NBest]:
    """For one speaker's utterances. If these are not all of them, `recognised` has the best sentence of each."""
    first_pass, rescoring = language_models(plan.lm, plan.rescoring_lms)
    for nbest in lists:
        nbest.costs[WORDS] = np.array(list(map(len, nbest.sentences)), float)
        nbest.costs[LANGUAGE + "first"] = _first_pass_costs(first_pass, nbest.sentences)
    if rescoring is None:
        return lists
    tables = rescoring.costs(
        [nbest.sentences for nbest in lists], recognised or [nbest.sentences[0] for nbest in lists]
    )
    for nbest, table in zip(lists, tables, strict=True):
        nbest.costs |= {LANGUAGE + name: column for name, column in zip(rescoring.names, table.T, strict=True)}
    revised = [
        n.costs["first_pass"] - n.costs[LANGUAGE + "first"] + table[:, 0]
        for n, table in zip(lists, tables, strict=True)
    ]
    return [
        nbest.kept(np.argsort(costs, kind="stable")[: plan.size]) for nbest, costs in zip(lists, revised, strict=True)
    ]


def acoustic_costs(rescorer: Rescorer, frames: Array, sentences: list[Sentence]) -> Array:
    """[sentences], in nats, from the [frames, dimension] of the rescorer's own features."""
    if len(sentences) == 1:
        return np.zeros(1)
    costs = sentence_costs(rescorer.model, load_lang(rescorer.lang).lexicon(), frames, sentences, rescorer.scale)
    possible = np.isfinite(costs)
    return (
        np.where(possible, costs, costs[possible].max() + _UNALIGNABLE_MARGIN)
        if possible.any()
        else np.zeros(len(costs))
    )


def shard_nbest(plan: NBestPlan, shard: Shard) -> dict[str, NBest]:
    vocabulary, lattices = Vocabulary.read(plan.decoded), read_lattices(lattice_path(plan.decoded, shard))
    scale, found = 1 / plan.lm_weight, {}
    features, own = functools.cache(FeatureReader), shard.ark.parent

    def draw(number: int, count: int) -> NBest:
        lattice = lattices[shard.utterances[number]]
        return draw_sentences(lattice, vocabulary, lattice.costs(scale, plan.word_penalty), count)

    def speakers_lists(numbers: range) -> Iterator[NBest]:
        recognised = [draw(number, 1).sentences[0] for number in numbers]
        for at in range(0, len(numbers), _LISTS_AT_ONCE):
            lists = [draw(number, max(plan.candidates, plan.size)) for number in numbers[at : at + _LISTS_AT_ONCE]]
            yield from with_language_costs(plan, lists, recognised)

    for _, numbers, _ in shard.by_speaker():
        for number, nbest in zip(numbers, speakers_lists(numbers), strict=True):
            working_on(utterance := shard.utterances[number])
            del nbest.costs["first_pass"]
            for rescorer in plan.rescorers:
                frames = features(rescorer.feats or own)[utterance]
                nbest.costs[ACOUSTIC + rescorer.name] = acoustic_costs(rescorer, frames, nbest.sentences)
            for name, scorer in plan.scorers.items():
                nbest.costs[name] = scorer(features(own)[utterance], nbest.sentences)
            found[utterance] = nbest
    return found


def _write_shard_nbest(plan: NBestPlan, out: Path, shard: Shard) -> None:
    write_nbest(out / f"nbest.{shard.number}.npz", shard_nbest(plan, shard))


class ModelSource(NamedTuple):
    """Where a rescorer is, as the step was given it."""

    model: Path
    lang: Path
    feats: Path
    scale: float

    def read(self) -> Rescorer:
        model = read_model(self.model)
        model.check_phones(load_lang(self.lang))
        model.check_features(read_shards(self.feats)[0])
        return Rescorer(self.model.name, model, self.lang.resolve(), self.scale, self.feats.resolve())


def model_sources(
    models: Sequence[Path], langs: Sequence[Path], feats: Sequence[Path], lm_weights: Sequence[float]
) -> list[ModelSource]:
    if not models or len(models) != len(langs):
        raise UserError("the sentences need acoustic scores. Give one --model or more, and a --lang for each.")
    if len(feats) != len(models) or len(lm_weights) != len(models):
        raise UserError("--model-feats and --model-sections go with the models in order. Give one for each, or none.")
    return list(map(ModelSource, models, langs, feats, [1 / weight for weight in lm_weights]))


def section_lm_weight(settings: Settings, section: str) -> float:
    if f"{section}.lm_weight" not in settings.values:
        raise UserError(f"the settings have no {section}.lm_weight. Name a model's section, such as sat.")
    return settings[f"{section}.lm_weight"]


def make_nbest(
    step: Step,
    feats: Path,
    decoded: Path,
    lm: Path,
    lm_weight: float,
    models: Sequence[ModelSource],
    rescoring_lms: Path | None,
    scorers: Mapping[str, Scorer] | None = None,
) -> None:
    """`feats` and `lm_weight` are those that the lattices were made with."""
    settings = step.settings
    plan = NBestPlan(
        decoded.resolve(),
        lm.resolve(),
        [source.read() for source in models],
        rescoring_lms and rescoring_lms.resolve(),
        settings["best.size" if rescoring_lms else "multi.nbest"],
        settings["best.candidates"] if rescoring_lms else 0,
        lm_weight,
        settings["decode.word_penalty"],
        scorers or {},
    )
    step.adds(
        Role.NBEST,
        models={
            own.model.name: {
                "model": str(own.model),
                "lang": str(own.lang),
                "feats": str(own.feats),
                "scale": own.scale,
            }
            for own in models
        },
        candidates=plan.candidates,
        sentences=plan.size,
        lm_weight=plan.lm_weight,
        word_penalty=plan.word_penalty,
    )
    list(step.map(functools.partial(_write_shard_nbest, plan, step.dir.resolve()), read_shards(feats), "rescoring"))


def _packed(lines: Sequence[str]) -> Array:
    return np.frombuffer("\n".join(lines).encode(), np.uint8)


def write_nbest(path: Path, lists: dict[str, NBest]) -> None:
    names = list(next(iter(lists.values())).costs)
    arrays = {
        "utterances": list(lists),
        "offsets": offsets_of([len(nbest.sentences) for nbest in lists.values()]),
        "sentences": _packed([" ".join(words) for nbest in lists.values() for words in nbest.sentences]),
        "sets": _packed([tags for nbest in lists.values() for tags in nbest.sets]),
        "names": names,
        "costs": np.stack([np.concatenate([nbest.costs[name] for nbest in lists.values()]) for name in names]),
    }
    write_arrays(path, "N-best lists", arrays)


def read_nbest(directory: Path) -> Iterator[tuple[str, NBest]]:
    for path in sorted(directory.glob("nbest.*.npz")):
        arrays = read_arrays(path, "N-best lists")
        lines, sets = (arrays[name].tobytes().decode().split("\n") for name in ("sentences", "sets"))
        for number, utterance in enumerate(arrays["utterances"].tolist()):
            rows = slice(*arrays["offsets"][number : number + 2])
            costs = dict(zip(arrays["names"].tolist(), arrays["costs"][:, rows], strict=True))
            yield utterance, NBest([tuple(line.split()) for line in lines[rows]], sets[rows], costs)
