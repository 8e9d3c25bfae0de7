"""The public face of a saved model."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, overload

from l2asr._errors import UserError
from l2asr._formats.audio import Sound
from l2asr._runtime.inputs.readings import Reading, find_readings, find_timed_readings, holds_many, turns_of
from l2asr._runtime.inputs.sources import Audio, find_sources, find_sources_without_texts, single_source
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.model.align import align, align_many
from l2asr._runtime.model.assess import STRICTNESSES, AssessOptions, assess, assess_readings
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.choose import choose
from l2asr._runtime.model.hearing import Hearing
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe_many import transcribe_sources
from l2asr._runtime.model.warm_up import warm_up_assessment, warm_up_punctuation, warm_up_transcription, warm_up_words
from l2asr._runtime.results.assessment import Assessment
from l2asr._runtime.results.transcript import Transcript
from l2asr._runtime.text.given_pronunciations import GivenPronunciations, read_given_pronunciations

PathName = str | os.PathLike[str]
Lexicon = PathName | Mapping[str, str | Sequence[str]]
Strictness = Literal["lenient", "normal", "strict"]


def _given_in(lexicon: Lexicon | None) -> GivenPronunciations:
    if lexicon is None:
        return {}
    if not isinstance(lexicon, str | os.PathLike | Mapping):
        remedy = 'Give a file\'s path, or a mapping such as {"live": "L IH1 V"}'
        raise UserError(f"the lexicon is of type {type(lexicon).__name__}. {remedy}.")
    return read_given_pronunciations(lexicon if isinstance(lexicon, Mapping) else Path(lexicon))


def _different_texts(texts: Iterable[str]) -> list[str]:
    remedy = 'Give a list of at least two different texts, such as ["right", "light"]'
    listed = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else None
    if listed is None or not all(isinstance(text, str) for text in listed):
        raise UserError(f"texts is not a list of strings. {remedy}.")
    if len(different := list(dict.fromkeys(listed))) < 2:
        raise UserError(f"there is nothing to choose between. {remedy}.")
    return different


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
        """Whether it has a scorer of its own. For `assess`, an English model with none borrows the ready model's."""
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
        warm_up_punctuation(self._recogniser)
        if self._scoring:
            warm_up_assessment(assessor := self._recogniser.assessor)
            if assessor is not self._recogniser:  # it names what was said beside a text
                warm_up_words(assessor)
                warm_up_transcription(assessor)

    def transcribe(
        self,
        audio: Audio,
        *,
        sample_rate: int | None = None,
        nbest: int = 1,
        punctuate: bool = False,
        mask: bool = False,
    ) -> Transcript:
        """Recognises one recording.

        Args:
            audio: An audio file: its path, its bytes, or the file opened in binary mode, which is read from where it
                stands and is left open. Or samples: int16, or floats from -1 to 1, with a column for each channel.
            sample_rate: The samples' rate in Hz. A file does not need it.
            nbest: The most sentences to list in the transcript's `nbest`, from 1 to 1000.
            punctuate: Whether to write the texts in ordinary case with punctuation. Each of `words` then has its case,
                and no punctuation. The words themselves stay the same.
            mask: Whether to hide offensive English words, as in `S***`.

        Returns:
            The words, with their times and confidences. A recording with no speech has none.

        Raises:
            UserError: The recording cannot be read, or an argument is out of range.
        """
        source = single_source(audio, sample_rate)
        (transcript,) = transcribe_sources(self._recogniser, [source], nbest, punctuate=punctuate, mask=mask)
        if transcript.problem and not transcript.duration:
            raise UserError(transcript.problem)
        return transcript

    def transcribe_all(
        self,
        paths: PathName | Iterable[PathName],
        *,
        speakers: Literal["auto", "file", "one"] = "auto",
        nbest: int = 1,
        punctuate: bool = False,
        mask: bool = False,
    ) -> list[Transcript]:
        """Recognises many recordings. A GMM adapts to each speaker's recordings together.

        Args:
            paths: Audio files, folders of them, and Kaldi data directories.
            speakers: With `auto`, a speaker is a folder, or what utt2spk says. With `file`, each recording has its
                own speaker, and with `one` all have the same.
            nbest: The most sentences to list in each transcript's `nbest`, from 1 to 1000.
            punctuate: Whether to write the texts in ordinary case with punctuation. Each of `words` then has its case,
                and no punctuation. The words themselves stay the same.
            mask: Whether to hide offensive English words, as in `S***`.

        Returns:
            A transcript for each recording, in the order given. One that cannot be read is empty, with its `problem`.

        Raises:
            UserError: A path is missing or holds no recording, two recordings share an id, or an argument is wrong.
        """
        given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        if not all(isinstance(path, str | os.PathLike) for path in given):
            raise UserError("transcribe_all takes paths. Give bytes, an open file or samples to transcribe.")
        sources = find_sources(map(Path, given), speakers)
        return list(transcribe_sources(self._recogniser, sources, nbest, punctuate=punctuate, mask=mask))

    @overload
    def align(self, audio: Audio, text: PathName, *, sample_rate: int | None = None) -> Any: ...

    @overload
    def align(self, audio: PathName) -> list[Transcript]: ...

    def align(
        self, audio: Audio, text: PathName | None = None, *, sample_rate: int | None = None
    ) -> Transcript | list[Transcript]:
        """Finds the times of a known text's words and phones.

        Args:
            audio: One recording, as for `transcribe`; or a folder, a sheet or a Kaldi data directory.
            text: A string is the words themselves. A `pathlib.Path` is a transcript file, in any format that a corpus
                may have. Many recordings need none if each has its own.
            sample_rate: The samples' rate in Hz. A file does not need it.

        Returns:
            The words and their phones, each phone with its goodness of pronunciation (GOP). Many recordings give a
            list, in which one that cannot be aligned is empty, with its `problem`.

        Raises:
            UserError: A path or a text is missing, or a transcript cannot be read. For a single recording also: it
                cannot be read, the text has no word or one that cannot be pronounced, or the words do not fit.
        """
        given = text if isinstance(text, str | None) else Path(text)
        if isinstance(audio, str | os.PathLike) and (holds_many(Path(audio)) or given is None):
            return list(align_many(self._recogniser, find_timed_readings(Path(audio), given)))
        return align(self._recogniser, single_source(audio, sample_rate), turns_of(given or "", InputOptions()))

    @overload
    def assess(
        self,
        audio: Audio,
        text: str,
        *,
        sample_rate: int | None = None,
        strictness: Strictness = "normal",
        lexicon: Lexicon | None = None,
        unscripted: bool = False,
        mask: bool = False,
    ) -> Any: ...

    @overload
    def assess(
        self, audio: PathName, *, strictness: Strictness = "normal", lexicon: Lexicon | None = None, mask: bool = False
    ) -> list[Assessment]: ...

    @overload
    def assess(
        self,
        audio: Audio,
        text: str | None = None,
        *,
        sample_rate: int | None = None,
        strictness: Strictness = "normal",
        lexicon: Lexicon | None = None,
        unscripted: bool,
        mask: bool = False,
    ) -> Any: ...

    def assess(
        self,
        audio: Audio,
        text: str | None = None,
        *,
        sample_rate: int | None = None,
        strictness: Strictness = "normal",
        lexicon: Lexicon | None = None,
        unscripted: bool = False,
        mask: bool = False,
    ) -> Assessment | list[Assessment]:
        """Scores how well a text was said, and says what went wrong.

        Args:
            audio: One recording, as for `transcribe`; or a folder, a sheet or a Kaldi data directory.
            text: The words that should be said. Many recordings need none if each has its own.
            sample_rate: The samples' rate in Hz. A file does not need it.
            strictness: `lenient`, `normal` or `strict`. A stricter one calls more sounds wrong, and raises more false
                alarms. The scores stay the same.
            lexicon: The right pronunciations of some words, which replace the dictionary's: a lexicon's file, or a
                mapping such as `{"live": "L IH1 V"}`. A word may have a list of them, in CMUdict's phones or in IPA.
            unscripted: Whether to score speech that has no text. The scores then rest on the model's own transcript.
            mask: Whether to hide offensive English words that the model heard. A text that you give stays as it is.

        Returns:
            An `Assessment` for one recording, and a list for many. In a list, a recording that cannot be assessed
            has its `problem`. So has a single one that is cut short or holds no sound at all.

        Raises:
            UserError: The model cannot assess, a path or a text is missing, an argument is wrong, a text is given
                with `unscripted`, or a single recording cannot be assessed.
        """
        _ = self._recogniser.assessor
        if strictness not in STRICTNESSES:
            raise UserError(f"strictness is {strictness!r}. Give one of {', '.join(STRICTNESSES)}.")
        if unscripted and text is not None:
            raise UserError("unscripted scores speech that has no text. Leave out either the text or unscripted.")
        if not isinstance(text, str | None):
            raise UserError(f"the text is of type {type(text).__name__}. Give the words themselves, as a string.")
        options = AssessOptions(strictness, _given_in(lexicon), bool(unscripted), bool(mask))
        if isinstance(audio, str | os.PathLike) and (holds_many(Path(audio)) or text is None and not unscripted):
            if unscripted:
                readings = [Reading(source, "") for source in find_sources_without_texts(Path(audio))]
            else:
                readings = find_readings(Path(audio), text)
            return list(assess_readings(self._recogniser, readings, options=options))
        found = assess(self._recogniser, Reading(single_source(audio, sample_rate), text or ""), options)
        if found.problem and not (found.duration and any(word.phones or word.said for word in found.words)):
            raise UserError(found.problem)
        if found.problem and not found.total:  # or a caller who never looks at `problem` would show a grade of 0
            warnings.warn(found.problem, stacklevel=2)
        return found

    def choose(
        self, audio: Audio, texts: Iterable[str], *, sample_rate: int | None = None, lexicon: Lexicon | None = None
    ) -> dict[str, float]:
        """Decides which of a few texts was said, such as the two words of a minimal pair.

        Args:
            audio: One recording, as for `transcribe`.
            texts: At least two different texts, such as `["right", "light"]`.
            sample_rate: The samples' rate in Hz. A file does not need it.
            lexicon: The right pronunciations of some words, as for `assess`.

        Returns:
            Each text's probability, in the order given. They add up to 1, even if none of the texts was said.

        Raises:
            UserError: The model cannot assess, the recording cannot be read, there are not two different texts, or
                one of them has no word or cannot be pronounced.
        """
        assessor, choices = self._recogniser.assessor, _different_texts(texts)
        probabilities = choose(assessor, single_source(audio, sample_rate), choices, _given_in(lexicon))
        return dict(zip(choices, map(float, probabilities), strict=True))

    # The tutor needs these as well. They stay private, since whatever is public must be kept for ever.
    @property
    def _lexicon(self) -> CanonicalLexicon:
        return self._recogniser.canonical

    def _hear(self, sound: Sound) -> Hearing:
        return Hearing(self._recogniser, sound)

    @cached_property
    def _scoring(self) -> "Model | None":
        """The model whose scorer it has."""
        if not self._recogniser.borrows_a_scorer:
            return self if self.has_scorer else None
        lender = object.__new__(Model)
        lender._recogniser = self._recogniser.assessor
        return lender
