"""One file from its publisher or a mirror, retried until it is whole and passes its check.

This is the only module that opens a connection.
"""

import ipaddress
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import urljoin, urlsplit

from ..._version import __version__
from ...runtime.errors import InputError
from ...runtime.progress import report_progress
from .mirror import Mirror

Content = TypeVar("Content")

TIMEOUT = 60.0  # s of silence; also the time over which a trickle is judged
PAUSES = (1.0, 3.0, 9.0)  # s before each further attempt
_LONGEST_PAUSE = 60.0  # s, whatever Retry-After asks
_SLOWEST = 1000.0  # bytes a second
_CHUNK = 1 << 20
_BUSY = (408, 425, 429)

Chunks = Generator[tuple[bytes, float], None, None]  # each with the fraction that has arrived


@dataclass(frozen=True)
class Remote:
    """A file's address, its `path` within a mirror, and the `most_bytes` that it can have."""

    url: str
    path: str
    most_bytes: float


class WrongContent(Exception):
    """What a check raises. The message completes "…could not be fetched: "."""


class _Failure(Exception):
    """`pause` is the least wait before another attempt, or None if none can help."""

    def __init__(self, cause: str, pause: float | None = 0.0) -> None:
        super().__init__(cause)
        self.pause = pause


class Downloader:
    """Keeps its connection between files. With a mirror, it contacts nothing else."""

    def __init__(self, mirror: Mirror) -> None:
        self.mirror = mirror
        self.bytes_fetched = 0
        self._session: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._session is not None:
            self._session.close()

    def address_of(self, remote: Remote) -> str:
        if isinstance(self.mirror, Path):
            return str(self.mirror / remote.path)
        return f"{self.mirror}/{remote.path}" if self.mirror else remote.url

    def download(self, remote: Remote, path: Path, check: Callable[[Path], Content]) -> Content:
        """Write the file to `path`, and return what `check` makes of it.

        An `OSError` comes only from `path`; whatever fails at the other end is an `InputError`.
        """
        address, is_local = self.address_of(remote), isinstance(self.mirror, Path)
        pauses, attempts, was_wrong = list(PAUSES), 0, False
        while True:
            attempts += 1
            try:
                self._copy(_from_folder(address) if is_local else self._get(address), remote, path)
                content = check(path)
                self.bytes_fetched += path.stat().st_size
                return content
            except WrongContent as error:  # a file that is wrong twice is wrong at its source
                failure, was_wrong = _Failure(str(error), None if was_wrong else 0.0), True
            except _Failure as error:
                failure = error
            if failure.pause is None or is_local or not pauses:
                tried = f" in {attempts} attempts" * (attempts > 1)
                raise InputError(
                    f"{address} could not be fetched{tried}: {failure}. {self._remedy(remote)}"
                )
            report_progress(0.0, f"Trying {path.name} again: {failure}")
            time.sleep(max(pauses.pop(0), failure.pause))

    def _remedy(self, remote: Remote) -> str:
        if self.mirror:
            return f"Check the mirror, which must hold an exact copy of {remote.url}."
        return (
            "Check the connection and any proxy, and try again. Or get the file in another way, "
            f"save it as FOLDER/{remote.path}, and set --mirror FOLDER."
        )

    def _copy(self, chunks: Chunks, remote: Remote, path: Path) -> None:
        with closing(chunks), path.open("wb") as stream:
            for chunk, fraction in chunks:
                if stream.tell() + len(chunk) > remote.most_bytes:
                    raise WrongContent(f"it is over {remote.most_bytes / 1e6:,.0f} MB, too large")
                stream.write(chunk)
                report_progress(fraction)

    def _get(self, url: str) -> Chunks:
        import requests
        import urllib3

        if self._session is None:
            self._session = requests.Session()
            self._session.headers["User-Agent"] = f"geoidkit/{__version__}"
            self._session.hooks["response"].append(self._check_redirect)
            self._session.trust_env = not _is_loopback(url)  # a proxy's loopback is not ours
        try:
            with self._session.get(url, stream=True, timeout=TIMEOUT) as response:
                _check_status(response)
                yield from _body(response)
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError):
            raise _Failure(f"the server was silent for {TIMEOUT:g} s") from None
        except requests.exceptions.SSLError:
            cause = "no secure connection could be made; REQUESTS_CA_BUNDLE names a site's own CA"
            raise _Failure(cause) from None
        except requests.exceptions.ProxyError:
            raise _Failure("the proxy does not pass the request on") from None
        except requests.ConnectionError:
            raise _Failure("the server cannot be reached") from None
        except urllib3.exceptions.ProtocolError:
            raise _Failure("the reply was cut short") from None
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            raise _Failure(f"the exchange failed ({error})") from None

    def _check_redirect(self, response: Any, **settings: Any) -> None:
        """Called for each reply, before any redirect in it is followed."""
        if not response.is_redirect:
            return
        target = urljoin(response.url, response.headers["Location"])
        here, there = urlsplit(response.url), urlsplit(target)
        if self.mirror and there[:2] != here[:2]:
            cause = f"it redirects to {target}, which is not the mirror"
        elif there.scheme not in (here.scheme, "https"):
            cause = f"it redirects to {target}, which is not secure"
        else:
            return
        response.close()
        raise _Failure(cause, None)


def _is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_status(response: Any) -> None:
    if (status := response.status_code) == 200:
        return
    cause = f"the server answers {status} {response.reason or ''}".strip()
    if status < 500 and status not in _BUSY:
        raise _Failure(cause, None)
    asked = response.headers.get("Retry-After", "")
    raise _Failure(cause, min(float(asked), _LONGEST_PAUSE) if asked.isdecimal() else 0.0)


def _body(response: Any) -> Chunks:
    length, since, count = response.raw.length_remaining, time.monotonic(), 0
    # read1 gives whatever has come, so a trickle, which never times out, can be seen.
    while chunk := response.raw.read1(_CHUNK, decode_content=True):
        yield chunk, response.raw.tell() / length if length else 0.0
        count += len(chunk)
        if (seconds := time.monotonic() - since) > TIMEOUT:
            if count < _SLOWEST * seconds:
                raise _Failure(f"the reply slowed to {count / seconds:.0f} bytes a second")
            since, count = time.monotonic(), 0


def _from_folder(address: str) -> Chunks:
    try:
        size = Path(address).stat().st_size
        with Path(address).open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk, stream.tell() / max(size, 1)
    except OSError as error:
        raise _Failure(str(error.strerror or error).lower(), None) from None
