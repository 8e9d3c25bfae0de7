"""Every system's alignment of every utterance, packed as data that report.js shows a page at a time."""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from l2asr._recipe.reports.markup import Content, Markup, note, tag
from l2asr._recipe.reports.results import Results
from l2asr._recipe.reports.wer import Pair

# An alignment is a number for each column. From FIRST_WORD on, it names the word that was recognised:
# FIRST_WORD + 2 * word for a substitution, and one more for an insertion. report.js has the same three.
_CORRECT, _DELETED, _FIRST_WORD = 0, 1, 2


def utterances_section(results: Results) -> Iterator[Content]:
    if not results.systems:
        return
    controls = [
        tag("label", "System", tag("select", id="system")),
        tag("label", "Set", tag("select", id="set")),
        tag("label", "Speaker", tag("select", id="speaker")),
        tag("label", "Word or id", tag("input", id="search", type="search")),
        tag("label", "Only with errors", tag("input", id="wrong", type="checkbox")),
    ]
    yield tag("div", controls, class_="controls")
    kinds = {"sub": "substituted", "del": "deleted", "ins": "inserted"}
    yield note(
        "What was said is above, and what was recognised instead is below: ",
        ([tag("span", meaning, class_=kind), " "] for kind, meaning in kinds.items()),
    )
    yield tag("noscript", "This section needs JavaScript.")
    yield tag("p", id="count", aria_live="polite")
    yield tag("div", id="utterances", class_="scroll", tabindex=0)
    yield tag("button", "Show more", id="more", type="button")
    # With no `<` left, nothing in a transcript can end the element.
    data = json.dumps(_packed(results), separators=(",", ":")).replace("<", "\\u003c")
    yield tag("script", Markup(data), type="application/json", id="alignments")


def _packed(results: Results) -> dict[str, object]:
    numbers: dict[str, int] = defaultdict(count().__next__)

    def code(pair: Pair) -> int:
        said, recognised = pair
        if recognised is None:
            return _DELETED
        return _CORRECT if said == recognised else _FIRST_WORD + 2 * numbers[recognised] + (said is None)

    sets = []
    for name, reference in results.references.items():
        alignments = next(iter(results.scores(name).values())).alignments  # they have the words as they were scored
        utterances = [
            [utterance, speaker, [numbers[said] for said, _ in alignment if said is not None]]
            for (utterance, speaker), alignment in zip(reference.speaker_of.items(), alignments, strict=True)
        ]
        systems = [
            {
                "name": system.name,
                "alignments": [list(map(code, alignment)) for alignment in score.alignments],
                "taken": [score.phoneme_set_of.get(one, "") for one in reference.text if score.phoneme_set_of],
            }
            for system in results.systems.values()
            if (score := system.scores.get(name))
        ]
        sets.append({"name": name, "utterances": utterances, "systems": systems})
    best = results.best_on_dev(results.systems)
    return {"words": list(numbers), "sets": sets, "best": best.name}
