"""Moonshine's subword units, as a SentencePiece model."""

import functools
import importlib
from collections.abc import Iterator, Sequence
from typing import Any

from l2asr._runtime.pretrained.files import MOONSHINE_TOKENIZER

START, END = 1, 2
_FIRST_BYTE, NUM_PIECES = 3, 32000  # the decoder's later units mark times, and are never used


def _stored_pieces(data: bytes) -> Iterator[bytes]:
    """Each follows its length, which takes a second byte from 128 up."""
    at = 0
    while at < len(data):
        length, at = (data[at], at + 1) if data[at] < 128 else (data[at] - 128 + 128 * data[at + 1], at + 2)
        yield data[at : at + length]
        at += length


@functools.cache
def _processor() -> Any:
    """The package has only the list of pieces. Their order is that of the merges, which is all that BPE needs."""
    from sentencepiece import SentencePieceProcessor

    model = importlib.import_module("sentencepiece.sentencepiece_model_pb2").ModelProto()
    model.trainer_spec.model_type, model.trainer_spec.byte_fallback = model.trainer_spec.BPE, True
    model.normalizer_spec.name = "identity"
    kinds = model.SentencePiece
    for name, kind in (("<unk>", kinds.UNKNOWN), ("<s>", kinds.CONTROL), ("</s>", kinds.CONTROL)):
        model.pieces.add(piece=name, type=kind)
    for byte in range(256):
        model.pieces.add(piece=f"<0x{byte:02X}>", type=kinds.BYTE)
    pieces = list(_stored_pieces(MOONSHINE_TOKENIZER.checked_path().read_bytes()))
    for number in range(_FIRST_BYTE + 256, NUM_PIECES):
        model.pieces.add(piece=pieces[number].decode(), score=-number)
    return SentencePieceProcessor(model_proto=model.SerializeToString())


def to_units(text: str) -> list[int]:
    return _processor().encode(text)


def to_text(units: Sequence[int]) -> str:
    return _processor().decode([unit for unit in units if END < unit < NUM_PIECES])


def pieces() -> list[str]:
    """By unit. A word's first piece starts with `▁`."""
    return _processor().id_to_piece(list(range(NUM_PIECES)))
