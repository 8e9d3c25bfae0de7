"""What the class page shows of the record."""

from typing import Any

from l2asr._runtime.inputs.kept.folder import listed_answers
from l2asr._runtime.inputs.kept.record import Answer, Record
from l2asr._tutor.kept_lesson import question_key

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
            {"word": word.get("text", word["word"]), "sound": sound["name"], "message": sound["message"]}
            for word in reply.get("words", ())
            for sound in word.get("sounds", ())
        ],
    }
