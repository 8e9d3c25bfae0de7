"""The phoneme set studies by name. Each takes the bench, and then the further inputs that it needs."""

from collections.abc import Callable

from l2asr._recipe.studies import conditions, decoding, departures, design, speakers
from l2asr._recipe.studies.bench import Table

STUDIES: dict[str, Callable[..., Table]] = {
    "lambda": design.acoustic_weight,
    "discrimination": design.word_discrimination,
    "vocabulary": conditions.vocabulary,
    "lbg": design.distance_only,
    "occupancy": design.occupancy,
    "sizes": speakers.set_sizes,
    "proficiency": speakers.by_proficiency,
    "decoding": decoding.ways_to_decode,
    "data": conditions.amount_of_speech,
    "native": conditions.native_model,
    "options": design.options,
    "departures": departures.what_sets_inherit,
}
