"""Speaks phones with one of Piper's voices. Only the voice's files are used, and not Piper's own package."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnxruntime
import soxr

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._runtime.diagnosis.phones import is_vowel, plain
from l2asr._runtime.pretrained.onnx_sessions import open_session

# These voices are American, but they were trained on the symbols of eSpeak's British English.
_SYMBOLS = {
    "AA": "ɒ", "AE": "a", "AH": "ʌ", "AO": "ɔː", "AW": "aʊ", "AY": "aɪ", "EH": "ɛ", "ER": "ɜː", "EY": "eɪ",
    "IH": "ɪ", "IY": "iː", "OW": "əʊ", "OY": "ɔɪ", "UH": "ʊ", "UW": "uː", "AH0": "ə", "ER0": "əɹ",
    "CH": "tʃ", "DH": "ð", "G": "ɡ", "HH": "h", "JH": "dʒ", "NG": "ŋ", "R": "ɹ", "SH": "ʃ", "TH": "θ", "Y": "j",
    "ZH": "ʒ",
}  # fmt: skip
_BEFORE_R = {"AA": "ɑː", "EH": "eə", "IH": "iə", "UH": "ʊə"}
_AT_THE_END = {"AH0": "ɐ", "IY0": "i"}
_AMERICAN = {"AA": "ɑː", "AE": "æ", "OW": "oʊ", "ER0": "ɚ", "IY0": "i"}
_MARKS = {"1": "ˈ", "2": "ˌ"}


def _word_symbols(phones: Sequence[str]) -> str:
    symbols = []
    for at, phone in enumerate(phones):
        before, after = phones[at - 1] if at else "", phones[at + 1 : at + 3]
        symbol = _SYMBOLS.get(phone) or _SYMBOLS.get(plain(phone), phone.lower())
        if not after:
            symbol = _AT_THE_END.get(phone, symbol) if len(phones) > 2 else symbol
        elif after[0] == "R":
            symbol = _BEFORE_R.get(plain(phone), symbol)
        elif plain(phone) == "ER" and phone != "ER0" and is_vowel(after[0]):
            symbol += "ɹ"
        if phone == "R" and plain(before) in (*_BEFORE_R, "AO") and not (after and is_vowel(after[0])):
            symbol = ""  # the voice sounds it with the vowel
        symbols.append(_MARKS.get(phone[-1], "") + symbol)
    return "".join(symbols)


def _american_symbols(phones: Sequence[str]) -> str:
    symbols = _SYMBOLS | _AMERICAN
    return "".join(
        _MARKS.get(phone[-1], "") + (symbols.get(phone) or symbols.get(plain(phone), phone.lower())) for phone in phones
    )


def is_said_as_asked(phones: Sequence[str], at: int) -> bool:
    """The symbol of AO stands for AO R too, so the voice may say either."""
    return plain(phones[at]) != "AO" or "R" in phones[at + 1 : at + 2]


class PiperVoice:
    def __init__(self, path: Path, seed: int, american: bool = False) -> None:
        """`american` is for a voice that was trained on the symbols of eSpeak's American English."""
        try:
            config = json.loads(Path(f"{path}.json").read_text(encoding="utf-8"))
        except FileNotFoundError:
            remedy = "Download the voice's two files from the model rhasspy/piper-voices"
            raise file_error(Path(f"{path}.json"), None, "the file is missing", remedy) from None
        self._symbols = _american_symbols if american else _word_symbols
        onnxruntime.set_seed(seed)
        self._ids, self._rate = config["phoneme_id_map"], config["audio"]["sample_rate"]
        self._session = open_session(str(path))

    def say(self, words: Sequence[Sequence[str]], rate: int, slowness: float = 1.0, ending: str = ".") -> Array:
        """`words` have phones with stress marks. The samples are on the 16-bit scale."""
        symbols = "_".join(f"^{' '.join(map(self._symbols, words))}{ending}$")
        ids = np.array([[self._ids[symbol][0] for symbol in symbols]])
        scales = np.array([0.667, slowness, 0.7], np.float32)  # the noise of the sound, and of the durations
        given = {"input": ids, "input_lengths": np.array([ids.size]), "scales": scales}
        samples = soxr.resample(self._session.run(None, given)[0].ravel(), self._rate, rate)
        return samples * (16000 / np.abs(samples).max())
