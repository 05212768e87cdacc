import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C. The commands that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def test_data():
    """The folder of reference networks, data sets and other tools' files, which are not ours to ship."""
    folder = os.environ.get("MAXSPN_TEST_DATA")
    if not folder:
        pytest.skip("MAXSPN_TEST_DATA is not set, so the reference files are not available")
    return Path(folder)
