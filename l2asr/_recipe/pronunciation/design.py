"""Designs the phoneme sets that the settings ask for, from statistics, a lexicon and a language model."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._errors import UserError, file_error
from l2asr._formats.arpa import NgramModel
from l2asr._formats.lexicon import Entry
from l2asr._formats.phoneme_sets import write_phoneme_set
from l2asr._formats.rules import read_rules
from l2asr._formats.versioned import read_arrays, write_json
from l2asr._recipe.pronunciation.design_inputs import read_edited_sets, read_occupancy
from l2asr._recipe.pronunciation.word_usage import word_usage
from l2asr._recipe.rule_choice import rules_path
from l2asr._settings import Settings
from phoneme_set import DesignError, PhonemeSet, Statistics
from phoneme_set._discrimination import homophones_created, word_discrimination
from phoneme_set._errors import InseparableError, TooFewPhonemesError
from phoneme_set._lbg import lbg_set
from phoneme_set._lexicon import distinct_entries, entry_probabilities
from phoneme_set._positions import english_vowels, mark_positions, phoneme_of
from phoneme_set._rules import Rule, phonemes_named, rules_from_confusions, single_phoneme_rules
from phoneme_set._sets import canonical_set
from phoneme_set._splitting import split_by_rules
from phoneme_set._tree import Split, Tree, check_size
from phoneme_set._word_errors import Bigram, ErrorModel


@dataclass(frozen=True)
class PhonemeStatistics:
    by_phoneme: Statistics
    by_unit: Statistics  # by the units of `mark_positions`
    confusions: np.ndarray  # phonemes x phonemes; row = said, column = recognised


@dataclass(frozen=True)
class Design:
    sets: dict[str, PhonemeSet]  # set25, set28, ..., and `threshold` if a gain threshold is set
    tree: Tree | None  # the LBG baseline has none
    phonemes: tuple[str, ...]
    lexicon: list[Entry]  # without the entries that are all silence or noise
    word_probabilities: Mapping[str, float] | None
    notes: list[str]  # what the user should be told
    edited: tuple[str, ...] = ()  # the sets that a user's files replaced


def read_statistics(folder: Path) -> PhonemeStatistics:
    path = folder / "stats.npz"
    arrays = read_arrays(path, "phoneme statistics")
    try:
        return PhonemeStatistics(
            Statistics(*(arrays[name] for name in ("phonemes", "counts", "means", "variances"))),
            Statistics(*(arrays[name] for name in ("units", "unit_counts", "unit_means", "unit_variances"))),
            arrays["confusions"],
        )
    except (KeyError, ValueError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise file_error(path, None, problem, "Gather the statistics again") from None


def files_read(settings: Settings) -> list[Path]:
    """The inputs that the settings name, for `Step.also_read`."""
    named = [settings.path(f"design.{key}") for key in ("occupancy_file", "edited_dir")]
    return [path for path in (rules_path(settings), *named) if path]


def design_sets(
    statistics: PhonemeStatistics, lexicon: Sequence[Entry], model: NgramModel | None, settings: Settings
) -> Design:
    """Writes nothing. All sizes are cuts of one tree, so many cost no more than one."""
    try:
        design = _design(statistics, lexicon, model, settings)
    except InseparableError as error:
        remedy = "Lower design.sizes, add a rule that does, or use --set design.single_phoneme_rules=yes"
        raise UserError(f"{error}. {remedy}.") from None
    except TooFewPhonemesError as error:
        raise UserError(f"{error}, which is all that the lexicon has. Lower design.sizes.") from None
    except DesignError as error:
        raise UserError(f"cannot design the sets: {error}. Check the inputs and [design].") from None
    if folder := settings.path("design.edited_dir"):
        silences = {"SIL", *(phone for entry in lexicon for phone in entry.phones)} - set(design.phonemes)
        edited = read_edited_sets(folder, design.sets, design.phonemes, silences, settings["input.encoding"])
        notes = [*design.notes, f"read from {folder}: {' '.join(edited)}"]
        return replace(design, sets=design.sets | edited, notes=notes, edited=tuple(edited))
    return design


def _design(
    statistics: PhonemeStatistics, lexicon: Sequence[Entry], model: NgramModel | None, settings: Settings
) -> Design:
    phonemes = statistics.by_phoneme.phonemes
    entries = [entry for entry in lexicon if any(phone in phonemes for phone in entry.phones)]
    if not entries:
        raise DesignError("the lexicon uses none of the phonemes of the statistics")
    probabilities, bigram = word_usage(model) if model else (None, None)
    if probabilities and not any(probabilities.get(entry.word) for entry in entries):
        probabilities = bigram = None
    vowels = _vowels(phonemes) if settings["design.positions"] else frozenset()
    gaussians = _units_in_use(statistics.by_unit, entries, vowels) if vowels else statistics.by_phoneme
    notes = []
    if unseen := [name for name, count in zip(gaussians.phonemes, gaussians.counts, strict=True) if not count]:
        notes.append(f"no speech was aligned to {' '.join(unseen)}, so the acoustics cannot place them")
    sizes = sorted(set(settings["design.sizes"]))
    if not sizes:
        raise UserError("design.sizes is empty. Give sizes such as 25 28 32.")
    check_size(sizes[-1], len(gaussians.phonemes))
    if settings["design.method"] == "lbg":
        sets = {f"set{size}": lbg_set(gaussians, size, vowels) for size in sizes}
        return Design(sets, None, phonemes, entries, probabilities, notes)
    tree = split_by_rules(
        _with_occupancy(gaussians, entries, vowels, probabilities, settings),
        _rules(statistics, settings, notes),
        entries,
        acoustic_weight=settings["design.acoustic_weight"],
        scaled=settings["design.objective"] != "printed",
        language=_language(statistics, probabilities, bigram, settings),
        vowels=vowels,
        exchange_rate=settings["design.exchange_rate"] if settings["design.objective"] == "exchange" else None,
    )
    sets = {f"set{size}": tree.cut(size, merge_leaves=settings["design.merge_leaves"]) for size in sizes}
    if threshold := settings["design.gain_threshold"]:
        sets["threshold"] = tree.cut_at_gain(threshold)
    return Design(sets, tree, phonemes, entries, probabilities, notes)


def _vowels(phonemes: Sequence[str]) -> frozenset[str]:
    if vowels := english_vowels(phonemes):
        return vowels
    raise UserError("design.positions needs ARPAbet or IPA vowels to find syllables by. Set it to no.")


def _units_in_use(units: Statistics, entries: Sequence[Entry], vowels: frozenset[str]) -> Statistics:
    """A position that no word has, such as HH@coda, must not take up one of a set's phones."""
    used = {unit for entry in entries for unit in mark_positions(entry.phones, vowels)}
    placed = set(map(phoneme_of, used))
    kept = [at for at, unit in enumerate(units.phonemes) if unit in used or phoneme_of(unit) not in placed]
    return Statistics([units.phonemes[at] for at in kept], units.counts[kept], units.means[kept], units.variances[kept])


