"""Keeps offensive words out of the tutor's replies, unless the teacher put them into the lesson."""

import re
from typing import Any

from l2asr._runtime.inputs.lesson import Prompt
from l2asr._runtime.text.offensive import masked

_WORD = re.compile(r"[A-Za-z]+")


def masked_reply(reply: dict[str, Any], prompt: Prompt) -> dict[str, Any]:
    """The text of every field is masked, so that no field can be forgotten."""
    texts = [prompt.question, *(f"{each.text} {each.comment}" for each in prompt.expressions)]
    taught = set(_WORD.findall(" ".join(texts).lower()))

    def text_of(text: str) -> str:
        starred = list(masked(text))
        for word in _WORD.finditer(text):
            if word[0].lower() in taught:
                starred[word.start() : word.end()] = word[0]
        return "".join(starred)

    def value_of(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: value_of(part) for name, part in value.items()}
        if isinstance(value, list):
            return list(map(value_of, value))
        return text_of(value) if isinstance(value, str) else value

    def word_of(report: dict[str, Any]) -> dict[str, Any]:
        """Its letters come in runs, which are no words: "ass" may be a run of "pass"."""
        shown = value_of(report)
        is_masked = shown["text"] != report["text"]
        return shown | {"letters": [{"text": shown["text"], "wrong": False}] if is_masked else report["letters"]}

    return {name: list(map(word_of, value)) if name == "words" else value_of(value) for name, value in reply.items()}
