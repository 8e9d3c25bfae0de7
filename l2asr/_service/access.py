"""Who may use the service: whoever has its token, or without one, the programs on this machine."""

import hmac
import os
import re
from collections.abc import Collection
from pathlib import Path

from fastapi import FastAPI, Request, Response

from l2asr._errors import UserError, file_error
from l2asr._service.errors import error_reply
from l2asr._serving.door import Door
from l2asr._serving.guard import allowed_names, is_loopback, refusal

TOKEN_VARIABLE = "L2ASR_TOKEN"
_MAKE_ONE = "Make one with `python3 -c 'import secrets; print(secrets.token_urlsafe())'`"


def read_token(file: Path | None, host: str) -> str | None:
    """It is no argument of the command, since every user of a machine can read those."""
    given = file.read_text(encoding="utf-8-sig", errors="replace") if file else os.environ.get(TOKEN_VARIABLE)
    if given is None:
        if is_loopback(host):
            return None
        remedy = f"{_MAKE_ONE}, and put it in the environment variable {TOKEN_VARIABLE}, or give --token-file"
        raise UserError(f"other machines could reach {host or 'this address'}, so the service needs a token. {remedy}.")
    if not re.fullmatch("[!-~]+", token := given.strip()):
        problem = "the token is not one word of ASCII characters" if token else "the token is empty"
        raise file_error(file or TOKEN_VARIABLE, None, problem, _MAKE_ONE)
    return token


def _bears(request: Request, token: str) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    return hmac.compare_digest(given.strip().encode(), token.encode()) and scheme.lower() == "bearer"


def guard(app: FastAPI, token: str | None, host: str, allowed: Collection[str]) -> None:
    """With a token, names do not matter: no other site's page can know it."""
    names = allowed_names(host, allowed)

    def refuse(request: Request) -> Response | None:
        if token is None:
            reason = refusal(request.method, request.scope["path"], request.headers, names)
            return error_reply(403, reason) if reason else None
        if request.scope["path"] == "/health" or _bears(request, token):
            return None
        message = "the token is missing or wrong. Send the header `Authorization: Bearer TOKEN`."
        return error_reply(401, message, headers={"WWW-Authenticate": "Bearer"})

    app.add_middleware(Door, refuse=refuse, policy="default-src 'none'; frame-ancestors 'none'")
