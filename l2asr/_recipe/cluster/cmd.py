"""The `--cmd` of a step."""

from l2asr._errors import UserError


def scheduler_address(cmd: str) -> str:
    """Empty for `local`."""
    kind, _, address = cmd.partition(":")
    if cmd != "local" and not (kind == "dask" and address):
        raise UserError(f"cannot run jobs with --cmd {cmd}. Give local, dask:HOST:PORT or, to `l2asr run`, slurm.")
    return address
