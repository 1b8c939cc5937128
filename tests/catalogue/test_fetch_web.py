"""Every address here is that of a server which the test starts on loopback."""

import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.catalogue.originals import original, stored, zipped
from vrppc_cli.catalogue import fetch_web
from vrppc_cli.catalogue.fetch import fetch
from vrppc_cli.errors import InputError

CE_01, B_H_01, B_H_02 = map(original, ("CE-01", "B-H-01", "B-H-02"))


class Handler(BaseHTTPRequestHandler):
    """Serves bytes as they are, a string as a redirect, and hands over to a function."""

    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path)
        with suppress(ConnectionError):
            if page is None:
                self.send_error(404)
            elif callable(page):
                page(self)
            elif isinstance(page, str):
                self.start(302, Location=page)
            else:
                self.start(200)
                self.wfile.write(page)

    def start(self, status, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages, server.asked, server.done = {}, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.done.set()
        server.shutdown()


@pytest.mark.parametrize("content", [CE_01, zipped({"a/CE-01.txt": CE_01})], ids=["file", "zip"])
def test_a_url_is_recognised_by_its_content(site, data_folder, content):
    site.pages = {"/get?id=1": content}
    fetch(f"{site.url}/get?id=1")
    assert stored(data_folder) == {"CE-01.txt": CE_01}


def test_a_page_is_followed_to_its_instances_and_no_further(site, data_folder, tmp_path):
    local = tmp_path / "B-H-03.txt"
    local.write_bytes(original("B-H-03"))
    page = f"""<HTML><A HREF="données\\set 1.zip">all</A> <a href=CE-01.txt#top>x</a>
        <a href="CE-01.txt">again</a> <a href="/get?a=1&amp;b=2"><b>B-H-02</b></a>
        <a href="paper.pdf">paper</a> <a href="more.htm">more</a> <a href="CE-02.txt">gone</a>
        <a href="{local.as_uri()}">local</a> <a href="http://[">broken</a>"""
    site.pages = {
        "/": "/vrppc/tests.htm",
        "/vrppc/tests.htm": page.encode("cp1252"),
        "/vrppc/donn%C3%A9es/set%201.zip": zipped({"B-H-01.txt": B_H_01}),
        "/vrppc/CE-01.txt": CE_01,
        "/get?a=1&b=2": B_H_02,
    }
    report = fetch(site.url)
    assert stored(data_folder) == {"CE-01.txt": CE_01, "B-H-01.txt": B_H_01, "B-H-02.txt": B_H_02}
    assert site.asked == [*site.pages, "/vrppc/CE-02.txt"]
    assert [error.cause for error in report.refused] == ["cannot download: HTTP status 404"]


def cut_short(handler):
    handler.start(200, Content_Length=len(CE_01) + 1)
    handler.wfile.write(CE_01)


def silent(handler):
    handler.server.done.wait()


def endless(handler):
    handler.start(200)
    while not handler.server.done.wait(0.01):
        handler.wfile.write(b" ")


def repeating(start, piece, pause=0.0):
    def page(handler):
        handler.wfile.write(start)
        while not handler.server.done.wait(pause):
            handler.wfile.write(piece)

    return page


CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
SMALL, BRIEF = {"MAX_DOWNLOAD_BYTES": 1000}, {"DOWNLOAD_SECONDS": 0.05}


@pytest.mark.parametrize(
    ("page", "limits", "cause"),
    [
        (None, {}, "HTTP status 404"),
        ("/", {}, "HTTP status 302"),
        (cut_short, {}, "closed before the end"),
        (lambda handler: handler.wfile.write(b"not HTTP\r\n"), {}, "cannot download"),
        (silent, {"SILENCE_SECONDS": 0.05}, "timed out"),
        (endless, BRIEF, "takes longer"),
        (repeating(b"HTTP/1.1 200 OK\r\nServer: ", b"x", 0.01), BRIEF, "takes longer"),
        (CE_01, SMALL, "larger than"),
        (repeating(b"", b"HTTP/1.1 100 Continue\r\n\r\n"), SMALL, "larger than"),
        (repeating(CHUNKED + b"0\r\n", b"Trailer: x\r\n"), SMALL, "larger than"),
        (b"<html>" + bytes(1000), {"MAX_PAGE_BYTES": 1000}, "page is larger than"),
        (b"<html><a href=%s/CE-01.txt>" % (b"x" * 3000), {}, "found no instance files"),
        (b"<html>This domain is for sale</html>", {}, "found no instance files"),
        (b"<a href=CE-01.txt>x</a>", {}, "HTTP status 404"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_says_how_to_import_by_hand(site, data_folder, monkeypatch, page, limits, cause):
    site.pages = {"/": page}
    for name, value in limits.items():
        monkeypatch.setattr(fetch_web, name, value)
    with pytest.raises(InputError, match=f"{cause}.*by hand.*vrppc fetch FOLDER"):
        fetch(site.url)
    assert stored(data_folder) == {}


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
@pytest.mark.parametrize("length", [b"", b"Content-Length: 1000000000000000\r\n"])
def test_the_body_of_a_redirect_is_not_read(site, data_folder, status, length):
    start = b"HTTP/1.1 %d Moved\r\nLocation: /CE-01.txt\r\n%s\r\n" % (status, length)
    site.pages = {"/": repeating(start, bytes(2**16)), "/CE-01.txt": CE_01}
    fetch(site.url)
    assert stored(data_folder) == {"CE-01.txt": CE_01}


def test_a_redirect_stays_on_the_web(site):
    site.pages = {"/": site.url.replace("http", "ftp") + "/CE-01.txt"}
    with pytest.raises(InputError, match="unknown url type"):
        fetch(site.url)


def test_an_unreachable_site_says_how_to_import_by_hand():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"cannot download.*by hand"):
            fetch(f"http://127.0.0.1:{reserved.getsockname()[1]}/tests.htm")
