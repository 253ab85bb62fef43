import json

import pytest
from threadpoolctl import threadpool_limits

from test.fit.logs import run


@pytest.fixture(autouse=True, scope="module")
def one_thread_as_in_the_command():
    with threadpool_limits(1):
        yield


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """Run `l1-adaptive fit --json` in an empty folder, and return what it prints."""
    monkeypatch.chdir(tmp_path)

    def fit(line, *more, picture=False):
        capsys.readouterr()
        assert run(f"{line} --json {'' if picture else '--no-picture'}", *more) == 0
        printed = capsys.readouterr()
        result = json.loads(printed.out)
        assert all(warning in printed.err for warning in result["warnings"])
        return result

    return fit
