import pytest

from pagjit.cli import main
from tests.cli.samples import DATA


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds data.csv; return its stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    DATA.to_csv("data.csv", index=False)

    def command(line, *more, status=0):
        assert main([*line.split(), *more]) == status
        return capsys.readouterr()

    return command
