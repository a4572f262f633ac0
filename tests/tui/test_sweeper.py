import gc
import weakref

import pytest

from rigctl.tui.sweeper import ANSWERED, LULL, ROUTINE, Sweeper


class Knot:
    def __init__(self):
        self.itself = self


@pytest.fixture
def after():
    now = [0.0]
    sweeper = Sweeper(lambda: now[0])

    def step(seconds, *, key=False, in_dialog=False):
        now[0] += 1e-3
        if key:
            sweeper.pressed()
        now[0] += seconds
        sweeper.step(in_dialog=in_dialog)

    gc.disable()
    yield step
    gc.enable()


def test_a_closed_dialog_is_freed_once_the_key_is_answered(after):
    dialog = Knot()
    alive = weakref.ref(dialog)
    after(1, key=True, in_dialog=True)
    del dialog
    after(ANSWERED / 2, key=True)
    assert alive()
    after(ANSWERED)
    assert alive() is None


@pytest.mark.parametrize(("key", "wait"), [(True, LULL), (False, ROUTINE)])
def test_old_garbage_waits_for_a_lull(after, key, wait):
    old = Knot()
    alive = weakref.ref(old)
    after(1, key=key)
    del old
    after(wait / 2)
    assert alive()
    after(wait / 2)
    assert alive() is None
