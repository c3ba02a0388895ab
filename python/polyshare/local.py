"""Jobs with every role in this process, through the same protocol as a room."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from . import _native, frames
from .display import Progress, showing
from .errors import InputsError
from .inputs import matrix, merged, table
from .jobs import Counts, Curves, Description, Errors, Family, Job, Levels, Model, Settings, Sharing, Study, task
from .reports import StudyReport
from .results import Result
from .statistics import Statistics


def run(
    formula: str,
    inputs: Mapping[str, Any] | None = None,
    /,
    *,
    k: int = 2,
    t: int = 2,
    mode: str = "fast",
    scheme: str = "polynomial",
    row_blocks: int = 1,
    spares: int = 0,
    check: bool = False,
    prime: int | None = None,
    public: Sequence[str] = (),
    decimals: int | None = None,
    progress: Progress = None,
    **named: Any,
) -> Result:
    """Computes a formula such as `A.T @ B + C`, exactly.

    Each input is an array, a data frame, a list of rows, a path or a `File`, given by its name or in
    `inputs`. A float counts as its shortest digits, and `decimals` rounds those first. Where the formula
    pairs the same names in another order, they are lined up.

    A worker holds 1/k of each matrix, and any t − 1 workers learn nothing. `progress` is `False`, `True`
    or a callback that gets a text and a fraction; by default a terminal or a notebook shows it.
    """
    settings = Settings(k, t, mode, scheme, row_blocks, spares, check, prime, public)
    given = [(name, matrix(name, data, decimals)) for name, data in merged(inputs, named).items()]
    with showing(progress) as show:
        numbers, about = _native.run(task(formula), given, settings, show)
    assert numbers is not None
    return Result(numbers, json.loads(about), frames.axes(merged(inputs, named)))


@dataclass(frozen=True)
class Plan:
    """What a job would take. `memory` is for every role in one process, and sizes are in bytes."""

    workers: int
    scheme: str
    primes: int
    rounds: int
    shape: tuple[int, int]
    bytes: int
    worker_memory: int
    memory: int
    notices: list[str]


def plan(
    formula: str,
    inputs: Mapping[str, Any] | None = None,
    /,
    *,
    k: int = 2,
    t: int = 2,
    mode: str = "fast",
    scheme: str = "polynomial",
    row_blocks: int = 1,
    spares: int = 0,
    check: bool = False,
    prime: int | None = None,
    public: Sequence[str] = (),
    decimals: int | None = None,
    magnitude_bytes: int = 2,
    **named: Any,
) -> Plan:
    """Checks a job and counts its costs, without running it.

    An input is anything that `run` takes, or a tuple of rows and columns. A shape's entries are taken
    to be below 256 ** `magnitude_bytes`, with `decimals` places.
    """

    def planned(name: str, data: Any) -> _native.Input | tuple[int, int, int, int]:
        if not (
            isinstance(data, tuple) and len(data) == 2 and all(isinstance(side, int | np.integer) for side in data)
        ):
            return matrix(name, data, decimals)
        if not all(0 <= side < 1 << 32 for side in (*data, decimals or 0, magnitude_bytes)):
            raise InputsError(f"the shape of {name} is out of range")
        return (*data, decimals or 0, magnitude_bytes)

    settings = Settings(k, t, mode, scheme, row_blocks, spares, check, prime, public)
    given = [(name, planned(name, data)) for name, data in merged(inputs, named).items()]
    with showing(None) as show:
        found = json.loads(_native.plan(task(formula), given, settings, show))
    sizes = {name: int(found[name]) for name in ["bytes", "worker_memory", "memory"]}
    return Plan(**found | sizes | {"shape": tuple(found["shape"])})


def _listed(tables: Any) -> list[Any]:
    found = list(tables) if isinstance(tables, list | tuple | ValuesView) else [tables]
    if any(isinstance(each, list | tuple) and each and np.isscalar(each[0]) for each in found):
        raise InputsError("tables is a list with a table for each source, so put a list of rows in a list of its own")
    if (
        isinstance(tables, Iterator)
        and not hasattr(tables, "__arrow_c_stream__")
        or isinstance(tables, Mapping)
        and any(np.ndim(each) > 1 for each in tables.values())
    ):
        raise InputsError("give the sources' tables as a list")
    return found


def _run(job: Job, tables: Any, decimals: int | None, progress: Progress, options: Sharing) -> dict[str, Any]:
    asked = task(job)
    given = [table(f"table {at}", data, decimals) for at, data in enumerate(_listed(tables), 1)]
    with showing(progress) as show:
        return dict(json.loads(_native.analyse(asked, given, Settings.of(options), show)[1]))


def _warn_of(notes: Sequence[str], stacklevel: int) -> None:
    """A script's author may never read the notes, and these change what the numbers mean."""
    for note in notes:
        if "(--declared-order)" in note:
            advice = "categories are put in sorted order; pass levels= or declared_order=True"
            warnings.warn(advice, stacklevel=stacklevel)
        elif any(sign in note for sign in ["(--recode COLUMN:", "(--missing)", "did not save the order", "Warning: "]):
            warnings.warn(note.removeprefix("Warning: "), stacklevel=stacklevel)


