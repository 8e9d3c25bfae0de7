"""Gathers the parts of a traced system into a bundle."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from l2asr._formats.arpa import read_arpa_lazily
from l2asr._formats.lexicon import Entry
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._formats.versioned import read_arrays, read_json
from l2asr._recipe.decoding.calibration import JudgedWords, fit_calibration
from l2asr._recipe.decoding.decode import lattice_paths
from l2asr._recipe.features.lda import read_projection
from l2asr._recipe.features.sat import UNADAPTED_MODEL_NAME
from l2asr._recipe.saving.systems import Output, TracedSystem, dev_errors, scorer_of, system_beneath
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.roles import Role
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.confidence import CONFIDENCE_SENTENCES, Ranked, ranked_list, ranked_paths
from l2asr._runtime.decoding.graph import WordLabels, read_graph
from l2asr._runtime.decoding.lattice import read_lattices
from l2asr._runtime.decoding.nbest import read_nbest
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.second_pass import restored_list_options
from l2asr._runtime.features.fmllr import FmllrOptions
from l2asr._runtime.features.mfcc import MfccOptions
from l2asr._runtime.features.vtln import WarpModel
from l2asr._runtime.graphs.lexicon import load_lang, read_symbols
from l2asr._runtime.lm.general import GENERAL_MODEL_NAME, GeneralModel
from l2asr._runtime.lm.rescoring import RescoringModels
from l2asr._runtime.model.bundle import (
    Bundle,
    CepstralFeatures,
    EncodedFeatures,
    FirstPass,
    SecondPass,
    SeveralSets,
    SpeakerAdaptation,
)
from l2asr._runtime.model.canonical import CanonicalRow, write_canonical_rows
from l2asr._runtime.model.parts import Part, Value
from l2asr._runtime.model.pauses import LONGEST_PIECE_SECONDS
from l2asr._runtime.model.storage import write_bundle, write_projection
from l2asr._runtime.pretrained.encoder_kinds import restored_encoder
from l2asr._runtime.scorer.scorer import SCORER_NAME, Scorer


def _whole(output: Output, read: Callable[[Path], Value]) -> Part[Value]:
    """All the files that a step wrote, and none that a user or a later step has put beside them."""
    return Part.stored(output.path, read, output.files)


def _gmm(path: Path) -> Part[GmmModel]:
    return Part.holding(GmmModel.read(path), GmmModel.write)


def _adaptation(step: Output, system: TracedSystem) -> SpeakerAdaptation:
    model, graph = step.source("model"), step.source("graph")
    return SpeakerAdaptation(
        _gmm(model.path / UNADAPTED_MODEL_NAME),
        None if model.path == system.decoded.input_path("model") else _gmm(model.path),
        None if graph.path == system.graph.path else _whole(graph, read_graph),
        FmllrOptions(**step.facts["fmllr"]),
        SearchOptions(**step.facts["search"]),
        step.facts["wordless_passes"],
        step.facts["lattice_passes"],
    )


def _features(system: TracedSystem) -> CepstralFeatures | EncodedFeatures:
    first, *later = system.front_end
    if first.role == Role.ENCODER:
        encoder = restored_encoder(first.facts["encoder"], first.path).inside(first.path)
        return EncodedFeatures(encoder, first.facts["margin_seconds"])
    features = CepstralFeatures(MfccOptions(**first.facts["mfcc"]), first.facts["speaker_normalisation"])
    if "warps" in first.inputs and (warps := first.source("warps")).files:
        features = replace(features, warps=_whole(warps, WarpModel.read))
    for step in later:
        if step.role == Role.PROJECTION:
            matrix = read_projection(step.source("model").path)
            features = replace(features, projection=Part.holding(matrix, write_projection))
        elif step.role == Role.SPEAKER_TRANSFORM:
            features = replace(features, adaptation=_adaptation(step, system))
    return features


def _longest_whole_seconds(system: TracedSystem) -> float:
    """No utterance that the table decoded whole may be cut, or the table could not be reproduced."""
    decoded = [system.decoded, *([system.score.source("test")] if "test" in system.score.inputs else [])]
    if system.front_end[0].role == Role.ENCODER:  # its frames leave out the recording's quiet edges
        tables = [read_table(step.source("feats").source("data").path / "utt2dur") for step in decoded]
        longest = max(float(seconds) for table in tables for seconds in table.values())
        return max(LONGEST_PIECE_SECONDS, math.ceil(longest))
    shards = [shard for step in decoded for shard in read_shards(step.input_path("feats"))]
    return round(max(float(LONGEST_PIECE_SECONDS), *(max(shard.lengths) * shard.frame_seconds for shard in shards)), 2)


def _canonical_rows(rewritten: Output) -> list[CanonicalRow]:
    pronunciations = load_lang(rewritten.source("lang").path).dictionary.pronunciations
    positions = read_arrays(rewritten.path / "counterparts.npz", "counterparts")["entries"].T.tolist()
    return [CanonicalRow(Entry(*entry[:2]), by_set) for entry, by_set in zip(pronunciations, positions, strict=True)]


def _first_pass(system: TracedSystem, search: SearchOptions) -> FirstPass:
    """Beneath a second pass, the weights are those of the table's row for the lattices alone."""
    name, weights = system.name, system.weights
    if system.lists:
        name, weights = "", vars(search)
        if (beside := system.decoded.path.parent / "score" / "result.json").is_file():
            described = read_json(beside, "result")
            if "lm_weight" in described["weights"]:
                name, weights = described["system"], described["weights"]
    return FirstPass(name, weights["lm_weight"], weights["word_penalty"])


