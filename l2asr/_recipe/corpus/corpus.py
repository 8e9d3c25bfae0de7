"""A whole corpus, and the directory in which stage 0 leaves it for the later steps."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._formats.ark import parse_location
from l2asr._formats.lexicon import Entry, write_lexicon
from l2asr._formats.tables import write_table
from l2asr._formats.versioned import write_json
from l2asr._problems import Problems
from l2asr._recipe.corpus.data_dir import with_valid_ids, write_data_dir
from l2asr._recipe.corpus.split import report_overlap
from l2asr._runtime.inputs.utterance import SETS, Utterance
from l2asr._runtime.text.marks import doubts, said_in
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.phones import is_english, normalise_words, read_speech_entries

if TYPE_CHECKING:
    from l2asr._recipe.workflow.step import Step

MAX_WORDS_IN_A_TRANSCRIPT = 5000


@dataclass
class Corpus:
    """A corpus as it was read. Each utterance names its set."""

    name: str
    folder: Path
    utterances: list[Utterance]
    lexicon: Path | None = None
    lm_text: list[Utterance] | None = None  # None: the training set's
    prompts: list[str] = field(default_factory=list)  # none: the utterances' own, or their transcripts
    synthetic: bool = False
    required_sets: tuple[str, ...] = SETS
    target_language: bool = True  # False for the learners' mother tongue
    tell_overlap: bool = True  # False where the caller says what its sets share


@dataclass
class CleanCorpus:
    sets: dict[str, list[Utterance]]
    lm_text: list[Utterance]
    prompts: list[str]
    lexicon: list[Entry]
    english: bool


def clean_corpus(corpus: Corpus, encoding: str, problems: Problems) -> CleanCorpus:
    """With normalised words and valid ids."""
    lexicon = read_speech_entries(corpus.lexicon, encoding, problems) if corpus.lexicon else []
    english = is_english(lexicon)

    def cleaned(utterances: list[Utterance]) -> list[Utterance]:
        return with_valid_ids([_normalised(u, english, problems) for u in utterances], problems)

    sets = {name: cleaned([u for u in corpus.utterances if u.split == name]) for name in corpus.required_sets}
    if not problems.errors:
        for name in (name for name, utterances in sets.items() if not utterances):
            problem = f"there are no utterances for the {name} set"
            problems.error(corpus.folder, None, problem, "Add recordings with transcripts")
    _check_features_match(corpus.folder, sets, problems)
    lm_text = sets["train"] if corpus.lm_text is None else cleaned(corpus.lm_text)
    if corpus.tell_overlap:
        report_overlap(sets, lm_text, problems)
    sentences = corpus.prompts or prompts_of(corpus.utterances)
    prompts = sorted({" ".join(normalise(said_in(sentence), english)) for sentence in sentences} - {""})
    return CleanCorpus(sets, [u for u in lm_text if u.text], prompts, normalise_words(lexicon, english), english)


def _check_features_match(folder: Path, sets: dict[str, list[Utterance]], problems: Problems) -> None:
    if len({bool(utterance.features) for utterances in sets.values() for utterance in utterances}) > 1:
        problem = "some sets have only features, and others audio, so they would not match"
        problems.error(folder, None, problem, "Give all a feats.scp, and --set input.prefer_features=yes")
    widths = {}
    for name, utterances in sets.items():
        if utterances and utterances[0].features:
            with suppress(UserError):  # an entry that cannot be read is reported with the others, later
                if (matrix := parse_location(utterances[0].features).matrix()).size:
                    widths[name] = matrix.shape[1]
    if len(set(widths.values())) > 1:
        problem = "the features a frame differ: " + ", ".join(f"{n} in {name}" for name, n in widths.items())
        problems.error(folder, None, problem, "Compute them all in the same way")


def prompts_of(utterances: list[Utterance]) -> list[str]:
    """A corpus that names no prompts is taken to be read speech, whose transcripts are its prompts."""
    return [u.prompt for u in utterances if u.prompt] or [u.text for u in utterances]


def _normalised(utterance: Utterance, english: bool, problems: Problems) -> Utterance:
    text = said_in(utterance.text)
    for problem, outcome in doubts(text, english):
        problems.warn(utterance.source, utterance.line, problem, outcome)
    words = normalise(text, english)
    if len(words) > MAX_WORDS_IN_A_TRANSCRIPT:
        problem = f"the transcript is longer than the limit of {MAX_WORDS_IN_A_TRANSCRIPT:,} words"
        problems.error(utterance.source, utterance.line, problem, "Divide the recording into utterances")
    if "\ufffd" in utterance.text or "â€" in utterance.text:
        problem = "the transcript was garbled when it was saved in a wrong encoding"
        problems.error(utterance.source, utterance.line, problem, "Retype the characters � or â€")
    return replace(utterance, text=" ".join(words))


def write_corpus(step: "Step", corpus: Corpus, problems: Problems) -> None:
    if corpus.target_language and (other := step.settings.path("lexicon.source_file")):
        corpus = replace(corpus, lexicon=step.also_read(other))
    clean = clean_corpus(corpus, step.settings["input.encoding"], problems)
    problems.settle(step)
    for name, utterances in clean.sets.items():
        write_data_dir(step.dir / name, [_nameable(step, name, utterance) for utterance in utterances])
    (step.dir / "lm").mkdir()
    write_table(step.dir / "lm" / "text", {u.id: u.text for u in clean.lm_text})
    write_table(step.dir / "lm" / "utt2spk", {u.id: u.speaker for u in clean.lm_text})
    (step.dir / "prompts.txt").write_text("".join(f"{line}\n" for line in clean.prompts), encoding="utf-8")
    if clean.lexicon:
        weighted = any(entry.probability != 1 for entry in clean.lexicon)
        write_lexicon(step.dir / "lexicon.txt", sorted(clean.lexicon), weighted)
    facts = {"name": corpus.name, "synthetic": corpus.synthetic}
    facts |= {"english": clean.english, "target_language": corpus.target_language}
    write_json(step.dir / "corpus.json", "corpus", facts)


def _nameable(step: "Step", set_name: str, utterance: Utterance) -> Utterance:
    """A path that cannot be written in a UTF-8 table gets a link that can."""
    if utterance.audio.endswith("|") or utterance.audio.isprintable():
        return utterance
    name = Path("links", set_name, (utterance.segment.recording if utterance.segment else utterance.id) + ".wav")
    if not (step.dir / name).is_symlink():
        (step.dir / name).parent.mkdir(parents=True, exist_ok=True)
        (step.dir / name).symlink_to(utterance.audio)
    return replace(utterance, audio=str(step.out.absolute() / name))
