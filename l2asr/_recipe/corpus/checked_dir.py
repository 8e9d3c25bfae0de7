"""Makes data/<set>: a data directory whose every recording has been read."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._formats.ark import is_command, parse_location, write_matrix
from l2asr._formats.audio import archive_entry
from l2asr._formats.tables import write_table
from l2asr._problems import Problems
from l2asr._recipe.corpus.data_dir import LEAST_SECONDS, with_valid_ids, write_data_dir
from l2asr._recipe.corpus.examine import WITHOUT_WORDS, Finding, describe, examine, keep_usable
from l2asr._recipe.corpus.recordings import FEATURES_ARCHIVE
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.inputs.kaldi_dir import FAULTS_TABLE, read_kaldi_dir
from l2asr._runtime.inputs.utterance import InputOptions, Segment, Utterance
from l2asr._settings import Settings


def model_rate(settings: Settings) -> int:
    """Read without becoming a dependency: it decides a warning, and nothing that is written."""
    return settings.values["features.sample_rate"]


def check_data(step: Step, data: Path, training: bool, made_from: Path | None = None) -> None:
    """Messages name `made_from`, where `data` is only a scratch copy of it."""
    problems = Problems()
    options = step.settings.fill(InputOptions, "input")
    utterances = with_valid_ids(read_kaldi_dir(data, options, problems), problems)
    problems.settle(step)
    if made_from:
        utterances = [replace(utterance, source=made_from, line=None) for utterance in utterances]
    for medium in sorted({utterance.features or utterance.audio for utterance in utterances}):
        path = parse_location(medium).path if utterances[0].features else archive_entry(Path(medium))[0]
        if not is_command(medium) and str(path) not in step.other_inputs:
            step.also_read(path)
    store = (step.scratch if utterances[0].features else step.dir / "audio").absolute()
    findings = examine(utterances, store, problems, partial(step.map, label="reading recordings"))
    kept = keep_usable(findings, training, model_rate(step.settings), problems)
    problems.settle(step)

    final = _with_copied_features(step, kept) if utterances[0].features else _with_final_audio(step, kept)
    write_data_dir(step.dir, final)
    write_table(step.dir / "utt2dur", {f.utterance.id: round(max(f.seconds, LEAST_SECONDS), 6) for f in kept})
    write_table(step.dir / "utt2checksum", {f.utterance.id: f.checksum or "none" for f in kept})
    kept_ids = {finding.utterance.id for finding in kept}
    faults = {f.utterance.id: f.fault or WITHOUT_WORDS for f in findings if f.fault or f.utterance.id not in kept_ids}
    if faults:
        write_table(step.dir / ("left_out.txt" if training else FAULTS_TABLE), faults)
    lost = f"; {len(faults)} {'left out' if training else 'unusable'}" if faults else ""
    step.tell(describe(step.out.name, kept) + lost)


def _with_final_audio(step: Step, findings: list[Finding]) -> list[Utterance]:
    """Every segment gets its end, and a command's output the path that it will have once published."""
    utterances = []
    for finding in findings:
        utterance, audio = finding.utterance, Path(finding.utterance.audio)
        if audio.is_relative_to(step.dir.absolute()):
            utterance = replace(utterance, audio=str(step.out.absolute() / "audio" / audio.name))
        utterances.append(utterance)
    if not any(utterance.segment for utterance in utterances):
        return utterances
    for index, (utterance, finding) in enumerate(zip(utterances, findings, strict=True)):
        recording, start, _ = utterance.segment or (utterance.id, 0.0, None)
        segment = Segment(recording, start, start + finding.seconds)
        utterances[index] = replace(utterance, segment=segment)
    return utterances


def _with_copied_features(step: Step, findings: list[Finding]) -> list[Utterance]:
    nothing = np.zeros((0, max(finding.dimension for finding in findings)))
    utterances = []
    with (step.dir / FEATURES_ARCHIVE).open("wb") as archive:
        for finding in findings:
            matrix = nothing if finding.fault else parse_location(finding.utterance.features).matrix()
            offset = write_matrix(archive, finding.utterance.id, matrix)
            utterances.append(replace(finding.utterance, features=f"{step.out / FEATURES_ARCHIVE}:{offset}"))
    return utterances
