"""Gaussian scoring against a bare matrix product, and decoding against pocketsphinx."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._errors import UserError
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._formats.versioned import read_json
from l2asr._recipe.corpus.recordings import read_recordings
from l2asr._recipe.features.extraction import mfcc_options
from l2asr._recipe.reports.wer import count_errors
from l2asr._recipe.shards import read_shards
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import expand
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.lattice import best_path
from l2asr._runtime.decoding.search import Searcher, SearchOptions
from l2asr._runtime.features.context import delta_matrix, splice_and_project
from l2asr._runtime.features.mfcc import cepstra, power_spectra
from l2asr._runtime.features.speaker_cepstra import normalised
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._settings import Settings

_WIDE_BEAM = 10.0
_RATE = 16000  # of pocketsphinx's model


def _least_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def scoring(work: Path) -> Iterator[str]:
    mixtures, shard = GmmModel.read(work / "exp/tri").mixtures, read_shards(work / "feats/deltas/dev")[0]
    frames = shard.load()
    utterances = [frames[shard.frames_of(number)] for number in range(len(shard.utterances))]
    expanded, parameters = list(map(expand, utterances)), np.ascontiguousarray(mixtures.parameters.T)
    out = np.empty((max(shard.lengths), parameters.shape[1]), np.float32)
    bare = _least_seconds(lambda: [np.matmul(features, parameters, out=out[: len(features)]) for features in expanded])
    ours = _least_seconds(lambda: [mixtures.log_likelihoods(features) for features in utterances])
    speed = 2 * len(frames) * parameters.size / bare / 1e9
    yield f"{parameters.shape[1]} Gaussians: {ours / bare:.2f} times the bare float32 product ({speed:.0f} GFLOP/s)"


def _features(
    work: Path, settings: Settings, audio: dict[str, Array], chosen: list[str]
) -> tuple[dict[str, Array], float]:
    """And the CPU time that the chosen utterances' share of them took; the mean needs a speaker's others too."""
    options, speakers, started = mfcc_options(settings), read_table(work / "data/dev/utt2spk"), time.process_time()
    features = {}
    for speaker in set(speakers.values()):
        names = [name for name in audio if speakers[name] == speaker]
        speaker_cepstra = normalised([cepstra(power_spectra(audio[name], options), options) for name in names], False)
        for name, frames in zip(names, speaker_cepstra, strict=True):
            features[name] = splice_and_project(frames, offsets_of([len(frames)]), delta_matrix(options.cepstra))
    return {name: features[name] for name in chosen}, (time.process_time() - started) * len(chosen) / len(audio)


def _ours(work: Path, features: dict[str, Array], options: SearchOptions) -> tuple[dict[str, list[str]], float]:
    model, searcher = GmmModel.read(work / "exp/tri"), Searcher(read_graph(work / "exp/tri/graph"), options)
    weights = read_json(work / "exp/tri/score/result.json", "result")["weights"]

    def recognise(frames: Array) -> list[str]:
        lattice = searcher.words(searcher.search(model.log_likelihoods(frames)))
        path = best_path(lattice, lattice.costs(1 / weights["lm_weight"], weights["word_penalty"]))
        return list(searcher.graph.vocabulary.sentence(lattice.word[path]))

    recognise(next(iter(features.values())))  # loads the compiled code; neither side's start-up is timed
    started = time.process_time()
    return {name: recognise(frames) for name, frames in features.items()}, time.process_time() - started


def _pocketsphinx(work: Path, scratch: Path, audio: dict[str, Array]) -> tuple[dict[str, list[str]], float]:
    """Its stock native model and default search, with our lexicon and bigram."""
    try:
        from pocketsphinx import Decoder
    except ImportError:
        raise UserError("pocketsphinx is not installed. Run utils/make_venv.sh benchmark.") from None
    dictionary, lines, seen = load_lang(work / "data/lang").dictionary, [], dict[str, int]()
    for word, phones, *_ in dictionary.pronunciations:
        seen[word] = seen.get(word, 0) + 1
        if word != dictionary.unknown_word:
            lines.append(f"{word}{f'({seen[word]})' if seen[word] > 1 else ''} {' '.join(phones)}\n")
    (scratch / "lexicon.dict").write_text("".join(lines), encoding="utf-8")
    decoder = Decoder(dict=str(scratch / "lexicon.dict"), lm=str(work / "data/lm/lm.arpa"), loglevel="FATAL")
    found, started = {}, time.process_time()
    for name, samples in audio.items():
        decoder.start_utt()
        decoder.process_raw(samples.clip(-32768, 32767).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
        found[name] = decoder.hyp().hypstr.split() if decoder.hyp() else []
    return found, time.process_time() - started


def decoding(work: Path, scratch: Path, every: int) -> Iterator[str]:
    """From samples in memory to words; ours makes word lattices on the way."""
    settings = Settings(read_json(work / ".run/settings.json", "settings")["values"])
    audio = {name: recording.samples(_RATE) for name, recording in read_recordings(work / "data/dev").items()}
    chosen, references = [name for name in audio if len(audio[name])][::every], read_transcripts(work / "data/dev/text")
    seconds = sum(len(audio[name]) for name in chosen) / _RATE
    features, front_end = _features(work, settings, audio, chosen)
    theirs = _pocketsphinx(work, scratch, {name: audio[name] for name in chosen})

    def line(name: str, found: dict[str, list[str]], spent: float) -> str:
        errors = sum(count_errors(references[utterance], words).total for utterance, words in found.items())
        wer = 100 * errors / sum(len(references[utterance]) for utterance in found)
        return f"{name}: WER {wer:.2f}, {spent / seconds:.4f} CPU s a second, {spent / theirs[1]:.3f} of pocketsphinx's"

    yield line("pocketsphinx", *theirs)
    options = settings.fill(SearchOptions, "tri", "decode")
    searches = {f"tri, beam {options.beam:g}": options, f"tri, beam {_WIDE_BEAM:g}": replace(options, beam=_WIDE_BEAM)}
    searches[f"tri, beam {options.beam + 1:g} with no look-ahead"] = replace(
        options, beam=options.beam + 1, lookahead=0
    )
    for name, search in searches.items():
        found, spent = _ours(work, features, search)
        yield line(name, found, spent + front_end)
