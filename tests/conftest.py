import signal

from hypothesis import HealthCheck, settings

import hotstart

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


def pytest_sessionstart(session):
    """An exact method's time limit counts compiling, so that is done first, and once."""
    if not hasattr(session.config, "workerinput"):
        hotstart.compile(papers=False)
