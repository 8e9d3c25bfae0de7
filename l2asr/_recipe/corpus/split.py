"""Divides a corpus into train, dev and test by speaker, and says where the sets overlap."""

from collections import defaultdict
from dataclasses import replace

from l2asr._problems import Problems, some
from l2asr._runtime.inputs.utterance import Utterance

_EVERY = 5


def hold_out(pool: list[Utterance], name: str, problems: Problems) -> list[Utterance]:
    """The pool, with every fifth speaker in sorted order moved to the set `name`."""
    speakers = sorted({utterance.speaker for utterance in pool})
    if len(speakers) > 1:
        chosen = speakers[_EVERY - 1 :: _EVERY] or speakers[-1:]
        rule = "every fifth" if len(speakers) >= _EVERY else "the last"
        problems.notes.append(f"{name} is {rule} of {len(speakers)} speakers: {some(chosen)}")
        held = set(chosen)
        return [replace(u, split=name) if u.speaker in held else u for u in pool]
    ids = sorted(utterance.id for utterance in pool)
    if len(ids) < 2:
        return pool
    problems.notes.append(
        f"only the speaker {speakers[0]} is left to divide, so {name} is every fifth of their utterances; "
        f"its error rate will be lower than a new speaker's"
    )
    held = set(ids[_EVERY - 1 :: _EVERY] or ids[-1:])
    return [replace(u, split=name) if u.id in held else u for u in pool]


def with_speakers_sets(utterances: list[Utterance]) -> list[Utterance]:
    """A sheet may give the split on just one of a speaker's rows."""
    named = defaultdict(set)
    for utterance in utterances:
        if utterance.split:
            named[utterance.speaker].add(utterance.split)
    return [
        replace(u, split=min(named[u.speaker])) if not u.split and len(named[u.speaker]) == 1 else u for u in utterances
    ]


def complete_split(utterances: list[Utterance], problems: Problems) -> list[Utterance]:
    """Keeps the sets that the corpus names, and makes those that it lacks."""
    utterances = with_speakers_sets(utterances)
    for name in ("test", "dev"):
        present = {utterance.split for utterance in utterances}
        if name not in present:
            free = {u.speaker for u in utterances if not u.split}
            sources = ("",) if len(free) > 1 else ("", "train")
            pool = [utterance for utterance in utterances if utterance.split in sources]
            utterances = [u for u in utterances if u.split not in sources] + hold_out(pool, name, problems)
    return [utterance if utterance.split else replace(utterance, split="train") for utterance in utterances]


def report_overlap(sets: dict[str, list[Utterance]], lm_text: list[Utterance], problems: Problems) -> None:
    """Shared speakers and shared sentences both make an error rate look better than it is."""
    for first, second in (("train", "test"), ("train", "dev"), ("dev", "test")):
        speakers = {utterance.speaker for utterance in sets.get(first, [])}
        shared = [utterance for utterance in sets.get(second, []) if utterance.speaker in speakers]
        if shared:
            names = some(sorted({utterance.speaker for utterance in shared}))
            problem = f"speakers are shared between {first} and {second}: {names}"
            outcome = f"The {second} error rate will be lower than new speakers would get"
            problems.warn(shared[0].source, shared[0].line, problem, outcome)
    known = {utterance.text for utterance in lm_text if utterance.text}
    for name in ("dev", "test"):
        if count := sum(utterance.text in known for utterance in sets.get(name, [])):
            problems.notes.append(
                f"{count} of {len(sets[name])} {name} sentences also occur in the training text, "
                "so the language model has seen them"
            )
