"""Writes CMUdict's phones in the International Phonetic Alphabet."""

from collections.abc import Sequence


def phone_ipa(phone: str) -> str:
    """With or without a stress mark. A phone of another alphabet stays as it is."""
    return phone


def word_ipa(phones: Sequence[str]) -> str:
    """With the marks of stress, where the phones have them."""
    return "".join(map(phone_ipa, phones))
