"""Textual's style sheet, without the repeated work that would make a key wait.

Textual matches every rule afresh for each new widget, and sets each property with a refresh of its own.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from textual.app import App
from textual.color import Color
from textual.css.styles import RulesMap, Styles
from textual.css.stylesheet import Stylesheet
from textual.dom import DOMNode
from textual.filter import ANSIToTruecolor, LineFilter
from textual.layout import Layout
from textual.widget import Widget


class _Slot(dict[Any, RulesMap]):
    """A cache with one entry, whatever the key. Textual still decides whether a widget's rules can be cached."""

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(None, default)

    def __setitem__(self, key: Any, rules: RulesMap) -> None:
        super().__setitem__(None, rules)


@functools.lru_cache(maxsize=None, typed=True)
def _as_set(key: str, rule: Any) -> object:
    """What Textual stores for a rule, which is not always the rule itself."""
    styles = Styles()
    setattr(styles, key, rule)
    return styles.get_rules().get(key)


def _kind(node: DOMNode) -> tuple[object, ...]:
    state = (node.has_focus, node.mouse_hover, node.disabled) if isinstance(node, Widget) else ()
    return type(node), node.id, node.classes, state


class Styling(Stylesheet):
    """For one theme. Widgets of one kind, inside widgets of the same kinds, share the rules that were matched."""

    def __init__(self, variables: dict[str, str]) -> None:
        super().__init__(variables=variables)
        self._matched: defaultdict[object, _Slot] = defaultdict(_Slot)

    def parse(self) -> None:
        super().parse()
        self._matched.clear()

    def adopt(self, other: Stylesheet) -> None:
        """Takes the other's sources, and parses those that are new."""
        if self.source != other.source:
            self.source = dict(other.source)
            self.parse()

    def apply(self, node: DOMNode, *, animate: bool = False, cache: Any = None) -> None:
        if node.is_attached and self.rules:  # One that is not attached yet is styled when it is.
            super().apply(node, cache=self._matched[tuple(map(_kind, node.css_path_nodes))])

    @classmethod
    def replace_rules(cls, node: DOMNode, rules: RulesMap, animate: bool = False) -> None:
        styles, recoloured = node.styles.base, False
        before = styles.get_rules()
        for key in before.keys() | rules.keys():
            rule = rules.get(key)
            if isinstance(rule, list | dict | Layout):  # Each widget needs its own.
                setattr(styles, key, rule)
            elif (value := _as_set(key, rule)) == before.get(key):
                continue
            elif not before or isinstance(value, Color):  # Neither a new widget nor a colour moves anything.
                recoloured |= styles.set_rule(key, value)
            else:
                setattr(styles, key, rule)
        if recoloured:
            styles.refresh(children=True)
        node.notify_style_update()


class Styled(App[None]):
    """Keeps a style sheet ready for light and one for dark."""

    def __init__(self) -> None:
        super().__init__()
        self.animation_level = "none"
        self._sheets: dict[str, Styling] = {}
        self.stylesheet = self._sheet(self.theme)

    def _sheet(self, name: str) -> Styling:
        if name not in self._sheets:
            theme = self.available_themes[name]
            self._sheets[name] = Styling(theme.to_color_system().generate() | theme.variables)
        return self._sheets[name]

    def prepare_themes(self) -> None:
        for name in ("textual-dark", "textual-light"):
            self._sheet(name).adopt(self.stylesheet)

    def refresh_css(self, animate: bool = True) -> None:
        sheet = self._sheet(self.theme)
        sheet.adopt(self.stylesheet)
        self.stylesheet = sheet
        self.get_css_variables()  # It also notes them for the `$names` in text.
        nodes = [
            node for screen in self.screen_stack for node in screen.walk_children(Widget, with_self=True)
        ]
        seen = {node for node in nodes if node.screen is self.screen and node.is_on_screen}
        sheet.update_nodes([self, *(node for node in nodes if node in seen)])
        self.call_after_refresh(lambda: self.stylesheet.update_nodes(n for n in nodes if n not in seen))

    def get_line_filters(self) -> Sequence[LineFilter]:
        """No colour here is one of the terminal's sixteen, and looking for them copies every line."""
        return [each for each in super().get_line_filters() if not isinstance(each, ANSIToTruecolor)]
