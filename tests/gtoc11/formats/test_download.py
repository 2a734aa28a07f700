import hashlib
import lzma
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support import gtoc11, refusal, shared


@pytest.fixture
def server():
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/silent":
                over.wait(30)
                return
            official = self.path in ("/official", "/cut")
            body = (
                shared("data/Candidate_Asteroids.txt.xz").read_bytes()
                if official
                else lzma.compress(b"other")
            )
            self.send_response(404 if self.path == "/absent" else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            with suppress(OSError):
                if self.path == "/trickle":
                    while not over.wait(0.2):
                        self.wfile.write(b"x")
                self.wfile.write(body[:1000] if self.path == "/cut" else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.05,)).start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        over.set()
        httpd.shutdown()


def test_the_official_file_is_saved_and_a_cut_one_does_not_replace_it(server, tmp_path):
    official = shared("data/Candidate_Asteroids.txt.xz").read_bytes()
    gtoc11("fetch-catalogue", "--url", f"{server}/official", cwd=tmp_path)
    assert "complete message" in refusal("fetch-catalogue", "--url", f"{server}/cut", cwd=tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [official]
    gtoc11("fetch-catalogue", "--url", f"{server}/official", "--out", "plain.txt", cwd=tmp_path)
    assert (tmp_path / "plain.txt").read_bytes() == lzma.decompress(official)


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("other", hashlib.sha256(b"other").hexdigest()),
        ("absent", "404"),
        ("silent", "timed out"),
        ("trickle", "timed out"),
    ],
)
@pytest.mark.slow
def test_a_failed_fetch_names_its_cause_and_leaves_no_file(server, tmp_path, route, cause):
    assert cause in refusal(
        "fetch-catalogue", "--url", f"{server}/{route}", "--timeout", 1, cwd=tmp_path
    )
    assert list(tmp_path.iterdir()) == []
