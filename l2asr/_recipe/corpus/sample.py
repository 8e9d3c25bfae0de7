"""A user's sample of the speech that will be recognised, for designing phoneme sets."""

import warnings
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.tables import read_table
from l2asr._problems import Problems, some
from l2asr._recipe.corpus.checked_dir import check_data
from l2asr._recipe.corpus.data_dir import with_valid_ids, write_data_dir
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.inputs.readings import Reading, find_readings
from l2asr._runtime.inputs.sources import find_sources_without_texts
from l2asr._runtime.inputs.utterance import InputOptions, Segment, Utterance
from l2asr._runtime.text.marks import said_in
from l2asr._runtime.text.normalise import normalise

_UNKNOWN_WORDS = "<UNK>"


def _readings(place: Path, options: InputOptions, is_transcribed: bool) -> list[Reading]:
    if not is_transcribed:
        return [Reading(source, _UNKNOWN_WORDS) for source in find_sources_without_texts(place, options)]
    try:
        return find_readings(place, None, options)
    except UserError as error:
        raise UserError(f"{error}\nIf the sample has no transcripts, add --set sample.transcribed=no.") from None


def _utterance(reading: Reading, place: Path) -> Utterance:
    source, text = reading
    is_part = source.start or source.end is not None or source.channel is not None
    audio = str(Path(str(source.audio)).absolute())
    segment = Segment(audio, source.start, source.end) if is_part else None
    words = " ".join(normalise(said_in(text)))
    return Utterance(source.id, source.speaker, words, place, audio=audio, segment=segment, channel=source.channel)


def write_sample(step: Step, place: Path, test_data: Path) -> None:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        readings = _readings(place, step.settings.fill(InputOptions, "input"), step.settings["sample.transcribed"])
    problems = Problems()
    problems.warnings += [str(each.message) for each in caught if each.category is UserWarning]
    utterances = with_valid_ids([_utterance(reading, place) for reading in readings], problems)
    if not any(utterance.text for utterance in utterances):
        problems.error(place, None, "every transcript is empty", "Fill them in, or add --set sample.transcribed=no")
    problems.settle(step)
    write_data_dir(step.scratch / "data", utterances)
    check_data(step, step.scratch / "data", training=True, made_from=place)
    of_test = set(read_table(test_data / "utt2checksum").values())
    if shared := [name for name, checksum in read_table(step.dir / "utt2checksum").items() if checksum in of_test]:
        problem = f"the sample has recordings of the test set, such as {some(shared)}"
        raise file_error(place, None, problem, "Remove them, or the test figures would be too good")
