import numpy as np
import pandas as pd
import pytest

import pagjit

SMALL = {"measured": 8, "degree": 3, "latents": (0, 2), "n": (200, 500), "runs": 2, "n_jobs": 1}


def untimed(table):
    return table.drop(columns="cpu_seconds")


def no_edges(data):
    return pagjit.Graph(np.zeros((data.shape[1],) * 2), data.columns)


def test_each_row_can_be_made_again_from_its_columns():
    table = pagjit.compare(["fcit", "FCI"], alpha=0.05, **SMALL)
    assert len(table) == 16
    for row in table.itertuples():
        simulation = pagjit.simulate(row.measured, row.degree, row.latents, row.n, row.seed)
        result = getattr(pagjit, row.algorithm)(simulation.data, alpha=0.05)
        assert pagjit.evaluate(result, simulation)["wrong_marks"] == row.wrong_marks
        assert result.stats["tests"] == row.tests


def test_processes_change_nothing_and_take_the_users_own_algorithm():
    algorithms = {"mine": lambda data: pagjit.fcit(data, restarts=0), "theirs": "lv_dumb"}
    one, two = (pagjit.compare(algorithms, **SMALL | {"n_jobs": jobs}) for jobs in (1, 2))
    pd.testing.assert_frame_equal(untimed(one), untimed(two))
    assert set(one["algorithm"]) == {"mine", "theirs"}


def test_an_interrupted_study_resumes_where_it_stopped(tmp_path):
    calls = []

    def flaky(data):
        calls.append(len(data))
        if len(calls) == 6:
            raise KeyboardInterrupt
        return no_edges(data)

    algorithms, path = {"=flaky": flaky, "fcit": "fcit"}, tmp_path / "study.csv"
    with pytest.raises(KeyboardInterrupt):
        pagjit.compare(algorithms, out=path, **SMALL)
    assert len(pd.read_csv(path)) == 10
    resumed = pagjit.compare(algorithms, out=path, **SMALL)
    assert len(calls) == 9
    pd.testing.assert_frame_equal(untimed(resumed), untimed(pagjit.compare(algorithms, **SMALL)))


def test_other_options_are_not_taken_for_finished_runs(tmp_path):
    path = tmp_path / "study.csv"
    loose, tight = (pagjit.compare("lv_dumb", penalty=p, out=path, **SMALL) for p in (1, 20))
    assert tight["AR"].mean() < loose["AR"].mean()
    assert len(pd.read_csv(path)) == 16


def test_a_foreign_file_is_left_alone(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("a,b\n1,2\n")
    with pytest.raises(pagjit.InputError, match="Cannot resume"):
        pagjit.compare(out=path, **SMALL)
    assert path.read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithms": ["pc"]}, "algorithm must be one of"),
        ({"algorithms": ["fci"], "penalty": 2}, "has the option 'penalty'"),
        ({"algorithms": [len]}, "must return a Result or a Graph, not int"),
        ({"runs": 10**9}, "the limit is"),
        ({"out": "no/such/folder.csv"}, "folder does not exist"),
        ({"n": []}, "n needs at least one value"),
    ],
)
def test_bad_studies_are_named(arguments, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.compare(**SMALL | arguments)


def test_the_summary_pools_bidirected_edges_and_skips_undefined_ratios():
    rows = {"AP": [1, np.nan, 0.5], "bidirected_right": [1, 0, 1], "bidirected_claimed": [1, 0, 4]}
    (means,) = pagjit.summarize(pd.DataFrame({"algorithm": "a", **rows}), []).itertuples()
    assert (means.AP, means.bidirected_precision) == pytest.approx((0.75, 0.4))


def test_the_plot_shows_the_means(tmp_path):
    table = pagjit.compare(["fcit", no_edges], **SMALL)
    figure = pagjit.plot_comparison(table, tmp_path / "study.png", ["AR", "wrong_marks"])
    expected = table[table["algorithm"] == "fcit"].groupby("n")["AR"].mean()
    assert list(figure.axes[0].lines[0].get_ydata()) == pytest.approx(list(expected))
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_a_summary_keeps_different_options_apart():
    study = {"algorithms": ["fcit", "lv_dumb"], "measured": 8, "runs": 1, "n_jobs": 1}
    table = pd.concat([pagjit.compare(**study), pagjit.compare(**study, alpha=0.2)])
    labels = pagjit.summarize(table)["algorithm"].tolist()
    assert labels == ["fcit (default)", "lv_dumb", "fcit (alpha=0.2)"]


def test_the_default_algorithms_are_the_papers_six():
    table = pagjit.compare(measured=5, degree=2, latents=0, runs=1, n_jobs=1)
    assert list(table["algorithm"]) == ["lv_dumb", "fcit", "boss_fci", "grasp_fci", "gfci", "fci"]


def test_an_error_says_in_which_run_it_came():
    with pytest.raises(ZeroDivisionError) as caught:
        pagjit.compare({"faulty": lambda data: 1 / 0}, **SMALL)
    assert "run 0 of 'faulty', on simulate(measured=8" in caught.value.__notes__[0]


def test_hidden_causes_are_scored():
    design = {"measured": 12, "degree": 4, "latents": 3, "n": 5000, "runs": 6, "n_jobs": 1}
    table = pagjit.compare(["lv_boss", "fcit"], **design).set_index("algorithm")
    for row in table.loc["lv_boss"].itertuples():
        found = pagjit.lv_boss(pagjit.simulate(12, 4, 3, 5000, row.seed).data).hidden
        assert row.hidden_found == len(found)
    assert (
        table.loc["lv_boss", "hidden_recall"].max() > 0 == table.loc["fcit", "hidden_found"].max()
    )
