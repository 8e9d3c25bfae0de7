"""Decodes a feature directory to word lattices, a file a shard."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from l2asr._formats.versioned import write_json
from l2asr._jobs.local import working_on
from l2asr._recipe.decoding.searchers import load_searcher
from l2asr._recipe.shards import Shard
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.graph import WordLabels, read_graph
from l2asr._runtime.decoding.lattice import write_lattices
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.set_choice import in_one_set

DECODING_REPORT = "decoding.json"
_LONG_SECONDS = 60
_WARM_UP_FRAMES = 100


def lattice_path(directory: Path, shard: Shard) -> Path:
    return directory / f"lattices.{shard.number}.npz"


def lattice_paths(directory: Path) -> list[Path]:
    return sorted(directory.resolve().glob("lattices.*.npz"), key=lambda path: int(path.suffixes[0][1:]))


def _decode_shard(
    model: AcousticModel, graph: Path, options: SearchOptions, by_speaker: bool, warm_up: bool, out: Path, shard: Shard
) -> tuple[dict[str, str], float]:
    searcher, frames = load_searcher(graph, options), shard.load()
    if warm_up:
        searcher.words(searcher.search(model.log_likelihoods(frames[:_WARM_UP_FRAMES])))
    lattices, troubled, started = {}, {}, time.process_time()
    for number, utterance in enumerate(shard.utterances):
        working_on(utterance)
        found = searcher.search(model.log_likelihoods(frames[shard.frames_of(number)]))
        lattices[utterance] = searcher.words(found)
        if found is None or not found.complete:
            troubled[utterance] = "empty" if found is None else "partial"
    cpu_seconds = time.process_time() - started
    if by_speaker:
        for _, numbers, _ in shard.by_speaker():
            speaker_lattices = {shard.utterances[number]: lattices[shard.utterances[number]] for number in numbers}
            lattices |= in_one_set(speaker_lattices, searcher.graph.vocabulary, options)
    write_lattices(lattice_path(out, shard), lattices)
    return troubled, cpu_seconds


def decode_shards(
    step: Step,
    model: AcousticModel,
    graph: Path,
    shards: Sequence[Shard],
    options: SearchOptions,
    out: Path,
    warm_up: bool = False,
) -> float:
    """Returns the CPU seconds of acoustic scoring and search. `warm_up` keeps the loading of kernels out of them."""
    read_graph(graph).check_model(model)
    shards[0].check_fits(model)
    out.mkdir(exist_ok=True)
    if long := sum(length * shard.frame_seconds > _LONG_SECONDS for shard in shards for length in shard.lengths):
        step.tell(
            f"warning: {long} utterances last over a minute. Search takes about 400 MB for each minute of one, "
            "and rescoring is slow. Cut them at pauses, with a `segments` file."
        )
    by_speaker = WordLabels.read(graph).has_tags and step.settings["multi.choice"] == "speaker"
    decode = partial(_decode_shard, model, graph.resolve(), options, by_speaker, warm_up, out.resolve())
    results = list(step.map(decode, shards, "decoding"))
    troubled = {utterance: kind for in_shard, _ in results for utterance, kind in in_shard.items()}
    WordLabels.read(graph).write(out)
    frames = sum(sum(shard.lengths) for shard in shards)
    write_json(
        out / DECODING_REPORT,
        "decoding report",
        {"frames": frames, "troubled": troubled, "posteriors": model.from_posteriors, "lm_weight": options.lm_weight},
    )
    step.log(f"decoded {frames} frames; {len(troubled)} utterances have a partial result or none")
    if empty := [utterance for utterance, kind in troubled.items() if kind == "empty"]:
        step.tell(f"{len(empty)} utterances could not be decoded and count as empty, such as {empty[0]}")
    return sum(cpu_seconds for _, cpu_seconds in results)
