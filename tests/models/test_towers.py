"""The accuracy that the app and the docs state."""

import io

import numpy as np
import pandas as pd
import pytest

from benchmarks import towers
from etcore.models import ensemble
from etcore.models.accuracy import tower_scores
from etcore.models.registry import MODELS


@pytest.fixture(scope="module")
def table(shared):
    return pd.read_csv(shared / "towers" / "overpasses.csv")


@pytest.fixture(scope="module")
def scores(table):
    return towers.measure(table)


def test_the_peer_and_the_baseline_score_what_is_published_for_them(scores):
    assert scores["others"]["geesebal"]["all"]["rmse"] == pytest.approx(1.69, abs=0.005)
    assert scores["others"]["naive"]["all"]["rmse"] == pytest.approx(1.34, abs=0.005)


@pytest.mark.parametrize("model", ["sebal", "sebs", "priestley-taylor"])
def test_each_thermal_model_beats_the_peer(scores, model):
    assert scores["models"][model]["all"]["rmse"] <= 1.60
    assert scores["models"][model]["all"]["n"] >= 0.99 * scores["rows"]


def test_the_ensemble_meets_its_targets(scores):
    overall, crops = (scores["models"]["ensemble"][group] for group in ("all", "CRO"))
    assert overall["n"] == scores["rows"]
    assert overall["rmse"] <= 1.20
    assert crops["rmse"] <= 1.10
    assert abs(overall["bias"]) <= 0.2


def test_the_interval_holds_four_in_five_and_is_the_one_that_was_fitted(scores):
    assert 0.75 <= scores["interval"]["coverage_cross_validated"] <= 0.85
    assert 0.75 <= scores["interval"]["coverage"] <= 0.85
    assert scores["interval"]["fitted_terms"] == pytest.approx(ensemble.INTERVAL, abs=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_the_scores_that_the_app_shows_are_still_true(scores, model):
    """If a model has changed, run `python -m benchmarks.towers TABLE --write`."""
    for group in ("all", "CRO"):
        assert scores["models"][model][group] == pytest.approx(tower_scores()["models"][model][group], abs=0.006)


def test_the_docs_show_the_stored_scores():
    assert towers.as_markdown(tower_scores()) in towers.DOC.read_text(encoding="utf-8")


def test_the_command_adds_et_to_the_table_and_ignores_site_and_cover(table, etcore_cli, tmp_path):
    given = table.iloc[::40, :-2]
    given.assign(site="=A1", igbp="ENF").to_csv(tmp_path / "rows.csv", index=False)
    code, out, _ = etcore_cli("points", tmp_path / "rows.csv", "--model", "ensemble")
    printed = pd.read_csv(io.StringIO(out))
    assert code == 0
    assert list(printed) == [*given, "et_mm", "et_uncertainty_mm"]
    assert set(printed["site"]) == {"'=A1"}
    assert printed["lon"].to_numpy() == pytest.approx(given["lon"].to_numpy())
    np.testing.assert_allclose(printed["et_mm"], towers.estimate(table, "ensemble")[::40], atol=1e-3)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda rows: rows.drop(columns="hot_lst_k"), "lacks the column(s) hot_lst_k"),
        (lambda rows: rows.assign(lst_k=rows["lst_k"] - 273.15), "of lst_k"),
        (lambda rows: rows.assign(time_utc=rows["time_utc"].str[:10]), "dates but no times"),
        (lambda rows: rows.assign(lon=-rows["lon"]), "the sun is down"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(table, etcore_cli, tmp_path, change, told):
    change(table.head(20)).to_csv(tmp_path / "rows.csv", index=False)
    code, out, err = etcore_cli("points", tmp_path / "rows.csv", "--model", "sebal")
    assert (code, out) == (2, "")
    assert told in err
