import contextlib

import psutil
import pytest

from tests.experiment.studies import OBEDIENT, Study


@pytest.fixture
def study(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    yield Study(tmp_path)
    for child in set(psutil.Process().children(recursive=True)) - before:  # only a failed test leaves any
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()


@pytest.fixture
def obedient_study(study):
    study.settings["solvers"] = ["bt", "bs1", OBEDIENT]
    return study


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The records of `obedient_study` when nothing goes wrong."""
    study = Study(tmp_path_factory.mktemp("unbroken"), solvers=["bt", "bs1", OBEDIENT])
    study.run()
    records = study.records()
    assert len(records) == 240
    assert set(records.status) == {"done"}
    return records
