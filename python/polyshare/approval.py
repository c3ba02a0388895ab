"""What a source is asked to approve."""

import json
from dataclasses import dataclass, field

from .display import printable


@dataclass(frozen=True)
class Approval:
    """One proposed run. `str()` of it is all that the page would show. Names are what others call themselves."""

    text: str = field(repr=False)
    job: str
    k: int
    t: int
    checked: bool
    host: str
    result_to: str
    sources: dict[str, str]
    """Who supplies each input."""
    workers: list[str]
    """Who holds each seat."""
    words: str
    """Whoever has the same words is in the same run."""
    warnings: list[str]
    has_few_rows: bool
    """Whether your own table has too few rows, or a tiny cell."""

    kind: str = "formula"
    """Or "fit", "describe", "crosstab", "survival", "study", "regress" or "poll".

    A description that has quantiles is of the kind "quantiles".
    A setting that it does not have is None, or empty.
    """
    formula: str = ""
    """What the workers compute."""
    tables: int | None = None
    columns: list[str] = field(default_factory=list)
    """Those that are described, or counted by."""
    own_columns: list[str] = field(default_factory=list)
    """Every column of your tables that the run reads, whatever kind of job it is."""
    levels: dict[str, list[str]] = field(default_factory=dict)
    """Those that the host lists."""

    model: str | None = None
    family: str | None = None
    weights: str | None = None
    join: str | None = None
    ids: list[str] | None = field(default=None, repr=False)
    by: str | None = None
    correlation: bool | None = None

    target: str | None = None
    intercept: bool | None = None
    ridge: str | None = None
    ignore: list[str] = field(default_factory=list)
    drop_missing: bool | None = None

    question: str | None = None
    poll: str | None = None
    """One of "average", "median", "histogram", "vote" and "auction"."""
    range: list[str] | None = None
    bins: int | None = None
    choices: list[str] = field(default_factory=list)

    mode: str = "fast"
    scheme: str = "polynomial"
    row_blocks: int = 1
    spares: int = 0
    prime: int | None = None
    public: list[str] = field(default_factory=list)
    sort_by_name: bool = False

    fault: str | None = None
    """Why your table does not suit the job, which the room has not been told. Either answer then leaves the room."""
    declared_order: bool | None = None
    proved: bool = False
    """Whether a poll's answers are proved in range. Otherwise they are believed."""
    min_cell: int = 0
    """The least rows in a cell that is opened, over all sources. It is 0 in a job without thresholds."""
    min_sources: int = 0

    where: str | None = None
    """The condition that a row must meet."""
    errors: str | None = None
    cluster: str | None = None
    drop_dependent: bool | None = None
    test: bool | None = None
    quantiles: list[str] = field(default_factory=list)
    pca: bool | None = None
    interval: str | None = None
    """Of survival curves, whose `columns` are the time and the event."""
    until: str | None = None
    plan: str | None = field(default=None, repr=False)
    """A study's, as its file would have it."""
    analyses: dict[str, str] = field(default_factory=dict)
    """What each of a study's analyses asks for, by its name."""
    refused: list[str] = field(default_factory=list, compare=False)

    def refuse(self, *analyses: str) -> None:
        """Has a yes to this approval leave out these of a study's analyses. The others still run."""
        self.refused.extend(analyses)

    def __str__(self) -> str:
        return "\n".join(map(printable, self.text.split("\n")))


def read_approval(text: str, facts: str) -> Approval:
    settings, run = json.loads(facts)
    settings["where"] = settings.pop("filter")
    given = settings | run
    return Approval(text, **given | {name: dict(given[name]) for name in ["sources", "levels", "analyses"]})
