"""What the class page shows of the record."""

from typing import Any

from l2asr._runtime.inputs.kept.folder import listed_answers
from l2asr._runtime.inputs.kept.record import Answer, Record
from l2asr._tutor.kept_lesson import question_key
from l2asr._tutor.sound_names import has_name, sound_name

_OUTCOME_OF_VERDICT = {"right": "right", "wrong": "mistake", "unlisted": "outside", "not_understood": "not_heard"}
_CELLS = ("speaker", "scenario", "question", "prompt", "time", "transcript", "grade")


def class_view(record: Record, notices: list[str]) -> dict[str, Any]:
    answers = listed_answers(record)
    answered = {answer.pupil for answer in answers}
    return {
        "answers": list(map(answer_view, answers)),
        "silent_pupils": [pupil.speaker for pupil in record.pupils.values() if pupil.id not in answered],
        "question_order": list(dict.fromkeys(question["key"] for question in record.questions)),
        "notices": notices,
    }


def _name_of(sound: dict[str, Any]) -> str:
    """The learner's name for a sound varies, since its example is never the word at fault. A class's must not."""
    due = (sound["habit"] or "").partition(">")[0]
    return sound_name(due) if has_name(due) else str(sound["name"])


def answer_view(answer: Answer) -> dict[str, Any]:
    reply = answer.reply
    return {column: answer[column] for column in _CELLS} | {
        "id": answer.id,
        "key": question_key(answer),
        "outcome": reply.get("outcome") or _OUTCOME_OF_VERDICT.get(reply.get("verdict", ""), "none"),
        "heard": reply.get("heard"),
        "total": reply.get("total"),
        "excluded": answer.is_excluded,
        "faults": [
            {"word": word.get("text", word["word"]), "sound": _name_of(sound), "message": sound["message"]}
            for word in reply.get("words", ())
            for sound in word.get("sounds", ())
        ],
    }
