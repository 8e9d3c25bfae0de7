"""An encoder turns samples into the frames that the network reads: Moonshine's, any ONNX model, or filter banks."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._runtime.pretrained.adapters import FROZEN_LAYERS, AdapterFile

_WHOLE_SECONDS, _CONTEXT_SECONDS = 32, 3  # attention grows with the square of the length
_FULL_SCALE = np.float32(32768)


class Encoder(ABC):
    """Frame j is made from the samples from j × hop on, and centred `centre` samples after that."""

    sample_rate: int
    hop: int
    centre: int
    dim: int

    @property
    def frame_seconds(self) -> float:
        return self.hop / self.sample_rate

    @property
    def delay_seconds(self) -> float:
        """From the first sample to the start of the time that the first frame stands for."""
        return max(self.centre - self.hop / 2, 0) / self.sample_rate

    @abstractmethod
    def _encode(self, samples: Array) -> Array: ...

    def frames(self, samples: Array) -> Array:
        """float32 [frames, dim], from samples on the 16-bit scale. A long recording goes in overlapping windows."""
        if len(samples) < 2 * (self.centre + self.hop):
            return np.zeros((0, self.dim), np.float32)
        whole, context = (round(seconds / self.frame_seconds) for seconds in (_WHOLE_SECONDS, _CONTEXT_SECONDS))
        if (count := len(samples) // self.hop) <= whole:
            return self._encode(samples)
        cuts, windows = np.linspace(0, count, count // (whole - 2 * context) + 2).astype(int).tolist(), []
        for first, last in itertools.pairwise(cuts):
            before = min(first, context)
            window = self._encode(samples[(first - before) * self.hop : (last + context) * self.hop])
            windows.append(window[before : before + last - first])
        return np.concatenate(windows)


class MoonshineEncoder(Encoder):
    """A frame ends with the encoder's own output, which is what the decoder reads, unless it stops before the end.

    With adapters, that output is the tuned one, and `with_untuned` puts the other before it. No inner layer is tuned.
    """

    sample_rate, hop, centre = 16000, 384, 448

    def __init__(
        self,
        inner_layers: Sequence[int],
        to_the_end: bool = True,
        adapters: AdapterFile | None = None,
        with_untuned: bool = False,
    ) -> None:
        from l2asr._runtime.pretrained import moonshine_encoder as moonshine

        outputs = list(map(moonshine.layer_output, inner_layers))
        outputs += [moonshine.OUTPUT] * (with_untuned if adapters else to_the_end)
        outputs += [moonshine.TUNED_OUTPUT] * bool(adapters)
        self._session = moonshine.moonshine_session(outputs, adapters.read() if adapters else None)
        self._num_normalised, self.dim = len(inner_layers), moonshine.WIDTH * len(outputs)

    def _encode(self, samples: Array) -> Array:
        outputs = self._session.run(None, {"input_values": samples[None].astype(np.float32) / _FULL_SCALE})
        inner = [
            (hidden - hidden.mean(axis=2, keepdims=True)) / (hidden.std(axis=2, keepdims=True) + 1e-6)
            for hidden in outputs[: self._num_normalised]
        ]
        return np.concatenate([*inner, *outputs[self._num_normalised :]], axis=2)[0]


class FrozenLayers(MoonshineEncoder):
    """What the first tuned layer reads."""

    def __init__(self) -> None:
        super().__init__([FROZEN_LAYERS], to_the_end=False)
        self._num_normalised = 0


class OnnxFileEncoder(Encoder):
    """Its frames' spacing is measured, since no ONNX file states it."""

    def __init__(self, path: Path, sample_rate: int) -> None:
        from l2asr._runtime.pretrained.onnx_sessions import open_session

        self.sample_rate = sample_rate
        try:
            self._session = open_session(str(path))
            short, long = (self._encode(np.full(seconds * sample_rate, 100.0)) for seconds in (1, 13))
            (count, self.dim), self.hop = short.shape, round(12 * sample_rate / (len(long) - len(short)))
        except Exception as error:  # ONNX Runtime's exceptions share no class
            reason = " ".join(str(error).split())[:200]
            remedy = "Give an ONNX model whose one input is [1, samples] and whose first output is [1, frames, numbers]"
            raise file_error(path, None, f"this cannot serve as an encoder ({reason})", remedy) from None
        self.centre = max((sample_rate - (count - 1) * self.hop) // 2, 1)

    def _encode(self, samples: Array) -> Array:
        given = {self._session.get_inputs()[0].name: samples[None].astype(np.float32) / _FULL_SCALE}
        return np.asarray(self._session.run(None, given)[0][0], np.float32)


class FilterBanks(Encoder):
    """Kaldi's log mel energies less their mean over the recording, two frames in one."""

    _BINS = 40

    def __init__(self, sample_rate: int) -> None:
        import kaldi_native_fbank

        self._options = options = kaldi_native_fbank.FbankOptions()
        options.frame_opts.samp_freq, options.frame_opts.dither, options.mel_opts.num_bins = sample_rate, 0, self._BINS
        self._extractor = kaldi_native_fbank.OnlineFbank
        self.sample_rate, self.dim = sample_rate, 2 * self._BINS
        self.hop, self.centre = 2 * (sample_rate // 100), round(0.0175 * sample_rate)

    def _encode(self, samples: Array) -> Array:
        extractor = self._extractor(self._options)
        extractor.accept_waveform(self.sample_rate, samples.tolist())
        extractor.input_finished()
        rows = [extractor.get_frame(row) for row in range(extractor.num_frames_ready // 2 * 2)]
        energies = np.maximum(np.array(rows, np.float32), 0)  # digital silence lies far below any room
        return (energies - energies.mean(axis=0)).reshape(-1, self.dim)
