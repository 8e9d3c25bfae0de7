"""Fetches a corpus's archive, resumably, and unpacks it where no member can escape."""

import email.utils
import gzip
import http.client
import shutil
import ssl
import sys
import tarfile
import time
import urllib.error
import urllib.request
import zlib
from pathlib import Path, PurePosixPath

from tqdm import tqdm

from l2asr._errors import UserError, file_error

_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 1, 600
_WORTH_WAITING = (408, 425, 429)  # of the statuses that blame the request
_TIMEOUT_SECONDS = 60
_LARGEST_EXPANSION = 1000  # times the archive's size; speech shrinks by less than half


def fetch_corpus(url: str, size: int, folder: Path, attempts: int) -> Path:
    """The folder of the unpacked archive. Work that an earlier call finished, or began, is not repeated."""
    unpacked, archive = folder / "unpacked", folder / "archive.tar.gz"
    if not unpacked.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        download(url, size, archive, attempts)
        try:
            unpack(archive, unpacked)
        except UserError:
            archive.unlink()  # or every later run would fail on it too
            raise
        archive.unlink()
    return unpacked


def _asked_wait(error: urllib.error.HTTPError) -> float:
    """In seconds, by Retry-After, which gives those or a date."""
    asked = (error.headers.get("Retry-After") or "").strip()
    if asked.isdecimal():
        return int(asked)
    date = email.utils.parsedate_tz(asked)
    return email.utils.mktime_tz(date) - time.time() if date else 0


def download(url: str, size: int, target: Path, attempts: int) -> None:
    """It gives up after `attempts` in a row that bring nothing, and waits twice as long after each."""
    if not url.startswith(("http://", "https://")):
        raise UserError(f"{url} is not a web address. Give one that begins with https://, or use --corpus-dir.")
    target.touch()
    if target.stat().st_size > size:
        target.write_bytes(b"")
    failures, most = 0, target.stat().st_size
    while target.stat().st_size < size:
        asked, hopeless = 0.0, False
        try:
            _continue_download(url, size, target)
            reason = "the connection closed early"
        except urllib.error.HTTPError as error:
            reason, asked = f"{error.code} {error.reason}", _asked_wait(error)
            hopeless = error.code < 500 and error.code not in _WORTH_WAITING
        except (urllib.error.URLError, ssl.SSLError, http.client.HTTPException, ConnectionError, TimeoutError) as error:
            reason = str(getattr(error, "reason", error))
        failures = 0 if target.stat().st_size > most else failures + 1
        most = max(most, target.stat().st_size)
        if asked > _LONGEST_WAIT_SECONDS:
            reason, hopeless = f"{reason}; the server asks for a wait of {asked / 60:.0f} minutes", True
        if failures >= attempts or hopeless:
            raise UserError(
                f"{url}: the download stopped at {target.stat().st_size:,} of {size:,} bytes ({reason}). "
                "Run the same command again to resume, or fetch the corpus yourself and give --corpus-dir."
            )
        if failures:
            wait = max(min(_FIRST_WAIT_SECONDS * 2 ** (failures - 1), _LONGEST_WAIT_SECONDS), asked)
            print(f"    the download failed ({reason}); trying again in {wait:.0f} s", file=sys.stderr)
            time.sleep(wait)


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
