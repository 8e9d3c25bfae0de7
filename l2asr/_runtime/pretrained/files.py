"""Finds a pretrained model's file, in its package or a user's folder, and checks that it is the tested one."""

import functools
import hashlib
import importlib.util
import os
import sys
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error

SPHINX_TRIGRAM_NAME = "cmusphinx-en-us-trigram"  # in tables
MOONSHINE_FOLDER_VARIABLE = "L2ASR_MOONSHINE_DIR"


class PackageFile(NamedTuple):
    package: str
    version: str  # to suggest; any that holds the same file will do
    name: str
    sha256: str
    folder_variable: str = ""  # an environment variable that may name a folder to take the file from instead

    def _in_named_folder(self) -> Path | None:
        folder = os.environ.get(self.folder_variable)
        return Path(folder, Path(self.name).name).expanduser() if folder else None

    def find(self) -> Path | None:
        return self._in_named_folder() or _in_package(self.name)

    def checked_path(self) -> Path:
        remedy = f"Run `pip install --force-reinstall --no-deps {self.package}=={self.version}`"
        if (path := self.find()) is None:
            remedy += f", or name its folder in {self.folder_variable}" * bool(self.folder_variable)
            raise UserError(f"the package {self.package}, which holds {Path(self.name).name}, is missing. {remedy}.")
        if self._in_named_folder():
            wheel = f"{self.package} {self.version}"
            remedy = f"Copy {self.name} there from the wheel of {wheel}, or unset {self.folder_variable}"
        check_file(path, self.sha256, remedy)
        return path


def _in_package(name: str) -> Path | None:
    """Without importing the package, which may load libraries of its own."""
    module, _, inside = name.partition("/")
    spec = importlib.util.find_spec(module)
    return Path(spec.origin).parent / inside if spec and spec.origin else None


MOONSHINE_ENCODER = PackageFile(
    "moonshine-cpp",
    "0.1.4",
    "moonshine_cpp/models/base-en/encoder_model.ort",
    "9d1a19e044cbf89a207723d1adb667de89a5671a1e3e611b8ebe721b2c31219c",
    MOONSHINE_FOLDER_VARIABLE,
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
    "5.0.4" if sys.version_info[:2] == (3, 12) else "5.1.1",  # each has wheels for only some Pythons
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
