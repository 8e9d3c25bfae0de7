"""The tutor answers only its own pages, and they load nothing from outside."""

from collections.abc import Collection

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from l2asr._serving.door import Door
from l2asr._serving.guard import allowed_names, refusal

_PAGES_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "media-src 'self' blob:; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


def guard(app: FastAPI, host: str, allowed: Collection[str]) -> None:
    names = allowed_names(host, allowed)

    def refuse(request: Request) -> Response | None:
        reason = refusal(request.method, request.scope["path"], request.headers, names)
        return JSONResponse({"detail": reason}, 403) if reason else None

    app.add_middleware(Door, refuse=refuse, policy=_PAGES_POLICY)
