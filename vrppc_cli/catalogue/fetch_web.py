"""Downloads within a time and size limit, and the links of a web page."""

import io
import time
from contextlib import suppress
from html.parser import HTMLParser
from http.client import HTTPException, HTTPResponse
from typing import Any, NamedTuple
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urldefrag, urljoin, urlsplit

from vrppc_cli.errors import InputError

SILENCE_SECONDS = 20.0  # for a connection, and for each read
DOWNLOAD_SECONDS = 120.0
MAX_DOWNLOAD_BYTES = 50 * 2**20
MAX_PAGE_BYTES = 2**20
_MAX_LINK_LENGTH = 2_000  # a long <base> would otherwise be copied into every link


class DownloadError(InputError):
    """A server did not deliver."""


class Download(NamedTuple):
    url: str  # after redirects
    content: bytes


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def download(url: str) -> Download:
    try:
        with _opener(_Allowance()).open(_escaped(url), timeout=SILENCE_SECONDS) as response:
            content = bytearray()
            while chunk := response.read1(2**16):
                content += chunk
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
    if len(page.content) > MAX_PAGE_BYTES:
        raise DownloadError(f"the page is larger than {MAX_PAGE_BYTES / 2**20:g} MB", page.url)
    parser = _Links(page.url)
    try:
        text = page.content.decode()
    except UnicodeDecodeError:
        text = page.content.decode("cp1252", errors="replace")
    # Some Python versions give up on a malformed declaration; the links before it still count.
    with suppress(AssertionError):
        parser.feed(text)  # with no `close`, which takes quadratic time over unfinished tags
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
            if len(url) > _MAX_LINK_LENGTH:
                return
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


class _Allowance:
    """What one download may take, counting its redirects, headers and framing too."""

    def __init__(self) -> None:
        self._bytes = MAX_DOWNLOAD_BYTES
        self._deadline = time.monotonic() + DOWNLOAD_SECONDS

    def spend(self, size: int) -> None:
        self._bytes -= size
        if self._bytes < 0:
            raise OSError(f"it is larger than {MAX_DOWNLOAD_BYTES / 2**20:g} MB")
        if time.monotonic() > self._deadline:
            raise OSError(f"it takes longer than {DOWNLOAD_SECONDS:g} s")


class _MeteredStream(io.RawIOBase):
    """A socket's incoming bytes, each paid for from an allowance."""

    def __init__(self, stream: io.RawIOBase, allowance: _Allowance) -> None:
        self._stream = stream
        self._allowance = allowance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        size = self._stream.readinto(buffer)
        self._allowance.spend(size or 0)
        return size

    def close(self) -> None:
        self._stream.close()
        super().close()


class _MeteredHandler(request.HTTPHandler, request.HTTPSHandler):
    """Meters at the socket: `http.client` reads headers and trailers for as long as they come."""

    def __init__(self, allowance: _Allowance) -> None:
        super().__init__()
        self._allowance = allowance

    def do_open(self, http_class: Any, req: request.Request, **settings: Any) -> HTTPResponse:
        def connection(*args: Any, **keywords: Any) -> Any:
            opened = http_class(*args, **keywords)
            opened.response_class = self._response
            return opened

        return super().do_open(connection, req, **settings)

    def _response(self, *args: Any, **keywords: Any) -> HTTPResponse:
        response = HTTPResponse(*args, **keywords)
        response.fp = io.BufferedReader(_MeteredStream(response.fp.detach(), self._allowance))
        return response


class _RedirectHandler(request.HTTPRedirectHandler):
    def redirect_request(self, req: request.Request, fp: Any, *args: Any) -> Any:
        fp.close()  # or urllib would read the redirect's whole body into memory
        return super().redirect_request(req, fp, *args)


def _opener(allowance: _Allowance) -> request.OpenerDirector:
    """HTTP and HTTPS only, after a redirect too: the default opener also follows one to FTP."""
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler(),
        request.UnknownHandler(),
        _MeteredHandler(allowance),
        request.HTTPDefaultErrorHandler(),
        _RedirectHandler(),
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
