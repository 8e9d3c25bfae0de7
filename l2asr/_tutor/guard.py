"""Refuses what other sites ask of the tutor through a learner's browser."""

import ipaddress
import socket
from collections.abc import Collection, Mapping
from urllib.parse import urlsplit

RESPONSE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "media-src 'self' blob:; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def allowed_names(host: str, allowed: Collection[str]) -> set[str]:
    """The names under which the server may be asked. Any other could be a site's own, pointed at this machine."""
    names = {"localhost", host, *allowed}
    if not is_loopback(host):
        names |= {socket.gethostname(), f"{socket.gethostname()}.local"}
    return {name.lower() for name in names}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)


def refusal(method: str, path: str, headers: Mapping[str, str], names: Collection[str]) -> str | None:
    """Why the request is refused, if it is. A link from another site may open the page itself."""
    host = headers.get("host", "").lower()
    try:
        name, origin = urlsplit(f"//{host}").hostname or "", urlsplit(headers.get("origin", f"//{host}").lower()).netloc
    except ValueError:
        return "The request's address cannot be read."
    if name not in names and not _address(name):
        return "The tutor does not answer to this name. Start it with --allow-host NAME."
    from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if origin != host or (from_elsewhere and (method, path) != ("GET", "/")):
        return "The tutor answers only its own page."
    return None
