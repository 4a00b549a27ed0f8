"""Asking a server for one page of JSON, with time-outs and further tries."""

import json
import time
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit

from smokefit.errors import InputError
from smokefit.surveys import limits
from smokefit.surveys.formats.replies import Page, unpack

FIRST_PAUSE, LONGEST_PAUSE = 0.5, 30.0
_PASSING = (408, 429, 500, 502, 503, 504)


class NoServiceError(InputError):
    """A failure that may mean that the service has moved or closed."""


def on_same_server(url: str, following: str) -> str:
    here, there = urlsplit(url), urlsplit(following)
    if there.netloc != here.netloc or there.scheme not in (here.scheme, "https"):
        raise NoServiceError(
            f"{url}: the reply leads to another server, {following[:200]!r}. If the service has "
            "moved there, give its address with --base-url."
        )
    return following


class _SameServerRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, req: urllib.request.Request, *rest: Any) -> Any:
        on_same_server(req.full_url, rest[-1])
        return super().redirect_request(req, *rest)


@dataclass
class Client:
    timeout: float
    retries: int
    report: Callable[[str], None]
    received: int = 0

    def page(self, url: str) -> Page:
        attempt = 0
        while True:
            pause = FIRST_PAUSE * 2**attempt
            try:
                return unpack(json.loads(self._get(url)))
            except InputError:
                raise
            except HTTPError as error:
                error.close()
                cause = f"status {error.code}, {error.reason}"
                if error.code not in _PASSING:
                    hint = " Check the series' code." if error.code in (400, 404) else ""
                    failure = InputError if error.code == 400 else NoServiceError
                    raise failure(f"{url}: the server answered {cause}.{hint}") from None
                asked = error.headers.get("Retry-After", "")
                pause = int(asked) if asked.isdecimal() else pause
            except (json.JSONDecodeError, UnicodeDecodeError):
                cause = "the reply is not JSON"
            except (ValueError, RecursionError) as error:
                raise InputError(f"{url}: {error}.") from None
            except (OSError, HTTPException) as error:
                cause = str(getattr(error, "reason", error)) or type(error).__name__
            attempt += 1
            if attempt > self.retries:
                raise NoServiceError(f"{url}: gave up after try {attempt}: {cause}.")
            self.report(f"Trying again: {cause}.")
            time.sleep(min(pause, LONGEST_PAUSE))

    def _get(self, url: str) -> bytes:
        local = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
        proxies = urllib.request.ProxyHandler({} if local else None)
        opener = urllib.request.build_opener(proxies, _SameServerRedirects)
        request = urllib.request.Request(url, headers={"User-Agent": "smokefit"})
        # The socket's time-out covers one read, so a server that trickles needs a deadline too.
        deadline = time.monotonic() + self.timeout
        content = bytearray()
        with opener.open(request, timeout=self.timeout) as reply:
            while piece := reply.read1(1 << 16):
                content += piece
                limits.check(url, self.received + len(content), limits.TABLE_BYTES, "bytes")
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
        self.received += len(content)
        return bytes(content)