def _second_pass(system: TracedSystem, lists: Output) -> SecondPass:
    name = system.decoded.input_path("model").name
    rescoring, general = (lists.source(lm) if lm in lists.inputs else None for lm in ("rescoring_lms", "general_lm"))
    return SecondPass(
        restored_list_options(lists.facts, lists.path),
        name,
        lists.facts["models"][name]["scale"],
        system.weights,
        _whole(rescoring, RescoringModels.load) if rescoring else None,
        Part.stored(general.path, GeneralModel.read, [GENERAL_MODEL_NAME]) if general else None,
    )


def _dev_sentences(system: TracedSystem, first_pass: FirstPass) -> Iterator[tuple[str, Ranked]]:
    if system.lists:
        yield from ((name, ranked_list(nbest, system.weights)) for name, nbest in read_nbest(system.lists.path))
        return
    vocabulary, weights = WordLabels.read(system.decoded.path), (first_pass.lm_weight, first_pass.word_penalty)
    for path in lattice_paths(system.decoded.path):
        for name, lattice in read_lattices(path).items():
            yield name, ranked_paths(lattice, vocabulary, *weights, CONFIDENCE_SENTENCES)


def _calibration(system: TracedSystem, first_pass: FirstPass) -> dict[str, float]:
    said = read_transcripts(system.score.input_path("dev_data") / "text")
    return fit_calibration(JudgedWords.of((ranked, said[name]) for name, ranked in _dev_sentences(system, first_pass)))


def bundle_of(system: TracedSystem) -> Bundle:
    decoded, lang = system.decoded, system.graph.source("lang")
    search = SearchOptions(**decoded.facts["search"])
    errors, words = dev_errors(system.score.path, system.score.input_path("dev_data"))
    several_sets = SeveralSets(system.graph.facts["grammar"], decoded.facts["set_choice"])
    is_rewritten, scorer, beneath = lang.role == Role.REWRITTEN_LANG, scorer_of(system), system_beneath(system)
    return Bundle(
        system=system.name,
        dev_wer=round(100 * errors / max(words, 1), 2),
        pretrained=tuple(system.score.pretrained),
        phoneme_set=lang.facts.get("phoneme_set"),
        several_sets=several_sets if load_lang(lang.path).dictionary.forms else None,
        features=_features(system),
        longest_whole_seconds=_longest_whole_seconds(system),
        acoustic=Part.holding(read_model(decoded.source("model").path), lambda model, path: model.write(path)),
        lang=_whole(lang, load_lang),
        phone_table=Part.stored(lang.path / "phones.txt", read_symbols),
        canonical=Part.holding(_canonical_rows(lang), write_canonical_rows) if is_rewritten else None,
        lm=Part.stored(system.graph.source("lm").path / "lm.arpa", read_arpa_lazily),
        graph=_whole(system.graph, read_graph),
        search=search,
        first_pass=(first_pass := _first_pass(system, search)),
        second_pass=_second_pass(system, system.lists) if system.lists else None,
        scorer=Part.stored(scorer.path / SCORER_NAME, Scorer.read) if scorer else None,
        calibration=_calibration(system, first_pass),
        gmm=Part.holding(bundle_of(beneath), write_bundle) if beneath else None,
        origin=system.score.path,
    )
