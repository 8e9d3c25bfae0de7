"""The kinds of encoder. Each is a name, which files store, and a typed configuration that opens the encoder."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from l2asr._errors import file_error
from l2asr._runtime.pretrained.adapters import AdapterFile
from l2asr._runtime.pretrained.encoder import Encoder, FilterBanks, MoonshineEncoder, OnnxFileEncoder
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER, check_file


@dataclass(frozen=True, kw_only=True)
class EncoderSpec(ABC):
    kind: ClassVar[str]
    decoder: ClassVar[str | None] = None  # the kind of pretrained decoder that can read its frames
    sample_rate: int = 16000

    @abstractmethod
    def _open(self) -> Encoder: ...

    @property
    def pretrained(self) -> list[str]:
        """The outside models that it rests on, as tables name them."""
        return []

    @property
    def file(self) -> Path | None:
        """One that a saved model must take along."""
        return None

    def with_file(self, file: Path) -> Self:
        return self

    def inside(self, directory: Path) -> Self:
        """For one that was stored there, with its file beside it."""
        return self.with_file(directory / self.file) if self.file else self

    @property
    def adapters(self) -> AdapterFile | None:
        """Its decoder must have them too."""
        return None

    @property
    def untuned(self) -> "EncoderSpec":
        """Its frames are the scorer's."""
        return self

    def check(self) -> None:  # noqa: B027  (not every kind has files)
        """Raises UserError unless its files are there, and unchanged."""

    def load(self) -> Encoder:
        """Once in each process."""
        self.check()
        return _opened(self)

    def stored(self) -> dict[str, Any]:
        """Every kind stores these fields, whether it has them or not, since records are compared whole."""
        return {"kind": self.kind, "sample_rate": 0, "path": "", "sha256": "", "inner_layers": ()} | asdict(self)


@functools.lru_cache(maxsize=3)
def _opened(spec: EncoderSpec) -> Encoder:
    return spec._open()


@dataclass(frozen=True, kw_only=True)
class MoonshineSpec(EncoderSpec):
    kind, decoder = "moonshine", "moonshine"
    inner_layers: tuple[int, ...] = ()  # whose outputs go before the last layer's

    def _open(self) -> Encoder:
        return MoonshineEncoder(self.inner_layers)

    @property
    def pretrained(self) -> list[str]:
        return ["moonshine-base-encoder"]

    def check(self) -> None:
        MOONSHINE_ENCODER.checked_path()

    def widened(self, inner_layers: Sequence[int]) -> "MoonshineSpec":
        """With these layers, and with the untuned last one in any case."""
        return replace(self, inner_layers=tuple(inner_layers))

    def tuned_by(self, adapters: AdapterFile) -> "TunedMoonshineSpec":
        return TunedMoonshineSpec(inner_layers=self.inner_layers, path=str(adapters.path), sha256=adapters.sha256)


@dataclass(frozen=True, kw_only=True)
class TunedMoonshineSpec(MoonshineSpec):
    kind = "tuned_moonshine"
    path: str = field(compare=False)  # each copy of the adapters gives the same frames
    sha256: str
    with_untuned: bool = False  # also the untuned last layer, before the tuned one

    def _open(self) -> Encoder:
        return MoonshineEncoder(self.inner_layers, adapters=self.adapters, with_untuned=self.with_untuned)

    @property
    def file(self) -> Path:
        return Path(self.path)

    def with_file(self, file: Path) -> Self:
        return replace(self, path=str(file))

    @property
    def adapters(self) -> AdapterFile:
        return AdapterFile(self.file, self.sha256)

    @property
    def untuned(self) -> MoonshineSpec:
        return MoonshineSpec(inner_layers=self.inner_layers)

    def widened(self, inner_layers: Sequence[int]) -> MoonshineSpec:
        return replace(self, inner_layers=tuple(inner_layers), with_untuned=True)

    def check(self) -> None:
        super().check()
        self.adapters.check()


@dataclass(frozen=True, kw_only=True)
class OnnxFileSpec(EncoderSpec):
    kind = "file"
    path: str
    sha256: str

    def _open(self) -> Encoder:
        return OnnxFileEncoder(self.file, self.sample_rate)

    @property
    def pretrained(self) -> list[str]:
        return [self.file.name]

    @property
    def file(self) -> Path:
        return Path(self.path)

    def with_file(self, file: Path) -> Self:
        return replace(self, path=str(file))

    def check(self) -> None:
        remedy = "Put back the file that the network was trained with, or run stage 10 again"
        check_file(self.file, self.sha256, remedy)


@dataclass(frozen=True, kw_only=True)
class FilterBankSpec(EncoderSpec):
    kind = "none"

    def _open(self) -> Encoder:
        return FilterBanks(self.sample_rate)


ENCODER_KINDS: dict[str, type[EncoderSpec]] = {
    spec.kind: spec for spec in (MoonshineSpec, TunedMoonshineSpec, OnnxFileSpec, FilterBankSpec)
}


def restored_encoder(stored: Mapping[str, Any], place: Path) -> EncoderSpec:
    """The inverse of `EncoderSpec.stored`. `place` is the file that held it."""
    if (kind := ENCODER_KINDS.get(stored["kind"])) is None:
        problem = f"its encoder is of the kind {stored['kind']!r}, and this l2asr knows {', '.join(ENCODER_KINDS)}"
        raise file_error(place, None, problem, "Upgrade l2asr")
    values = {each.name: stored[each.name] for each in fields(kind) if each.name in stored}
    hashable: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in values.items()
    }
    return kind(**hashable)