def _rules(statistics: PhonemeStatistics, settings: Settings, notes: list[str]) -> list[Rule]:
    phonemes = statistics.by_phoneme.phonemes
    path = rules_path(settings)
    if path is None:
        return rules_from_confusions(phonemes, statistics.confusions)
    is_user_file = bool(settings["design.rules_file"])
    rules = read_rules(path, settings["input.encoding"] if is_user_file else "utf-8")
    named = {phoneme_of(name) for rule in rules for name in rule.phonemes if name.lower() != "sil"}
    unknown = sorted(name for name in named if not phonemes_named(name, phonemes))
    if len(unknown) == len(named):
        problem = f"its rules name none of the lexicon's phonemes ({' '.join(phonemes[:5])} ...)"
        raise file_error(path, None, problem, "Write rules in that alphabet, or use --set design.rules=auto")
    # The built-in rules name AX and AXR, which most lexicons lack; that is no news.
    if unknown and (is_user_file or 2 * len(unknown) > len(named)):
        notes.append(f"{path} names {' '.join(unknown)}, which the lexicon lacks")
    return rules + (single_phoneme_rules(phonemes) if settings["design.single_phoneme_rules"] else [])


def _no_model(setting: str) -> UserError:
    remedy = "Give an ARPA file with --set lm.arpa_file=FILE"
    return UserError(f"{setting} needs a language model over the lexicon's words. {remedy}.")