def _analyse(job: Job, tables: Any, decimals: int | None, progress: Progress, options: Sharing) -> Statistics:
    statistics = Statistics(_run(job, tables, decimals, progress, options))
    _warn_of(statistics.notes, 4)
    return statistics


def _common(tables: Any, levels: Levels | None, declared_order: bool, where: str | None, test: bool) -> dict[str, Any]:
    count = len(_listed(tables))
    return {"tables": count, "levels": levels or {}, "declared_order": declared_order, "where": where, "test": test}


def fit(
    model: str,
    tables: Any,
    *,
    family: Family = "gaussian",
    weights: str | None = None,
    where: str | None = None,
    errors: Errors = "model",
    cluster: str | None = None,
    test: bool = False,
    drop_dependent: bool = False,
    levels: Levels | None = None,
    declared_order: bool = False,
    join: str | None = None,
    ids: Sequence[object] | None = None,
    decimals: int | None = None,
    progress: Progress = None,
    **options: Unpack[Sharing],
) -> Statistics:
    """Fits a model as R writes it, such as `y ~ age + bmi*smoker + log(income)` or `Surv(months, died) ~ arm`.

    `tables` is a list with a data frame, a dict of columns, a path or a `File` for each source. Columns
    of text are categories, whose reference is the first level in sorted order, or the first in `levels`.
    With `declared_order` it is the first that a categorical or a file's value labels declare.
    With `join`, the tables hold different columns of the people whom that column identifies, and with
    `ids` each may hold any of those people. `where` is a condition that a row must meet, such as `age >= 18`,
    and `test` adds a joint test of each term.
    """
    own: dict[str, Any] = {"errors": errors, "cluster": cluster, "drop_dependent": drop_dependent}
    common = _common(tables, levels, declared_order, where, test)
    job = Model(model, family=family, weights=weights, join=join, ids=ids, **own, **common)
    return _analyse(job, tables, decimals, progress, options)


def describe(
    tables: Any,
    columns: Sequence[str] = (),
    *,
    by: str | Sequence[str] | None = None,
    correlation: bool = False,
    quantiles: Sequence[float] = (),
    weights: str | None = None,
    where: str | None = None,
    test: bool = False,
    pca: bool = False,
    levels: Levels | None = None,
    declared_order: bool = False,
    join: str | None = None,
    ids: Sequence[object] | None = None,
    decimals: int | None = None,
    progress: Progress = None,
    **options: Unpack[Sharing],
) -> Statistics:
    """Counts, missing values, means, deviations and any `quantiles` of these columns, or of all that hold numbers.

    A column or a group may be an expression, such as `cut(age, 40, 60)`. `test` compares the groups' means, and
    `pca` gives the principal components instead. See `fit` for the rest.
    """
    own: dict[str, Any] = {"quantiles": quantiles, "weights": weights, "pca": pca, "join": join, "ids": ids}
    common = _common(tables, levels, declared_order, where, test)
    job = Description(columns, by=by, correlation=correlation, **own, **common)
    return _analyse(job, tables, decimals, progress, options)


def crosstab(
    rows: str,
    columns: str,
    tables: Any,
    *,
    weights: str | None = None,
    where: str | None = None,
    test: bool = False,
    levels: Levels | None = None,
    declared_order: bool = False,
    progress: Progress = None,
    **options: Unpack[Sharing],
) -> Statistics:
    """How many rows have each pair of levels of two columns, or with `weights` the total of that column."""
    job = Counts(rows, columns, weights=weights, **_common(tables, levels, declared_order, where, test))
    return _analyse(job, tables, None, progress, options)


def survival(
    time: str,
    event: str,
    tables: Any,
    *,
    interval: float,
    until: float,
    by: str | None = None,
    where: str | None = None,
    test: bool = False,
    levels: Levels | None = None,
    declared_order: bool = False,
    progress: Progress = None,
    **options: Unpack[Sharing],
) -> Statistics:
    """Kaplan–Meier curves, on times that are rounded up to multiples of `interval`. `test` adds the log-rank test."""
    common = _common(tables, levels, declared_order, where, test)
    job = Curves(time, event, interval=interval, until=until, by=by, **common)
    return _analyse(job, tables, None, progress, options)


def study(
    plan: str | os.PathLike[str],
    tables: Any,
    *,
    decimals: int | None = None,
    progress: Progress = None,
    **options: Unpack[Sharing],
) -> StudyReport:
    """Runs every analysis of a plan, which is the path of its file or its text.

    It has thresholds of 5 rows, unless the plan or `min_cell` says otherwise. An analysis that fails or is
    withheld gives a warning, and does not stop the rest.
    """
    report = StudyReport(_run(Study(plan, tables=len(_listed(tables))), tables, decimals, progress, options))
    _warn_of([*report.notices, *(f"{name}: {note}" for name, found in report.items() for note in found.notes)], 3)
    for name, why in report.absent.items():
        warnings.warn(f"{name}: {why}", stacklevel=2)
    return report
