"""Fetches a corpus's archive, resumably, and unpacks it where no member can escape."""

import gzip
import http.client
import shutil
import tarfile
import urllib.error
import urllib.request
import zlib
from pathlib import Path, PurePosixPath

from tqdm import tqdm

from l2asr._errors import UserError, file_error

_ATTEMPTS_WITHOUT_PROGRESS = 3
_TIMEOUT_SECONDS = 60
_LARGEST_EXPANSION = 1000  # times the archive's size; speech shrinks by less than half


def fetch_corpus(url: str, size: int, folder: Path) -> Path:
    """The folder of the unpacked archive. Work that an earlier call finished, or began, is not repeated."""
    unpacked, archive = folder / "unpacked", folder / "archive.tar.gz"
    if not unpacked.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        download(url, size, archive)
        try:
            unpack(archive, unpacked)
        except UserError:
            archive.unlink()  # or every later run would fail on it too
            raise
        archive.unlink()
    return unpacked


def download(url: str, size: int, target: Path) -> None:
    if not url.startswith(("http://", "https://")):
        raise UserError(f"{url} is not a web address. Give one that begins with https://, or use --corpus-dir.")
    target.touch()
    if target.stat().st_size > size:
        target.write_bytes(b"")
    failures, most = 0, target.stat().st_size
    while target.stat().st_size < size:
        try:
            _continue_download(url, size, target)
            reason = "the connection closed early"
        except (urllib.error.URLError, http.client.HTTPException, ConnectionError, TimeoutError) as error:
            reason = str(getattr(error, "reason", error))
        failures = 0 if target.stat().st_size > most else failures + 1
        most = max(most, target.stat().st_size)
        if failures == _ATTEMPTS_WITHOUT_PROGRESS:
            raise UserError(
                f"{url}: the download stopped at {target.stat().st_size:,} of {size:,} bytes ({reason}). "
                "Run the same command again to resume, or fetch the corpus yourself and give --corpus-dir."
            )


def _continue_download(url: str, size: int, target: Path) -> None:
    have = target.stat().st_size
    request = urllib.request.Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
        if response.status != http.client.PARTIAL_CONTENT:
            have = 0  # the server cannot resume
        offered = size if response.length is None else have + response.length
        progress = tqdm(desc="    downloading", total=size, initial=have, unit="B", unit_scale=True, disable=None)
        with target.open("ab" if have else "wb") as stream, progress:
            while offered == size and (block := response.read1(1 << 20)):
                have += len(block)
                offered = max(offered, have)
                stream.write(block)
                progress.update(len(block))
    if offered != size:
        target.unlink()
        raise UserError(
            f"{url}: the archive's size is {offered:,} bytes, not the expected {size:,}. "
            "Check the address, or fetch the corpus yourself and give --corpus-dir."
        )


def unpack(archive: Path, folder: Path) -> None:
    """Writes plain files only: no links, devices or permissions."""
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    allowance = archive.stat().st_size * _LARGEST_EXPANSION
    try:
        with gzip.open(archive) as stream, tarfile.open(fileobj=stream, mode="r|") as members:
            for member in members:
                name = PurePosixPath(member.name)
                allowance -= member.size
                if name.is_absolute() or ".." in name.parts or allowance < 0:
                    fault = "is too large" if allowance < 0 else "would be written outside the work directory"
                    raise file_error(archive, None, f"its member {member.name!r} {fault}", "Use another source")
                if member.isfile() and (source := members.extractfile(member)):
                    (partial / name).parent.mkdir(parents=True, exist_ok=True)
                    with (partial / name).open("wb") as copy:
                        shutil.copyfileobj(source, copy)
            while stream.read(1 << 20):  # gzip compares its checksum only at the very end
                pass
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError):
        raise file_error(archive, None, "the archive is damaged", "Run again to download it anew") from None
    partial.rename(folder)
