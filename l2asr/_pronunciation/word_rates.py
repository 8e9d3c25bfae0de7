"""Dev results in the form of Minematsu 2003's tables."""

from collections import defaultdict
from pathlib import Path

from l2asr._decoding.scoring import best_sentences, tune_weights
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._reports.wer import Errors, add_errors, count_errors
from l2asr._workflow.step import Step


def words_correct(errors: Errors) -> float:
    """In per cent. Unlike the WER, it does not count insertions."""
    return 100 * (errors.words - errors.sub - errors.dels) / max(errors.words, 1)


def errors_by_speaker(step: Step, decoded: Path, dev_data: Path) -> dict[str, Errors]:
    """Of dev lattices, under the weights that suit them."""
    references, speaker_of = read_transcripts(dev_data / "text"), read_table(dev_data / "utt2spk")
    sentences, _ = best_sentences(decoded, tune_weights(step, decoded, references))
    errors = defaultdict(list)
    for utterance, words in references.items():
        errors[speaker_of[utterance]].append(count_errors(words, list(sentences.get(utterance, ()))))
    return {speaker: add_errors(errors[speaker]) for speaker in sorted(errors)}
