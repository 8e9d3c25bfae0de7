"""The contrasts that a speaker, or a class, does not keep."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from l2asr._runtime.results.assessment import Assessment

_LEAST_COUNT = 2


@dataclass(frozen=True)
class HabitExample:
    """A word in which a habit was heard."""

    id: str
    """The recording's."""
    position: int
    """The word's index in that assessment's `words`."""
    word: str


@dataclass(frozen=True)
class Habit:
    """Of the `of` times that `phone` was due, `heard` was said `count` times. `heard` is `-` for left out."""

    speaker: str
    phone: str
    heard: str
    count: int
    of: int
    examples: tuple[HabitExample, ...]
    """All of them, the surest first."""


def find_habits(assessments: Iterable[Assessment], group: str | None = None) -> list[Habit]:
    """Lists the errors that speakers make again and again.

    Args:
        assessments: What `Model.assess` gave for their recordings.
        group: A name for all the speakers together. Without one, each speaker has their own habits.

    Returns:
        The habits, speaker by speaker, and the surest first.
    """
    due, examples = Counter[tuple[str, str]](), defaultdict[tuple[str, str, str], list[HabitExample]](list)
    for assessment in assessments:
        speaker = assessment.speaker if group is None else group
        for position, word in enumerate(assessment.words):
            for phone in word.phones if word.said else ():
                due[speaker, phone.phone] += 1
                if phone.heard != phone.phone:
                    examples[speaker, phone.phone, phone.heard].append(HabitExample(assessment.id, position, word.word))
    habits = [Habit(*key, len(found), due[key[:2]], tuple(found)) for key, found in examples.items()]
    return sorted((habit for habit in habits if habit.count >= _LEAST_COUNT), key=lambda h: (h.speaker, -h.count))
