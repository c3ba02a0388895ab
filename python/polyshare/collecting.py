"""Collections: people contribute when they can, and leave. The workers are needed only at the start and at the end."""

import json
import operator
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, Self

from . import _native
from .errors import OptionsError, RefusedError
from .inputs import label, table
from .jobs import Job, Settings, listed, task, written
from .rooms import Log, Path, is_yes, say
from .statistics import Statistics


@dataclass(frozen=True)
class Charter:
    """A collection's terms in plain words. It prints as all that a worker or a contributor should read."""

    text: str = field(repr=False)
    title: str
    words: str
    """To compare with those that the workers and the host say that they see."""
    sentences: list[str] = field(repr=False)
    limits: list[str] = field(repr=False)
    """What the collection does not protect against."""
    settings: list[tuple[str, str]] = field(repr=False)
    is_a_poll: bool
    min_cell: int | None
    """The least rows or answers in a cell, if it has thresholds."""

    @classmethod
    def _read(cls, about: str) -> Self:
        known = json.loads(about)
        return cls(**known | {"settings": [tuple(setting) for setting in known["settings"]]})

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Receipt:
    """Keep it to yourself. Whoever has it can replace or withdraw the contribution, but cannot read it."""

    link: str = field(repr=False)
    code: str
    """What an auction calls this bid, unless the link was personal."""


@dataclass(frozen=True)
class Progress:
    contributions: int
    """Those that the server has. The workers have yet to test them."""
    awaited: list[str]
    """The people with personal links who have not contributed."""
    is_due: bool
    """Whether the collection can be closed now."""
    closes: datetime


@dataclass
class _Watcher:
    """What the native half calls while it waits."""

    log: Log = None
    timeout: float | None = None
    approve: Callable[[Charter], bool] | None = None
    began: float = field(default_factory=time.monotonic)
    last_line: str = "nothing yet"

    def hear(self, line: str) -> None:
        self.last_line = line
        say(self.log, line)

    def approves(self, about: str) -> bool:
        return self.approve is not None and is_yes(self.approve(Charter._read(about)))

    def check_time(self) -> None:
        if self.timeout is not None and time.monotonic() > self.began + self.timeout:
            raise TimeoutError(f"the collection was not done in {self.timeout} s; it last said: {self.last_line}")


@dataclass
class _Terms:
    least: int
    most: int | None
    closes: str
    people: list[str]
    name: str
    grid: tuple[str, str, int | None] | None


class Collection:
    """A collection that this script hosts. All of it is kept in the folder `state`, so any later script can go on."""

    workers_link: str
    """Whoever has it can offer to be a worker."""

    def __init__(self, state: Path, *, log: Log = None) -> None:
        self._native, self._log = _native.Collection(state), log
        self.workers_link = self._native.workers_link(_Watcher(log))

    def open(self, *, timeout: float | None = None) -> None:
        """Waits until the workers have come and signed the charter, unless they have already."""
        self._native.open(_Watcher(self._log, timeout))

    @property
    def charter(self) -> Charter:
        """What contributors read."""
        return Charter._read(self._native.charter(_Watcher(self._log)))

    @property
    def link(self) -> str:
        """The one link for contributors. It admits whoever has it."""
        name, link = self._native.links(_Watcher(self._log))[0]
        if name:
            raise OptionsError("this collection has personal links; see `links`")
        return link

    @property
    def links(self) -> dict[str, str]:
        """Each person's own link, under their name."""
        return {name: link for name, link in self._native.links(_Watcher(self._log)) if name}

    def progress(self, *, timeout: float | None = None) -> Progress:
        """Asks the server how many have contributed."""
        count, awaited, is_due, closes = self._native.progress(_Watcher(self._log, timeout))
        return Progress(count, awaited, is_due, datetime.fromtimestamp(closes, UTC))

    def close(self, *, without: Sequence[str] = (), timeout: float | None = None) -> Statistics:
        """Waits for enough workers, and returns the result. Every later call returns the same.

        The workers whose names are in `without` take no part. The result's `report` says how many contributions were
        `counted`, `left_out` and `too_late`.
        """
        return Statistics(json.loads(self._native.close(_Watcher(self._log, timeout), listed(without))[1]))

    def cancel(self, *, timeout: float | None = None) -> None:
        """Ends it without a result. The server erases the contributions, and each worker its keys when it next runs."""
        self._native.cancel(_Watcher(self._log, timeout))


def _whole(name: str, value: Any) -> int:
    try:
        if not isinstance(value, bool) and operator.index(value) >= 0:
            return min(operator.index(value), 1 << 31)
    except TypeError:
        pass
    raise OptionsError(f"{name} must be a whole number from 0")


def _closing_time(closes: datetime | timedelta | str) -> str:
    if isinstance(closes, timedelta):
        closes = datetime.now(UTC) + closes
    if isinstance(closes, datetime):
        return closes.astimezone(UTC).isoformat()
    if not isinstance(closes, str):
        raise OptionsError('closes is a datetime, a timedelta or a text such as "7d"')
    return closes


