"""The public face of a saved model."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, overload

from numpy.typing import NDArray

from l2asr._errors import UserError
from l2asr._formats.audio import Sound
from l2asr._runtime.inputs.readings import Reading, find_readings, holds_many, turns_of
from l2asr._runtime.inputs.sources import find_sources, single_source
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.model.align import align
from l2asr._runtime.model.assess import assess, assess_readings
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.hearing import Hearing
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe import transcribe_sources
from l2asr._runtime.model.warm_up import warm_up_assessment, warm_up_transcription, warm_up_words
from l2asr._runtime.results.assessment import Assessment
from l2asr._runtime.results.transcript import Transcript

PathName = str | os.PathLike[str]


class Model:
    """Transcribes, aligns and assesses speech. Open one and keep it: its parts are read when they are first needed.

    Args:
        directory: A model directory, such as `<work-dir>/model`. Without one, the ready English model.

    Raises:
        UserError: The directory is no model, is damaged or is of a later release, or a pretrained file is missing.
    """

    def __init__(self, directory: PathName | None = None) -> None:
        self._recogniser = Recogniser.open(None if directory is None else Path(directory))

    def __reduce__(self) -> tuple[type["Model"], tuple[Path]]:
        """A copy, as for a pool of processes, opens the same directory again."""
        return type(self), (self._recogniser.bundle.origin,)

    @property
    def system(self) -> str:
        """The model's name in the table of the run that made it."""
        return self._recogniser.bundle.system

    @property
    def has_scorer(self) -> bool:
        """Whether `assess` can be used."""
        return self._recogniser.bundle.scorer is not None

    def warm_up(self) -> None:
        """Loads and compiles all that the other methods need, so that no later call has to.

        A server calls this before it takes requests, and before it forks any workers. It takes a few seconds, and
        up to half a minute more the first time after installing.

        Raises:
            UserError: A pretrained model's file is missing or has been changed.
        """
        warm_up_words(self._recogniser)
        warm_up_transcription(self._recogniser)
        if self.has_scorer:
            warm_up_assessment(self._recogniser)

    def transcribe(
        self, audio: PathName | NDArray[Any], *, sample_rate: int | None = None, nbest: int = 1
    ) -> Transcript:
        """Recognises one recording.

        Args:
            audio: An audio file, or samples: int16, or floats from -1 to 1, with a column for each channel.
            sample_rate: The samples' rate in Hz. A file does not need it.
            nbest: The most sentences to list in the transcript's `nbest`, from 1 to 1000.

        Returns:
            The words, with their times and confidences. A recording with no speech has none.

        Raises:
            UserError: The recording cannot be read, or an argument is out of range.
        """
        (transcript,) = transcribe_sources(self._recogniser, [single_source(audio, sample_rate)], nbest)
        if transcript.problem and not transcript.duration:
            raise UserError(transcript.problem)
        return transcript

    def transcribe_all(
        self, paths: PathName | Iterable[PathName], *, speakers: Literal["auto", "file", "one"] = "auto", nbest: int = 1
    ) -> list[Transcript]:
        """Recognises many recordings. A GMM adapts to each speaker's recordings together.

        Args:
            paths: Audio files, folders of them, and Kaldi data directories.
            speakers: With `auto`, a speaker is a folder, or what utt2spk says. With `file`, each recording has its
                own speaker, and with `one` all have the same.
            nbest: The most sentences to list in each transcript's `nbest`, from 1 to 1000.

        Returns:
            A transcript for each recording, in the order given. One that cannot be read is empty, with its `problem`.

        Raises:
            UserError: A path is missing or holds no recording, two recordings share an id, or an argument is wrong.
        """
        given = [paths] if isinstance(paths, str | os.PathLike) else paths
        return list(transcribe_sources(self._recogniser, find_sources(map(Path, given), speakers), nbest))

    def align(self, audio: PathName | NDArray[Any], text: PathName, *, sample_rate: int | None = None) -> Transcript:
        """Finds the times of a known text's words and phones.

        Args:
            audio: An audio file, or samples, as for `transcribe`.
            text: A string is the words themselves. A `pathlib.Path` is a transcript file, in any format that a corpus
                may have.
            sample_rate: The samples' rate in Hz. A file does not need it.

        Returns:
            The words and their phones, each phone with its goodness of pronunciation (GOP).

        Raises:
            UserError: The recording or the transcript cannot be read, the text has no word or one that cannot be
                pronounced, or the words do not fit into the recording.
        """
        turns = turns_of(text if isinstance(text, str) else Path(text), InputOptions())
        return align(self._recogniser, single_source(audio, sample_rate), turns)

    @overload
    def assess(self, audio: PathName | NDArray[Any], text: str, *, sample_rate: int | None = None) -> Any: ...

    @overload
    def assess(self, audio: PathName) -> list[Assessment]: ...

    def assess(
        self, audio: PathName | NDArray[Any], text: str | None = None, *, sample_rate: int | None = None
    ) -> Assessment | list[Assessment]:
        """Scores how well a text was said.

        Args:
            audio: One recording, as for `transcribe`; or a folder, a sheet or a Kaldi data directory.
            text: The words that should be said. Many recordings need none if each has its own.
            sample_rate: The samples' rate in Hz. A file does not need it.

        Returns:
            An `Assessment` for one recording, and a list for many. In a list, a recording that cannot be assessed
            has its `problem`.

        Raises:
            UserError: The model has no scorer, a path or a text is missing, or a single recording cannot be assessed.
        """
        self._recogniser.check_scorer()
        if isinstance(audio, str | os.PathLike) and (text is None or holds_many(Path(audio))):
            return list(assess_readings(self._recogniser, find_readings(Path(audio), text)))
        found = assess(self._recogniser, Reading(single_source(audio, sample_rate), text or ""))
        if found.problem and not (found.duration and all(word.phones for word in found.words) and found.words):
            raise UserError(found.problem)
        return found

    # The tutor needs these two as well. They stay private, since whatever is public must be kept for ever.
    @property
    def _lexicon(self) -> CanonicalLexicon:
        return self._recogniser.canonical

    def _hear(self, sound: Sound) -> Hearing:
        return Hearing(self._recogniser, sound)
