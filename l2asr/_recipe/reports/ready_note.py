"""What a table must say of the ready model's row."""

from collections.abc import Iterator

from l2asr._recipe.reports.results import READY, Results


def ready_notes(results: Results) -> Iterator[str]:
    if not (ready := results.systems.get(READY)):
        return
    if heard := ready.notes.get("heard"):
        shares = " and ".join(f"{share:.0%} of {name}" for name, share in heard.items())
        yield (
            f"{READY} is the model in the package. It has heard this corpus: it was trained or tuned on {shares}. "
            "So its row is no fair test there."
        )
    elif (ours := results.systems.get(ready.baseline)) and ready.scores["dev"].wer < ours.scores["dev"].wer:
        yield (
            f"{READY} is the model in the package, and on dev it makes fewer errors than this run's {ours.name}. "
            "For a recogniser of these learners, start from it: `l2asr adapt CORPUS --out MODEL`."
        )
    else:
        yield f"{READY} is the model in the package. It has not heard these recordings, and best never chooses it."
