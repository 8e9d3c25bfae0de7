"""From a data directory to a feature directory of cepstra, normalised by speaker."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.tables import read_table
from l2asr._jobs.local import working_on
from l2asr._recipe.corpus.recordings import GivenFeatures, Recording, read_given_features, read_recordings
from l2asr._recipe.features.warp_training import fit_warp_model
from l2asr._recipe.shards import Shard, group_speakers, write_index
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.features.mfcc import MfccOptions, power_spectra
from l2asr._runtime.features.speaker_cepstra import normalised, speaker_cepstra
from l2asr._runtime.features.vtln import WarpModel, warped_samples
from l2asr._settings import Settings

GIVEN_FEATURES = "the corpus came as features, so there is no front end for audio."
_WARP_SPEAKERS = 128  # and seconds of each: enough to train the warp model on a corpus of any size
_WARP_SECONDS = 30


@dataclass(frozen=True)
class CorpusSpeaker:
    name: str
    sources: Mapping[str, Recording | GivenFeatures]  # by utterance
    transcripts: list[str]
    seconds: float
    speed: float = 1.0

    def spectra(self, options: MfccOptions) -> list[Array]:
        found = []
        for utterance, recording in self.sources.items():
            assert isinstance(recording, Recording)
            working_on(utterance)
            samples = recording.samples(options.sample_rate)
            if self.speed != 1:
                samples = soxr.resample(samples, options.sample_rate * self.speed, options.sample_rate)
            found.append(power_spectra(samples, options))
        return found

    @property
    def has_audio(self) -> bool:
        return all(isinstance(source, Recording) for source in self.sources.values())

    def at_speed(self, speed: float) -> "CorpusSpeaker":
        """A copy counts as another speaker, since its vocal tract seems another length."""
        prefix = f"sp{speed:g}-" if speed != 1 else ""
        sources = {prefix + utterance: source for utterance, source in self.sources.items()}
        return replace(self, name=prefix + self.name, sources=sources, seconds=self.seconds / speed, speed=speed)


def read_speakers(data: Path) -> list[CorpusSpeaker]:
    sources = read_given_features(data) or read_recordings(data)
    text, seconds = read_table(data / "text"), read_table(data / "utt2dur")
    by_speaker: dict[str, list[str]] = {}
    for utterance, speaker in sorted(read_table(data / "utt2spk").items()):
        by_speaker.setdefault(speaker, []).append(utterance)
    return [
        CorpusSpeaker(name, {u: sources[u] for u in ids}, [text[u] for u in ids], sum(float(seconds[u]) for u in ids))
        for name, ids in sorted(by_speaker.items())
    ]


def mfcc_options(settings: Settings) -> MfccOptions:
    options = settings.fill(MfccOptions, "features")
    if options.cepstra > options.mel_bins:
        raise UserError("features.cepstra is above features.mel_bins. Lower it.")
    return options


def _extract(
    options: MfccOptions, cmvn: str, warps: WarpModel | None, directory: Path, task: tuple[int, list[CorpusSpeaker]]
) -> tuple[Shard, dict[str, float]]:
    number, speakers = task
    matrices, chosen = [], {}
    for speaker in speakers:
        if speaker.has_audio:
            features, chosen[speaker.name] = speaker_cepstra(speaker.spectra(options), options, warps)
        else:
            features = [source.matrix() for source in speaker.sources.values() if not isinstance(source, Recording)]
        matrices += features if cmvn == "none" else normalised(features, cmvn == "variance")
    dim = max(matrix.shape[1] for matrix in matrices)
    shard = Shard(
        number,
        directory,
        dim,
        [utterance for speaker in speakers for utterance in speaker.sources],
        [speaker.name for speaker in speakers for _ in speaker.sources],
        [transcript for speaker in speakers for transcript in speaker.transcripts],
        [len(matrix) for matrix in matrices],
        options.frame_seconds,
    )
    return shard.saved(directory, np.concatenate([matrix.reshape(len(matrix), dim) for matrix in matrices])), chosen


def extract_features(step: Step, data: Path, warps: WarpModel | None, speeds: list[float]) -> None:
    speakers = {
        copy.name: copy
        for speaker in read_speakers(data)
        for copy in map(speaker.at_speed, speeds if speaker.has_audio else [1.0])
    }
    groups = group_speakers({name: speaker.seconds for name, speaker in speakers.items()})
    tasks = [(number, [speakers[name] for name in group]) for number, group in enumerate(groups, 1)]
    options, cmvn = mfcc_options(step.settings), step.settings["features.cmvn"]
    if all(speaker.has_audio for speaker in speakers.values()):
        step.adds(Role.CEPSTRA, mfcc=asdict(options), speaker_normalisation=cmvn)
    else:
        step.adds(Role.UNSAVABLE, reason=GIVEN_FEATURES)
    extract = partial(_extract, options, cmvn, warps, step.dir.resolve())
    results = list(step.map(extract, tasks, "features"))
    dim = max(shard.dim for shard, _ in results)  # a shard of empty matrices cannot tell
    write_index(step, [replace(shard, dim=dim) for shard, _ in results])
    if warps:
        lines = [f"{name} {warp:g}\n" for _, chosen in results for name, warp in chosen.items()]
        (step.dir / "spk2warp").write_text("".join(lines), encoding="utf-8")


def _warped_samples(options: MfccOptions, speaker: CorpusSpeaker) -> Array | None:
    sample = dict(list(speaker.sources.items())[:: max(1, int(speaker.seconds // _WARP_SECONDS))])
    return warped_samples(replace(speaker, sources=sample).spectra(options), options)


def train_warp_model(step: Step, data: Path) -> None:
    options, speakers = mfcc_options(step.settings), [s for s in read_speakers(data) if s.has_audio]
    speakers = speakers[:: len(speakers) // _WARP_SPEAKERS + 1]
    samples = [found for found in step.map(partial(_warped_samples, options), speakers) if found is not None]
    if samples:
        fit_warp_model(options, samples).write(step.dir)
    else:
        step.tell("there is no audio to warp, so vocal tract lengths are not normalised")
