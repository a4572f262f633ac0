"""The console's own style sheet must give every widget what Textual's would."""

from textual.css.stylesheet import Stylesheet

from tests.tui.technician import CURVE, PIPE, at_console, journey


def rules_of(node):
    parts = {"": node.styles, **node._component_styles}
    return {
        (name, key): repr(rule) for name, part in parts.items() for key, rule in part.base.get_rules().items()
    }


async def differences(you):
    await you.pilot.pause()
    theirs = Stylesheet(variables=you.app.get_css_variables())
    theirs.source = dict(you.app.stylesheet.source)
    theirs.parse()
    found = []
    for node in you.app.screen.walk_children(with_self=True):
        if node.is_on_screen:
            ours = rules_of(node)
            theirs.apply(node)
            right = rules_of(node)
            found += [
                (node, k, ours.get(k), right.get(k)) for k in ours | right if ours.get(k) != right.get(k)
            ]
    return found


@journey
async def test_styles_are_textuals_own_through_focus_dialogs_themes_and_sizes(stored_runs):
    async with at_console(CURVE + PIPE) as you:
        for keys, text in [
            ("tab", "Density"),
            ("ctrl+n enter", "Step: flow-curve"),
            ("ctrl+t enter", "is missing"),
            ("escape f6", "Runs: 2"),
            ("enter", "X Exclude"),
            ("ctrl+t a down enter", "bingham"),
        ]:
            await you.press(*keys.split())
            await you.sees(text)
            assert await differences(you) == [], keys
        await you.pilot.resize_terminal(140, 40)
        assert await differences(you) == []


@journey
async def test_a_resized_screen_looks_like_one_opened_at_that_size():
    sizes, fresh = [(80, 24), (80, 40), (140, 24)], {}
    for size in sizes:
        async with at_console(CURVE, size=size) as you:
            await you.sees("Ready", "Nothing is on")
            await you.pilot.pause()
            fresh[size] = you.screen
    async with at_console(CURVE) as you:
        for size in [*sizes[1:], *sizes[::-1][1:], sizes[2], sizes[0]]:
            await you.pilot.resize_terminal(*size)
            await you.until(lambda size=size: you.screen == fresh[size])
