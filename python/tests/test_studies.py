"""Studies and the analyses of papers, on the synthetic trial."""

import json
from pathlib import Path

import pandas as pd
import pytest
from test_rooms import PATIENCE, others, server  # noqa: F401

import polyshare

ROOT = Path(__file__).parents[2]
TRIAL = ROOT / "static/examples/trial"
PLAN = TRIAL / "plan.toml"
SITES = [pd.read_csv(TRIAL / f"{site}.csv") for site in ["north", "south", "west"]]
CASES = json.loads((ROOT / "crates/polyshare/tests/fixtures/statistics/papers.json").read_text())


def expected(beginning, path):
    [case] = [case for case in CASES if case["command"].startswith(beginning)]
    return pytest.approx(case["figures"][path], rel=1e-8)


def test_each_option_reaches_its_analysis():
    older = polyshare.fit("died ~ arm", SITES, family="poisson", errors="robust", where='age >= 65 & sex == "male"')
    assert older["arm[treated]"]["std_error"] == expected("fit 'died ~ arm' ", "terms/arm[treated]/std_error")
    with pytest.warns(UserWarning, match="24 clusters"):
        clustered = polyshare.fit("pressure ~ arm + bmi", SITES, cluster="clinic", weights="age")
    assert clustered["bmi"]["std_error"] == expected("fit 'pressure ~ arm + bmi'", "terms/bmi/std_error")
    cox = polyshare.fit("Surv(months, died) ~ arm + age + bmi", SITES)
    assert cox["age"]["estimate"] == expected("fit 'Surv(months", "terms/age/estimate")
    assert "Hazard ratio" in cox.pretty()
    curves = polyshare.survival("months", "died", SITES, interval=6, until=36, by="arm", test=True)
    assert curves.tests[0]["statistic"] == expected("survival months", "tests/0/statistic")
    counts = polyshare.crosstab("arm", "died", SITES, test=True)
    assert counts.tests[0]["p_value"] == expected("crosstab arm", "tests/0/p_value")
    axes = polyshare.describe(SITES, ["age", "bmi", "pressure"], pca=True)
    assert axes["PC1"]["sd"] == expected("describe --columns age,bmi,pressure", "table/0/sd")
    medians = polyshare.describe(SITES, ["bmi"], by=["arm", "sex"], quantiles=[0.5]).to_pandas()["q0.5"]
    assert list(medians) == pytest.approx(list(pd.concat(SITES).groupby(["arm", "sex"]).bmi.median()))


def test_errors_that_are_too_small_warn():
    with pytest.warns(UserWarning, match="overdispersion"):
        polyshare.fit("visits ~ arm", SITES, family="poisson")


def test_a_study_keeps_what_has_a_result_and_saves_it(tmp_path):
    plan = PLAN.read_text().replace("pressure ~ arm*sex + age", "pressure ~ age + I(2*age) + sex")
    with pytest.warns(UserWarning, match="by-sex|clusters"):
        report = polyshare.study(plan, SITES)
    assert len(report) == 9 and list(report.absent) == ["by-sex"]
    report.save(tmp_path)
    assert (tmp_path / "hazards.csv").read_text() == report["hazards"].to_csv()
    assert "Does the treatment help?" in (tmp_path / "report.html").read_text()
    with pytest.raises(polyshare.OptionsError, match="line 2"):
        polyshare.study("version = 1\ntitel = 1\n", SITES)


def test_a_steward_is_asked_once_and_refuses_one_analysis(server, others):  # noqa: F811
    asked = []

    def approve(run):
        asked.append(run)
        run.refuse("older")
        return True

    with polyshare.host(server, polyshare.Study(PLAN), k=1, t=2) as room:
        sources = [
            others(polyshare.source, room.link, {f"S{at + 1}": table}, publish=bool, approve=bool if at else approve)
            for at, table in enumerate(SITES)
        ]
        report = room.run(timeout=PATIENCE)
    assert len(report) == 9 and "was not run" in report.absent["older"]
    assert all(source.result()["hazards"].to_csv() == report["hazards"].to_csv() for source in sources)
    [run] = asked
    assert (run.kind, len(run.analyses)) == ("study", 10) and "age >= 65" in run.analyses["older"]


@pytest.mark.parametrize("new", [{"where": "age == 61"}, {"quantiles": [1]}])
def test_a_script_that_agrees_to_plain_descriptions_gives_no_filtered_one_and_no_quantile(server, others, new):  # noqa: F811
    def plain(run):
        return run.kind == "describe"

    with polyshare.host(server, polyshare.Description(["age"], tables=1, **new)) as room:
        for _ in range(2):
            others(polyshare.work, room.link)
        running = others(room.run)
        with pytest.raises(polyshare.Error, match="publish=|did not approve"):
            polyshare.source(room.link, S1=SITES[0], approve=plain, timeout=PATIENCE)
        others(polyshare.source, room.link, S1=SITES[0], approve=lambda _: True, publish=lambda _: True)
        assert running.result()["age"]["n"] > 0
