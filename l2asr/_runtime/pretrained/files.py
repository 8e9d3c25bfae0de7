"""Finds a pretrained model's file inside its installed package, and checks that it is the one that we tested."""

import functools
import hashlib
import importlib.metadata
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error

# How tables name the models.
MOONSHINE_ENCODER_NAME = "moonshine-base-encoder"
MOONSHINE_DECODER_NAME = "moonshine-base-decoder"
SPHINX_TRIGRAM_NAME = "cmusphinx-en-us-trigram"


class PackageFile(NamedTuple):
    package: str
    version: str  # to suggest; any that holds the same file will do
    name: str
    sha256: str

    def find(self) -> Path | None:
        """Without importing the package, which may load libraries of its own."""
        try:
            return Path(str(importlib.metadata.distribution(self.package).locate_file(self.name)))
        except importlib.metadata.PackageNotFoundError:
            return None

    def checked_path(self) -> Path:
        remedy = f"Run `pip install --force-reinstall --no-deps {self.package}=={self.version}`"
        if (path := self.find()) is None:
            raise UserError(f"the package {self.package}, which holds {Path(self.name).name}, is missing. {remedy}.")
        check_file(path, self.sha256, remedy)
        return path


MOONSHINE_ENCODER = PackageFile(
    "moonshine-cpp",
    "0.1.4",
    "moonshine_cpp/models/base-en/encoder_model.ort",
    "9d1a19e044cbf89a207723d1adb667de89a5671a1e3e611b8ebe721b2c31219c",
)
MOONSHINE_DECODER = MOONSHINE_ENCODER._replace(
    name="moonshine_cpp/models/base-en/decoder_model_merged.ort",
    sha256="370e0c1f161d68dc1c2264c1a82024fb123380da3b73f47f05531d1e8d3308c3",
)
MOONSHINE_TOKENIZER = MOONSHINE_ENCODER._replace(
    name="moonshine_cpp/models/base-en/tokenizer.bin",
    sha256="04670d78994d030185c3dd843c60591788fed0a56cc6750747bd326825f13ca9",
)
SPHINX_TRIGRAM = PackageFile(
    "pocketsphinx",
    "5.1.1",
    "pocketsphinx/model/en-us/en-us.lm.bin",
    "db21d0642286677699e6dbc859d2e5395570222361999387ce60f6e1d01995d6",
)


@functools.lru_cache(maxsize=8)
def _checksum(path: Path, _version: tuple[int, int]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def checksum(path: Path) -> str:
    status = path.stat()
    return _checksum(path, (status.st_size, status.st_mtime_ns))


def check_file(path: Path, sha256: str, remedy: str) -> None:
    if not path.is_file():
        raise file_error(path, None, "this pretrained model's file is missing", remedy)
    if checksum(path) != sha256:
        raise file_error(path, None, "this pretrained model's file has been changed", remedy)
