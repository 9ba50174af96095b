import threading

import pytest

from mzidtui.support.workers import made_ahead


@pytest.mark.parametrize("count", [0, 1, 5])
def test_items_come_in_order_and_an_error_in_its_place(count):
    def items():
        yield from (0, None, 2)
        raise ValueError("no more")

    seen = []
    with pytest.raises(ValueError, match="no more"), made_ahead(items(), count) as ahead:
        seen.extend(ahead)
    assert seen == [0, None, 2]


def test_leaving_early_ends_the_thread_with_few_items_made():
    numbers, before = iter(range(1000)), set(threading.enumerate())
    with made_ahead(numbers, 3) as ahead:
        assert next(ahead) == 0
    assert set(threading.enumerate()) <= before
    assert next(numbers) <= 4
