"""Where a request may go, and where `EPIONSET_MIRROR` sends it.

Sources name the agencies' own addresses. With a mirror at BASE, a request for https://host/path
goes to BASE/host/path.
"""

import os
from dataclasses import dataclass

import httpx

from epionset.errors import EpionsetError

MIRROR = "EPIONSET_MIRROR"


@dataclass(frozen=True)
class Addresses:
    hosts: tuple[str, ...]
    mirror: str = ""

    @classmethod
    def of(cls, hosts: tuple[str, ...]) -> "Addresses":
        """For a source's hosts, with the environment's mirror."""
        base = os.environ.get(MIRROR, "").strip()
        if not base:
            return cls(hosts)
        try:
            url = httpx.URL(base)
        except httpx.InvalidURL:
            url = httpx.URL()
        if url.scheme not in ("http", "https") or not url.host or url.query or url.fragment:
            raise EpionsetError(f"{MIRROR} must be an address such as https://gateway.example/flu.")
        return cls(hosts, str(url).rstrip("/"))

    def routed(self, url: httpx.URL) -> httpx.URL:
        """The address that is really requested."""
        return httpx.URL(f"{self.mirror}/{url.host}{url.raw_path.decode()}") if self.mirror else url

    def followed(self, url: httpx.URL, link: str) -> httpx.URL | None:
        """Where a link in the reply from `url` leads, or None if that is off the source's hosts.

        A mirror may have rewritten the link to point at itself.
        """
        try:
            targets = [url.join(link)]
            if self.mirror:
                ends = (httpx.URL(f"{self.mirror}/"), self.routed(url).join(link))
                base, routed = (str(end.copy_with(userinfo=b"")) for end in ends)
                if routed.startswith(base):
                    targets.insert(0, httpx.URL(f"https://{routed.removeprefix(base)}"))
            # An API behind its own proxy may write http:// in links. They are followed securely.
            allowed = (one.copy_with(scheme="https") for one in targets if self._allows(one))
            return next(allowed, None)
        except (httpx.InvalidURL, ValueError):
            return None

    def _allows(self, url: httpx.URL) -> bool:
        plain = url.port is None and not url.userinfo and url.scheme in ("http", "https")
        # A mirror that decodes an escaped ".." would step out of the host's folder.
        return plain and url.host in self.hosts and ".." not in url.path
