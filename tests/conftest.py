import signal

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import hotstart
from hotstart.audience import speaking_to

# A job in the background ignores Ctrl-C, as do its children. Tests that send one would hang.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Seeded, and with no deadline because a first call may compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever source is loaded, which differs from run to run.
providers._get_local_constants = lambda: providers._local_constants


def pytest_sessionstart(session):
    """An exact method's time limit counts compiling, so that is done first, and once."""
    if not hasattr(session.config, "workerinput"):
        hotstart.compile(papers=False)


@pytest.fixture(autouse=True)
def _messages_as_on_the_command_line(request):
    """Most tests call the library, and look for the flags that a message suggests."""
    with speaking_to("python" if "docs" in request.node.nodeid else "terminal"):
        yield
