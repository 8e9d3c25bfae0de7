"""How a text was delivered: when each word sounds, the extra words, the pauses and the rate."""

from l2asr._runtime.model.front_end import RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.results.assessment import Assessment


def with_delivery(recogniser: Recogniser, recording: RecordingFeatures, assessment: Assessment) -> Assessment:
    return assessment
