import json
import signal
import subprocess
import sys

import pandas as pd
import pytest

import forecomb
from forecomb.cli import main
from tests import support


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    support.archive(sites=2, bias=1.0).to_csv("archive.csv", index=False)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["forecomb", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_each_method_writes_what_the_library_returns(command, tmp_path, method):
    code, out, _ = command(f"{method} archive.csv --out out.csv --briefing out.html --json --seed 3 --obs-delay 1d")
    expected = support.run(method, "archive.csv", seed=3, obs_delay="1d")
    written = pd.read_csv("out.csv")
    assert code == 0
    assert list(written) == ["site", "init_time", "valid_time", *support.OUTPUTS, "baseline", "observed"]
    assert written["forecast"].tolist() == pytest.approx(expected.table["forecast"].tolist(), rel=1e-14)
    assert json.loads(out)["verdict"]["sentence"] == expected.verdict.sentence
    assert expected.digest in (tmp_path / "out.html").read_text()


def test_chaos_starts_at_the_training_end_and_every_kth_step(command):
    code, out, _ = command(
        "chaos example:nino3 --train-until 2015-01-01 --every 6 --horizon 2 --threshold 1 --out out.csv"
    )
    assert code == 0 and "above 1" in out
    assert pd.read_csv("out.csv")["init_time"].unique().tolist() == [
        "2015-01-01",
        "2015-07-01",
        "2016-01-01",
        "2016-07-01",
    ]


def test_a_field_in_gives_a_field_out(command):
    assert command("correct example:barotropic --paper --truncation 5 --out out.nc --briefing out.html")[0] == 0
    assert forecomb.read("out.nc", kind="field").values.shape == (120, 32, 64)


def test_inspect_reports_and_writes_the_standard_layout(command, tmp_path):
    (tmp_path / "wide.csv").write_text("Tag;A;B;Ist\n2020-01-02;1,5;2;3\n2020-01-03;2;3;-999\n")
    code, out, err = command("inspect wide.csv --lead 1d --map observed=Ist --out out.csv")
    assert code == 0 and "2 models" in out and "Ist: observed" in out and "-999" in err
    assert (tmp_path / "out.csv").read_text().splitlines()[:2] == [
        "model,init_time,valid_time,forecast,observed",
        "A,2020-01-01,2020-01-02,1.5,3",
    ]
    assert json.loads(command("inspect example:era5_pressure --json")[1])["kind"] == "field"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("best missing.csv", "no file missing.csv"),
        ("best example:nothing", "no example"),
        ("lagged example:nino3", "forecomb chaos"),
        ("lagged archive.csv --lags 1", "--lags cannot be 1"),
        ("best archive.csv --seed -1", "--seed cannot be -1"),
        ("regimes archive.csv --paper --scheme kmean", "Did you mean kmeans?"),
        ("correct archive.csv --gate always", "Add --paper"),
        ("best archive.csv --obs-dealy 1d", "--obs-delay"),
        ("best archive.csv --map observed=Truth", "no column 'Truth'"),
        ("best archive.csv --map observed", "equals sign"),
        ("best archive.csv --out out.txt", ".csv or .parquet or .nc"),
        ("best archive.csv --out nowhere/out.csv", "does not exist"),
        ("best archive.csv --out archive.csv", "also an input"),
        ("best archive.csv --out out.csv --briefing out.html --site nowhere", "no site"),
        ("best archive.csv --out out.csv --threshold nan", "threshold"),
        ("regimes archive.csv --predictors missing.nc", "In the predictors"),
        ("app --data nowhere", "not a folder"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(command, tmp_path, line, message):
    code, out, err = command(line)
    assert (code, out, err.count("Error:")) == (2, "", 1)
    assert message in err
    assert [path.name for path in tmp_path.iterdir()] == ["archive.csv"]


def test_warnings_go_to_stderr(command):
    support.archive(leads=(1,), runs=3).to_csv("archive.csv", index=False)
    code, out, err = command("lagged archive.csv")
    assert code == 0 and "Too little data" in out
    assert "Warning: No two runs overlap" in err and "Warning: Too little history" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupt_leaves_no_file(tmp_path, stop):
    arguments = "chaos example:lorenz --paper --delays 1 --train-until 3000 --horizon 200 --out out.csv"
    line = [sys.executable, "-m", "forecomb", *arguments.split()]
    with subprocess.Popen(
        line,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(report for report in process.stderr if report.startswith("Running the members"))
        process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130 and not list(tmp_path.iterdir())
