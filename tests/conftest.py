import signal

from hypothesis import HealthCheck, settings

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
