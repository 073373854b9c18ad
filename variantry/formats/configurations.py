"""FeatureIDE's configurations: the features that a user selected or ruled out.

Its XML also lists what followed from those decisions, as `automatic`. That is worked out anew from
the model, as FeatureIDE does. The older `.config` lists selected features, and leaves the rest
open.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from variantry.files.input import decode, first_sign, suffix_of
from variantry.formats.featureide import CONFIGURATION_TAGS
from variantry.formats.limits import MAX_FEATURES, check_lines
from variantry.formats.xml import Element, read_xml
from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.source import Position, Source
from variantry.kb.values import normal

_LIST_SUFFIXES = (".config", ".equation", ".expression")
"""The last two are those of the composers that FeatureIDE wrote the same lists for."""
_STATES = {"selected": True, "unselected": False, "undefined": None}
_LISTED = re.compile(r'"(?P<quoted>[^"]*)"|(?P<word>[^\s"]+)|"')
_KCONFIG_LINE = re.compile(r"CONFIG_\w+=[ym]|# CONFIG_\w+ is not set")


class Decision(NamedTuple):
    name: str
    selected: bool


def read_configuration(content: bytes, path: Path) -> list[Decision] | None:
    """None if the file is in no format of FeatureIDE's."""
    sign = first_sign(content)
    is_list = suffix_of(path) in _LIST_SUFFIXES or path.name == ".config"
    if sign == b"<":
        found = _in_xml(read_xml(content, str(path)))
    elif is_list and sign != b"{":
        found = _in_list(decode(content, str(path)))
    else:
        return None
    decisions: list[Decision] = []
    for name, selected, at in found:
        if not name or "`" in name or "\n" in name or "\r" in name:
            hint = "a name is one line, without backticks"
            raise ModelError.at(at, "this is no name for a feature", hint)
        if len(decisions) == MAX_FEATURES:
            message = f"the configuration has more than {MAX_FEATURES:,} features"
            raise ModelError.at(at, message, "no model has so many")
        decisions.append(Decision(normal(name), selected))
    return list(dict.fromkeys(decisions))


def _in_xml(root: Element) -> Iterator[tuple[str, bool, Position]]:
    if root.tag not in CONFIGURATION_TAGS:
        hint = "a configuration of FeatureIDE starts with <configuration>"
        raise ModelError.at(root.at, f"<{root.tag}> is not an order", hint)
    for element in root.children:
        if element.tag != "feature":
            raise ModelError.at(element.at, f"did not expect <{element.tag}>", "expected <feature>")
        name = element.require("name")
        if element.children:
            inner = element.children[0]
            message = f"<{inner.tag}> in the feature '{name}' is not supported"
            raise ModelError.at(inner.at, message, "an order only selects; set values in the model")
        for key in sorted(element.attributes.keys() - {"name"}):
            _check_state(element, key)
        selected = _STATES[element.attributes.get("manual", "undefined")]
        if selected is not None:
            yield name, selected, element.at


def _check_state(element: Element, key: str) -> None:
    """A misspelt decision must not pass for none."""
    if key not in ("manual", "automatic"):
        hint = suggest(key, ("name", "manual", "automatic"))
        raise ModelError.at(element.at, f"<feature> has an unknown attribute '{key}'", hint)
    state = element.attributes[key]
    if state not in _STATES:
        raise ModelError.at(element.at, f"'{state}' is no selection", suggest(state, _STATES))


def _in_list(source: Source) -> Iterator[tuple[str, bool, Position]]:
    check_lines(source)
    for number, line in enumerate(source.lines, 1):
        if _KCONFIG_LINE.fullmatch(line):
            hint = "FeatureIDE's .config lists the names of the selected features"
            message = "a .config of Kconfig is not supported"
            raise ModelError.at(Position(source, number), message, hint)
        if line.lstrip().startswith("#"):
            continue
        for match in _LISTED.finditer(line):
            at = Position(source, number, match.start() + 1, len(match[0]))
            if match.lastgroup is None:
                raise ModelError.at(at, "this quote is never closed", "close it on the same line")
            yield match[match.lastgroup], True, at
