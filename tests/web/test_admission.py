import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from common.sites import wait_for
from epionset.web import admission


@pytest.mark.parametrize(("counted_seconds", "inside"), [(600, 3), (0.01, 6)])
def test_pages_wait_their_turn_but_not_for_slow_ones_and_a_change_never_waits(
    monkeypatch, counted_seconds, inside
):
    monkeypatch.setattr(admission, "_COUNTED_SECONDS", counted_seconds)
    entered, finish = [], threading.Event()
    site = admission.Admission(lambda environ, _: [entered.append(environ), finish.wait()])
    with ThreadPoolExecutor(6) as pool:
        try:
            for number, method in enumerate(["GET"] * 5 + ["POST"], 1):
                pool.submit(site, {"REQUEST_METHOD": method, "number": number}, None)
                wait_for(lambda n=number: len(entered) + len(site._waiting) == n, "it to arrive")
            wait_for(lambda: len(entered) >= inside, "requests to be let in")
            assert (len(entered), 6 in [one["number"] for one in entered]) == (inside, True)
        finally:
            finish.set()
    assert len(entered) == 6
