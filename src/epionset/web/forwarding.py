"""The client's address behind a proxy.

Waitress can read X-Forwarded-For, but takes ::ffff:192.0.2.1 for the host ::ffff and a port. Every
such client would then share one lock-out.
"""

from collections.abc import Iterable
from ipaddress import IPv6Address, ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment


def plain_address(text: str) -> str | None:
    """An address without quotes, brackets or port, and in its IPv4 form if it has one."""
    text = text.strip().strip('"')
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    for candidate in (text, text.rpartition(":")[0]):
        try:
            address = ip_address(candidate)
        except ValueError:
            continue
        return str((isinstance(address, IPv6Address) and address.ipv4_mapped) or address)
    return None


def behind(proxy: str | None, application: WSGIApplication) -> WSGIApplication:
    """Believe the last address in X-Forwarded-For, but only from `proxy`; "*" is any."""
    trusted = proxy and (plain_address(proxy) or proxy)

    def respond(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        forwarded = environ.pop("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2]
        peer = plain_address(environ["REMOTE_ADDR"]) or environ["REMOTE_ADDR"]
        environ["REMOTE_ADDR"] = (trusted in (peer, "*") and plain_address(forwarded)) or peer
        return application(environ, start)

    return respond
