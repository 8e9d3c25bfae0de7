"""Refuses what other sites ask of a server through somebody's browser, directly or through a reverse proxy."""

import ipaddress
import socket
from collections.abc import Collection, Mapping
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

from l2asr._errors import UserError


class Names(NamedTuple):
    """Under which a server may be asked. Any other could be a site's own, pointed at this machine."""

    of_server: set[str]
    declared: set[str]  # by --allow-host, each perhaps with a port: a proxy may show the server under these


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _declared_place(given: str) -> SplitResult:
    """People paste whole addresses, too."""
    bracketed = f"[{given}]" if ":" in given and _is_address(given) else given
    try:
        place = urlsplit(bracketed.lower() if "//" in given else f"//{bracketed.lower()}")
        if place.hostname and place.port != 0 and "*" not in given:
            return place
    except ValueError:
        pass
    raise UserError(f"--allow-host {given} is not one name. Give such as tutor.example.org or tutor.example.org:8080.")


def allowed_names(host: str, allowed: Collection[str]) -> Names:
    places = [_declared_place(given) for given in allowed]
    names = {"localhost", host, *(place.hostname or "" for place in places)}
    if not is_loopback(host):
        names |= {socket.gethostname(), f"{socket.gethostname()}.local"}
    # A browser leaves out the usual ports.
    declared = {place.netloc.rpartition(":")[0] if place.port in (80, 443) else place.netloc for place in places}
    return Names({name.lower() for name in names}, declared)


def _is_known(place: SplitResult, names: Names) -> bool:
    return place.hostname in names.of_server or _is_address(place.hostname or "")


def _is_same_site(origin: SplitResult, host: SplitResult, browser_vouches: bool, names: Names) -> bool:
    """A proxy may have dropped the port from `host`, or put the server's own address there."""
    if origin.netloc == host.netloc or origin.netloc in names.declared:
        return True
    if origin.hostname == host.hostname:
        if host.port is None:  # with another port, the page is that of another server on this machine
            return True
    elif origin.hostname in names.declared:
        return True
    # A page whose name was pointed at the proxy is vouched for as well, but could not have shown a certificate.
    return browser_vouches and (origin.scheme == "https" or _is_known(origin, names))


def refusal(method: str, path: str, headers: Mapping[str, str], names: Names) -> str | None:
    """Why the request is refused, if it is. A link from another site may open a page."""
    site = headers.get("sec-fetch-site", "none")  # browsers send it only over HTTPS and to their own machine
    is_link = method == "GET" and (path == "/" or headers.get("sec-fetch-dest") == "document")
    try:
        host = urlsplit(f"//{headers.get('host', '').lower()}")
        origin = urlsplit(headers["origin"].lower()) if "origin" in headers else host
        is_same_site = _is_same_site(origin, host, site == "same-origin", names)
    except ValueError:
        return "The request's address cannot be read."
    if not _is_known(host, names):
        return "The server does not answer to this name. Start it with --allow-host NAME."
    if site not in ("none", "same-origin") and not is_link:
        return "The server does not answer other sites' pages."
    # No other site can read the reply to a GET, and a page that lacked its scripts could not show this remedy.
    if not is_same_site and method != "GET":
        remedy = "Behind a proxy, start it with --allow-host and the name in the browser's address bar."
        return f"The server does not answer other sites' pages. {remedy}"
    return None
