"""How much the recogniser's word list knows of dev and test."""

from collections.abc import Collection

from l2asr._formats.tables import read_transcripts
from l2asr._recipe.reports.results import Results


def _shares_outside(results: Results, known: Collection[str]) -> dict[str, float]:
    said = {
        name: [word for words in reference.text.values() for word in words]
        for name, reference in results.references.items()
    }
    return {name: 100 * sum(word not in known for word in words) / max(len(words), 1) for name, words in said.items()}


def unseen_shares(results: Results) -> dict[str, float]:
    """For each set, the % of its running words that no training transcript has."""
    if not (path := results.work / "data/local/corpus/lm/text").is_file():
        return {}
    return _shares_outside(results, {word for words in read_transcripts(path).values() for word in words})


def word_list_note(results: Results) -> str | None:
    lexicon = results.work / "data/local/dict/lexicon.txt"
    if not lexicon.is_file() or not (unseen := unseen_shares(results)):
        return None
    words = {line.split()[0] for line in lexicon.read_text(encoding="utf-8").split("\n") if line.strip()}

    def listed(shares: dict[str, float]) -> str:
        return " and ".join(f"{share:.1f}% of {name}" for name, share in shares.items())

    return (
        f"The word list is the lexicon, which lacks {listed(_shares_outside(results, words))}. "
        f"With the training words alone, {listed(unseen)} would be unknown."
    )