def collect(
    server: str,
    job: Job,
    *,
    state: Path,
    least: int,
    closes: datetime | timedelta | str,
    most: int | None = None,
    people: Sequence[str] = (),
    name: str = "",
    t: int | None = None,
    spares: int = 0,
    min_cell: int | None = None,
    min_sources: int | None = None,
    range: tuple[object, object] | None = None,
    bins: int | None = None,
    log: Log = None,
) -> Collection:
    """Makes a collection for a `Poll`, a `Description`, `Counts`, `Curves` or a linear `Model`.

    Send its `workers_link` to the workers, and call `open`. Nothing is opened with fewer than `least` contributions,
    and only the earliest `most` count. Each of `people` gets a personal link, and then nobody else can contribute.
    So many `spares` among the workers may be lost. Quantiles are found among `bins` equal parts of `range`.
    """
    if range is not None and (not isinstance(range, tuple | list) or len(range) != 2) or range is None and bins:
        raise OptionsError("quantiles take the two ends of their range, as in range=(0, 100)")
    grid = range and (written(range[0]), written(range[1]), None if bins is None else _whole("bins", bins))
    greatest = None if most is None else _whole("most", most)
    terms = _Terms(_whole("least", least), greatest, _closing_time(closes), listed(people), name, grid)
    settings = Settings(t=t, spares=spares, min_cell=min_cell, min_sources=min_sources)
    _native.Collection.create(_Watcher(log), server, state, task(job), settings, terms)
    return Collection(state, log=log)


def keep(
    link: str,
    *,
    state: Path,
    approve: Callable[[Charter], bool] | None = None,
    name: str = "",
    stay: bool = False,
    timeout: float | None = None,
    log: Log = None,
) -> datetime | None:
    """Is one of a collection's workers, and keeps its keys in the folder `state`.

    The first call signs the charter if `approve` returns `True`, and returns the closing time. Call it again then: it
    waits for the host, takes part, erases its keys and returns `None`. With `stay`, one call does both.
    """
    needed = _native.Collection.keep(_Watcher(log, timeout, approve), link, state, name, stay)
    return None if needed is None else datetime.fromtimestamp(needed, UTC)


def _open(link: str | Receipt, watcher: _Watcher) -> _native.Contributor:
    return _native.Contributor(watcher, link.link if isinstance(link, Receipt) else link)


def _send(contributor: _native.Contributor, sealed: _native.Sealed, watcher: _Watcher) -> Receipt:
    receipt = Receipt(sealed.receipt, sealed.code)
    try:
        contributor.send(watcher, sealed)
    except BaseException as error:
        error.add_note("If it may have arrived, try again with the error's `receipt`, so that it cannot count twice.")
        vars(error)["receipt"] = receipt
        raise
    return receipt


def contribute(
    link: str | Receipt,
    value: Any,
    *,
    approve: Callable[[Charter], bool],
    decimals: int | None = None,
    timeout: float | None = None,
    log: Log = None,
) -> Receipt:
    """Contributes an answer to a poll, or a table to a statistic, and returns once the server has it on disk.

    Nothing is sent unless `approve` returns `True`. Under a receipt or a personal link, it replaces what was sent before.
    """
    if not callable(approve):
        raise OptionsError("approve must be a callback that gets a Charter")
    watcher = _Watcher(log, timeout, approve)
    contributor = _open(link, watcher)
    if Charter._read(contributor.charter()).is_a_poll:
        if decimals is not None:
            raise OptionsError("decimals is for a table, and this collection takes an answer")
        sealed = contributor.seal_answer(watcher, written(value))
    else:
        sealed = contributor.seal_table(watcher, label("the table", value), partial(table, "the table", value, decimals))
    for warning in sealed.warnings:
        warnings.warn(warning, stacklevel=2)
    if not watcher.approves(contributor.charter()):
        raise RefusedError("you did not approve, so nothing was sent")
    return _send(contributor, sealed, watcher)


def withdraw(receipt: str | Receipt, *, timeout: float | None = None) -> None:
    """Takes a contribution back, until the closing."""
    watcher = _Watcher(False, timeout)
    contributor = _open(receipt, watcher)
    _send(contributor, contributor.seal_withdrawal(watcher), watcher)


def standing(receipt: str | Receipt, *, timeout: float | None = None) -> str:
    """What has become of a contribution.

    Before the lock it is "kept", "replaced", "withdrawn" or "nothing", by the server's word. After it, by the workers'
    signatures, it is "counted", "not-counted", or "another-counted" if another under the same link took its place.
    For a link that is no receipt it is then "over".
    """
    watcher = _Watcher(False, timeout)
    return _open(receipt, watcher).standing(watcher)
