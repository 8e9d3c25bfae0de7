#!/usr/bin/env python3
"""Writes part of a data directory.

data: a Kaldi data directory
out: gets the subset
speaker_list: keep the speakers that this file lists, one a line
speakers: keep N speakers, spread evenly over the sorted list
utterances: keep N utterances, spread evenly over those speakers' utterances
minutes: keep about N minutes, spread in the same way. It needs utt2dur, which steps/check_data.py writes

example: utils/subset_data_dir.py --speakers 10 data/train data/train_10
"""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from l2asr._errors import UserError, file_error
from l2asr._formats.tables import read_table, write_table
from l2asr._recipe.workflow.step import Step, run_step

Item = TypeVar("Item")


def build(
    step: Step,
    data: Path,
    *,
    speaker_list: Path | None = None,
    speakers: int = 0,
    utterances: int = 0,
    minutes: float = 0.0,
) -> None:
    from l2asr._problems import Problems, some
    from l2asr._recipe.corpus.data_dir import refuse_to_overwrite, with_valid_ids, write_data_dir
    from l2asr._runtime.inputs.kaldi_dir import FAULTS_TABLE, read_kaldi_dir
    from l2asr._runtime.inputs.utterance import InputOptions

    refuse_to_overwrite(data, step.out)
    if not min(speakers, utterances, minutes) >= 0 or not (speaker_list or speakers or utterances or minutes):
        ways = "--speaker-list FILE, --speakers N, --utterances N or --minutes N"
        raise UserError(f"say what to keep. Give {ways}, with N above 0.")
    problems = Problems()
    # Commands are only copied here, never run.
    options = replace(step.settings.fill(InputOptions, "input"), allow_commands=True)
    everything = with_valid_ids(read_kaldi_dir(data, options, problems), problems)
    problems.settle(step)
    names = {utterance.speaker for utterance in everything}
    if speaker_list:
        listed = set(read_table(speaker_list, options.encoding))
        if not listed or listed - names:
            problem = f"{data} has no speaker {some(sorted(listed - names))}" if listed else "it is empty"
            raise file_error(speaker_list, None, problem, "List one of its speakers on each line")
        names = listed
    names = set(spread(sorted(names), speakers))
    kept = spread([utterance for utterance in everything if utterance.speaker in names], utterances)
    if minutes:
        seconds = read_table(data / "utt2dur")
        whole = sum(float(seconds.get(utterance.id, 0)) for utterance in kept)
        kept = spread(kept, max(round(len(kept) * min(60 * minutes / (whole or 1), 1)), 1))
    write_data_dir(step.dir, kept)
    for name in ("utt2dur", "utt2checksum", FAULTS_TABLE):
        table = read_table(data / name) if (data / name).is_file() else {}
        if rows := {utterance.id: table[utterance.id] for utterance in kept if utterance.id in table}:
            write_table(step.dir / name, rows)
    step.tell(f"kept {len(kept)} of {len(everything)} utterances")


def spread(items: list[Item], count: int) -> list[Item]:
    return [items[i * len(items) // count] for i in range(count)] if 0 < count < len(items) else items


if __name__ == "__main__":
    run_step(__doc__, build)
