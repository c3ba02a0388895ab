"""Thresholds, in one process and in rooms. The tables are synthetic."""

import json
import math

import pandas as pd
import pytest
from test_rooms import PATIENCE, others, server  # noqa: F401

import polyshare

PAY = pd.DataFrame(
    {
        "role": ["chief"] + ["clerk", "porter"] * 22,
        "pay": [900] + [30 + at * 7 % 13 for at in range(44)],
        "years": [at * 5 % 17 for at in range(45)],
    }
)
FIRMS = [PAY[at::3] for at in range(3)]
LEVELS = {"role": ["chief", "clerk", "porter"]}


def test_a_hidden_cell_is_marked_in_every_form():
    shown = polyshare.describe(FIRMS, ["pay"], by="role")
    assert shown["chief", "pay"]["mean"] == 900 and shown.hidden == []
    guarded = polyshare.describe(FIRMS, ["pay"], by="role", min_cell=5)
    assert guarded["clerk", "pay"] == shown["clerk", "pay"]
    assert math.isnan(guarded["chief", "pay"]["mean"]) and math.isnan(guarded.figures["rows"])
    assert ("chief", "pay", "mean") in guarded.hidden and ("rows",) in guarded.hidden
    assert guarded.to_pandas().attrs["hidden"] == guarded.hidden
    assert json.loads(guarded.to_json())["table"][0]["mean"] == "hidden"
    for text in [guarded.to_csv(), repr(guarded), guarded._repr_html_()]:
        assert text.count("hidden") >= 4 and "900" not in text


def test_a_withheld_fit_names_its_term_and_one_that_passes_is_unchanged():
    with pytest.raises(polyshare.WithheldError, match=r"role\[chief\]"):
        polyshare.fit("years ~ role", FIRMS, min_cell=5)
    staff = [firm[firm.role != "chief"] for firm in FIRMS]
    assert polyshare.fit("pay ~ role", staff, min_sources=3).to_csv() == polyshare.fit("pay ~ role", staff).to_csv()


@pytest.mark.parametrize("least", [-1, 251, 2.5, True, "5"])
def test_a_threshold_is_a_small_whole_number(least):
    with pytest.raises(polyshare.OptionsError, match="min_cell"):
        polyshare.describe(FIRMS, min_cell=least)


def test_a_source_insists_and_the_room_goes_on_after_a_withheld_result(server, others):  # noqa: F811
    seen = []

    def approve(approval):
        seen.append((approval.min_cell, approval.min_sources, approval.has_few_rows))
        return True

    def supply(link):
        options = [{"min_cell": 6, "min_sources": 2}, {"refuse_small": True}, {}]
        return [
            others(polyshare.source, link, {f"S{at + 1}": FIRMS[at]}, approve=approve, publish=lambda _: True, **more)
            for at, more in enumerate(options)
        ]

    with polyshare.host(server, polyshare.Model("years ~ role", levels=LEVELS)) as room:
        sources = supply(room.link)
        with pytest.raises(polyshare.WithheldError, match="at least 6 rows from at least 2 sources"):
            room.run(timeout=PATIENCE)
        assert [source.result() for source in sources] == [None] * 3
        supply(room.link)
        table = room.run(polyshare.Description(["pay"], by="role", levels=LEVELS), timeout=PATIENCE)
    assert ("chief", "pay", "n") in table.hidden and table["clerk", "pay"]["n"] == 22
    assert set(seen) == {(6, 2, False)}
