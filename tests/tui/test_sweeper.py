import gc
import weakref

import pytest

from rigctl.tui.sweeper import ANSWERED, GROWTH, Sweeper


class Knot:
    def __init__(self):
        self.itself = self


@pytest.fixture
def after():
    gc.collect()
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


@pytest.mark.parametrize("held_down", [False, True])
def test_garbage_that_outlives_a_step_cannot_pile_up(after, held_down):
    made = []
    for _ in range(20):
        on_screen = [Knot() for _ in range(GROWTH // 8)]
        made.append(weakref.ref(on_screen[0]))
        after(0 if held_down else 1, key=held_down)
    assert sum(alive() is not None for alive in made) <= 10
