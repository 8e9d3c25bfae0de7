"""Runs the commands that a wav.scp may hold in place of files."""

import atexit
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from l2asr._errors import UserError
from l2asr._formats.ark import is_command
from l2asr._runtime.inputs.utterance import Utterance

_COMMAND_SECONDS = 600


def run_command(command: str, output: Path) -> str:
    """Returns what went wrong. The readers let a command get this far only when a setting allows it."""
    output.parent.mkdir(exist_ok=True)
    arguments = ["bash", "-c", command.rstrip().removesuffix("|")]
    with output.open("wb") as stream:
        try:
            done = subprocess.run(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.PIPE,
                timeout=_COMMAND_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return f"it ran for more than {_COMMAND_SECONDS} s"
    complaint = " ".join(done.stderr.decode(errors="replace").split())[-200:]
    return (complaint or f"exit status {done.returncode}") if done.returncode else ""


def with_commands_run(utterances: list[Utterance]) -> list[Utterance]:
    """The readers pass a command on only where a setting allows it. Its output lasts as long as this process."""
    commands = dict.fromkeys(utterance.audio for utterance in utterances if is_command(utterance.audio))
    if not commands:
        return utterances
    store = Path(tempfile.mkdtemp(prefix="l2asr-commands-"))
    atexit.register(shutil.rmtree, store, ignore_errors=True)
    outputs = {command: store / f"{number}.wav" for number, command in enumerate(commands)}
    for command, output in outputs.items():
        if failure := run_command(command, output):
            raise UserError(f"the command {command!r} failed ({failure}). Correct it in wav.scp.")
    return [replace(utterance, audio=str(outputs.get(utterance.audio, utterance.audio))) for utterance in utterances]
