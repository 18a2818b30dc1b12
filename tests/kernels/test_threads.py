import pytest
from hypothesis import given
from hypothesis import strategies as st

from hotstart.kernels.threads import Team


@given(st.integers(1, 4), st.integers(0, 5), st.integers(0, 40), st.integers(0, 50))
def test_every_item_is_done_once(size, first, count, most_parts):
    done, items = [], range(first, first + count)
    Team(size).share(lambda a, b, _: done.extend(range(a, b)), items.start, items.stop, most_parts)
    assert sorted(done) == list(items)


def test_a_failure_on_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Team(2).share(lambda first, *_: 1 / (first - 7), 0, 8, most_parts=8)
