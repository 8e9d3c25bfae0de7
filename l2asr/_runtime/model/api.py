"""The public face of a saved model."""

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, overload

from numpy.typing import NDArray

from l2asr._errors import UserError
from l2asr._jobs.local import LocalPool
from l2asr._runtime.inputs.readings import Reading, find_readings, holds_many, turns_of
from l2asr._runtime.inputs.sources import Source, by_speaker, find_sources, single_source
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.model.align import align
from l2asr._runtime.model.assess import assess, assess_readings
from l2asr._runtime.model.recogniser import Recogniser, model_of_job
from l2asr._runtime.model.transcribe import transcribe_speaker
from l2asr._runtime.results.assessment import Assessment
from l2asr._runtime.results.transcript import Transcript

PathName = str | os.PathLike[str]
_LONGEST_LIST = 1000


class Model:
    """A model directory, such as a run ends by writing, or the ready English model. Bad input raises `UserError`."""

    def __init__(self, directory: PathName | None = None) -> None:
        self._saved = Recogniser(None if directory is None else Path(directory))

    @property
    def system(self) -> str:
        """Its name in the run's table."""
        return self._saved.manifest["system"]

    def transcribe(
        self, audio: PathName | NDArray[Any], *, sample_rate: int | None = None, nbest: int = 1
    ) -> Transcript:
        """One recording: a file, or samples (int16, or floats from -1 to 1) with their `sample_rate`."""
        (transcript,) = transcribe_sources(self._saved, [single_source(audio, sample_rate)], nbest)
        if transcript.problem and not transcript.duration:
            raise UserError(transcript.problem)
        return transcript

    def transcribe_all(
        self, paths: PathName | Iterable[PathName], *, speakers: Literal["auto", "file", "one"] = "auto", nbest: int = 1
    ) -> list[Transcript]:
        """Files, folders and Kaldi data directories. A GMM adapts to each speaker's recordings together.

        With `speakers="auto"`, a speaker is a folder, or what utt2spk says. A recording that cannot be read
        gives an empty transcript with its `problem`.
        """
        given = [paths] if isinstance(paths, str | os.PathLike) else paths
        return list(transcribe_sources(self._saved, find_sources(map(Path, given), speakers), nbest))

    def align(self, audio: PathName | NDArray[Any], text: PathName, *, sample_rate: int | None = None) -> Transcript:
        """The times of the text's words and phones, with a GOP score for each phone.

        A string is the words themselves, and a `pathlib.Path` a transcript file, in any format that a corpus may have.
        """
        turns = turns_of(text if isinstance(text, str) else Path(text), InputOptions())
        return align(self._saved, single_source(audio, sample_rate), turns)

    @overload
    def assess(self, audio: PathName | NDArray[Any], text: str, *, sample_rate: int | None = None) -> Any: ...

    @overload
    def assess(self, audio: PathName) -> list[Assessment]: ...

    def assess(
        self, audio: PathName | NDArray[Any], text: str | None = None, *, sample_rate: int | None = None
    ) -> Assessment | list[Assessment]:
        """Scores how well the text was said: an `Assessment` for one recording, a file or samples.

        A folder, a sheet or a Kaldi data directory gives a list, and needs no `text` if its recordings have their own.
        In a list, a recording that cannot be assessed has its `problem`.
        """
        self._saved.check_scorer()
        if isinstance(audio, str | os.PathLike) and (text is None or holds_many(Path(audio))):
            return list(assess_readings(self._saved, find_readings(Path(audio), text)))
        found = assess(self._saved, Reading(single_source(audio, sample_rate), text or ""))
        if found.problem and not (found.duration and all(word.phones for word in found.words) and found.words):
            raise UserError(found.problem)
        return found


def transcribe_sources(
    saved: Recogniser, sources: Sequence[Source], nbest: int, num_jobs: int = 0
) -> Iterator[Transcript]:
    """In the sources' order, each as soon as it can be. With no jobs, this process does the work."""
    if not 1 <= nbest <= _LONGEST_LIST:
        raise UserError(f"nbest is {nbest}. Give a number from 1 to {_LONGEST_LIST}.")
    speakers = by_speaker(sources)
    pool = LocalPool(min(num_jobs, len(speakers))) if num_jobs else None
    try:
        if pool:
            results = pool.map(functools.partial(_transcribe_in_job, saved.directory, nbest), speakers)
        else:
            results = (transcribe_speaker(saved, nbest, speaker_sources) for speaker_sources in speakers)
        ready: dict[str, Transcript] = {}
        for source in sources:
            while source.id not in ready:
                ready |= {transcript.id: transcript for transcript in next(results)}
            yield ready.pop(source.id)
    finally:
        if pool:
            pool.close(abandon=True)


def _transcribe_in_job(directory: Path, nbest: int, sources: list[Source]) -> list[Transcript]:
    return transcribe_speaker(model_of_job(directory), nbest, sources)
