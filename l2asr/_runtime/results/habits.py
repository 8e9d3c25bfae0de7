"""The contrasts that a speaker, or a class, does not keep."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from l2asr._errors import UserError
from l2asr._runtime.results.assessment import Assessment

_LEAST_COUNT, _LEAST_SHARE = 3, 0.06  # what is rarer may be slips, or the diagnoser's own errors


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


def find_habits(assessments: Assessment | Iterable[Assessment], group: str | None = None) -> list[Habit]:
    """Lists the errors that speakers make again and again.

    Args:
        assessments: What `Model.assess` gave for their recordings.
        group: A name for all the speakers together. Without one, each speaker has their own habits.

    Returns:
        The habits, speaker by speaker, and the surest first. They count doubtful cases too, whatever the strictness.

    Raises:
        UserError: Something else than assessments was given.
    """
    due = defaultdict[str, Counter[str]](Counter)
    cases = defaultdict[tuple[str, str, str], list[tuple[float, HabitExample]]](list)
    for assessment in [assessments] if isinstance(assessments, Assessment) else assessments:
        if not isinstance(assessment, Assessment):
            raise UserError(f"find_habits was given a {type(assessment).__name__}. Give what Model.assess returned.")
        speaker = assessment.speaker if group is None else group
        for position, word in enumerate(assessment.words):
            for phone in word.phones if word.said else ():
                due[speaker][phone.phone] += 1
                if (heard := phone._rival or phone.heard) != phone.phone:
                    example = HabitExample(assessment.id, position, word.word)
                    cases[speaker, phone.phone, heard].append((phone.wrong_probability or 0.0, example))
    habits = [
        Habit(speaker, phone, heard, len(found), due[speaker][phone], _surest_first(found))
        for (speaker, phone, heard), found in cases.items()
        if len(found) >= max(_LEAST_COUNT, _LEAST_SHARE * due[speaker][phone])
    ]
    place = {speaker: number for number, speaker in enumerate(due)}
    return sorted(habits, key=lambda habit: (place[habit.speaker], -habit.count * (habit.count / habit.of) ** 0.5))


def _surest_first(cases: list[tuple[float, HabitExample]]) -> tuple[HabitExample, ...]:
    return tuple(example for _, example in sorted(cases, key=lambda case: -case[0]))