def _language(
    statistics: PhonemeStatistics,
    probabilities: Mapping[str, float] | None,
    bigram: Bigram | None,
    settings: Settings,
) -> Mapping[str, float] | ErrorModel | None:
    if settings["design.objective"] == "word_errors":
        if bigram is None:
            raise _no_model("design.objective=word_errors")
        return ErrorModel(statistics.by_phoneme.phonemes, statistics.confusions, bigram)
    if settings["design.word_probabilities"] == "equal":
        return None
    if probabilities is None:
        raise _no_model("design.word_probabilities=estimated")
    return probabilities


def _with_occupancy(
    gaussians: Statistics,
    entries: Sequence[Entry],
    vowels: frozenset[str],
    probabilities: Mapping[str, float] | None,
    settings: Settings,
) -> Statistics:
    if path := settings.path("design.occupancy_file"):
        return gaussians.with_occupancy(read_occupancy(path, gaussians, settings["input.encoding"]))
    if settings["design.occupancy"] != "language_model":
        return gaussians if settings["design.occupancy"] == "speech" else gaussians.with_occupancy(None)
    if probabilities is None:
        raise _no_model("design.occupancy=language_model")
    pairs = distinct_entries(entries)
    expected: dict[str, float] = defaultdict(float)
    for (_, phones), probability in zip(pairs, entry_probabilities(pairs, probabilities), strict=True):
        for unit in mark_positions(phones, vowels):
            expected[unit] += probability
    return gaussians.with_occupancy(expected)


def _splits_behind(tree: Tree | None, phoneme_set: PhonemeSet) -> Sequence[Split]:
    """The tree as far as the last split that parts two of the set's clusters."""
    cluster_of = {unit: name for name, units in phoneme_set.clusters.items() for unit in units}
    splits = tree.splits if tree else ()
    needed = [at for at, split in enumerate(splits, 1) if len({cluster_of[u] for u in split.yes + split.no}) > 1]
    return splits[: max(needed, default=0)]


def discrimination(design: Design, phoneme_set: PhonemeSet) -> dict[str, float | None]:
    """Wang 2017, tables 5.3 (`equal`) and 5.4 (`estimated`), as fractions."""
    weights = design.word_probabilities
    return {
        "equal": round(word_discrimination(phoneme_set, design.lexicon), 6),
        "estimated": round(word_discrimination(phoneme_set, design.lexicon, weights), 6) if weights else None,
    }


def write_design(design: Design, folder: Path) -> None:
    """One readable file a set, and sets.json with all that the report shows."""
    described: dict[str, Any] = {}
    for name, phoneme_set in design.sets.items():
        splits = () if name in design.edited else _splits_behind(design.tree, phoneme_set)
        homophones = homophones_created(phoneme_set, design.lexicon)
        write_phoneme_set(folder / f"{name}.txt", phoneme_set, splits, homophones)
        described[name] = {
            "size": len(phoneme_set),
            "clusters": phoneme_set.clusters,
            "splits": len(splits),
            "word_discrimination": discrimination(design, phoneme_set),
            "homophones": [group._asdict() for group in homophones],
        }
    tree = [
        {
            "group": split.rule.group,
            "rule": split.rule.phonemes,
            "yes": split.yes,
            "no": split.no,
            "gain": round(split.gain, 6),
            "discrimination": round(split.discrimination, 6),
        }
        for split in (design.tree.splits if design.tree else ())
    ]
    content = {
        "phonemes": design.phonemes,
        "entries": len(design.lexicon),
        "canonical_word_discrimination": discrimination(design, canonical_set(design.phonemes)),
        "tree": tree,
        "sets": described,
    }
    write_json(folder / "sets.json", "phoneme sets", content)


def summary(design: Design) -> list[str]:
    lines = list(design.notes)
    for name, phoneme_set in design.sets.items():
        changed = [phone for phone in phoneme_set.clusters if phone not in design.phonemes]
        lines.append(f"{name}: {' '.join(changed) or 'nothing is merged'}")
    return lines
