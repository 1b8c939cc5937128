"""Downloads within a time and size limit, and the links of a web page."""

import time
from contextlib import suppress
from html.parser import HTMLParser
from http.client import HTTPException
from typing import NamedTuple
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urldefrag, urljoin, urlsplit

from vrppc_cli.errors import InputError

SILENCE_SECONDS = 20.0  # for a connection, and for each read
DOWNLOAD_SECONDS = 120.0
MAX_DOWNLOAD_BYTES = 50 * 2**20


class DownloadError(InputError):
    """A server did not deliver."""


class Download(NamedTuple):
    url: str  # after redirects
    content: bytes


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def download(url: str) -> Download:
    deadline = time.monotonic() + DOWNLOAD_SECONDS
    try:
        with _opener().open(_escaped(url), timeout=SILENCE_SECONDS) as response:
            content = bytearray()
            while chunk := response.read1(2**16):
                content += chunk
                if len(content) > MAX_DOWNLOAD_BYTES:
                    raise OSError(f"it is larger than {MAX_DOWNLOAD_BYTES / 2**20:g} MB")
                if time.monotonic() > deadline:
                    raise OSError(f"it takes longer than {DOWNLOAD_SECONDS:g} s")
            if response.length:
                raise OSError("the connection closed before the end")
            return Download(response.url, bytes(content))
    except HTTPError as error:
        error.close()
        cause = f"HTTP status {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        reason = error.reason if isinstance(error, URLError) else error
        cause = str(getattr(reason, "strerror", None) or reason).strip()
    raise DownloadError(f"cannot download: {cause}", url)


def links(page: Download) -> dict[str, str]:
    """The web addresses that a page links to, each with its link's text."""
    parser = _Links(page.url)
    try:
        text = page.content.decode()
    except UnicodeDecodeError:
        text = page.content.decode("cp1252", errors="replace")
    # Some Python versions give up on a malformed declaration; the links before it still count.
    with suppress(AssertionError):
        parser.feed(text)
        parser.close()
    return parser.found


class _Links(HTMLParser):
    def __init__(self, base: str) -> None:
        super().__init__()
        self.found: dict[str, str] = {}
        self._base = base
        self._open: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        href = dict(attrs).get("href")
        if tag not in ("a", "base") or not href:
            return
        self._open = None
        with suppress(ValueError):
            # Browsers read a backslash as a slash, and pages made on Windows rely on it.
            url = urldefrag(urljoin(self._base, href.strip().replace("\\", "/"))).url
            if tag == "base":
                self._base = url
            elif is_url(url):
                self._open = url
                self.found.setdefault(url, "")

    def handle_endtag(self, tag: str) -> None:
        if tag == "a":
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.found[self._open] += data


def _opener() -> request.OpenerDirector:
    """HTTP and HTTPS only, after a redirect too: the default opener also follows one to FTP."""
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler(),
        request.UnknownHandler(),
        request.HTTPHandler(),
        request.HTTPSHandler(),
        request.HTTPDefaultErrorHandler(),
        request.HTTPRedirectHandler(),
        request.HTTPErrorProcessor(),
    ):
        opener.add_handler(handler)
    opener.addheaders = [("User-Agent", "vrppc")]
    return opener


def _escaped(url: str) -> str:
    """Pages link to names with spaces and accents, which a request cannot hold."""
    parts = urlsplit(url)
    path, query = (quote(part, safe="%/:@!$&'()*+,;=?") for part in (parts.path, parts.query))
    return parts._replace(path=path, query=query).geturl()
