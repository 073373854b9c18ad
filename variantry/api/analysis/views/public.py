"""Which of a model's fields, blocks, rules and preferences a customer may know of."""

import re
from collections.abc import Sequence
from functools import cached_property

from variantry.api.order.selection import MOST_COMPARED_LETTERS, ROLES_OF_WORD, Selection
from variantry.api.results.core import Json
from variantry.kb.diagnostics import suggest
from variantry.kb.knowledge import Block, Constraint, Field, KnowledgeBase, Preference
from variantry.kb.terms import Term, references

_TABLES = ("allow", "forbid", "lookup")


class PublicError(ValueError):
    """Its message is made only of what a customer may know, and repeats nothing of the request."""


class PublicPart:
    """Whatever is not listed here stays with the host."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        self.fields = {path: each for path, each in knowledge.named.items() if _is_public(each)}
        self.named = {each.spelling: each for each in self.fields.values()} | self.fields
        self.screen: Selection = dict.fromkeys(
            each for each in self.fields if each in knowledge.fields
        )
        """The fields without the texts."""
        self.criteria = [each for each in knowledge.criteria if each.name in self.fields]
        self.blocks: dict[str, Block] = {}
        """Those that hold something public, and the alternatives of a public choice."""
        self._add_blocks(knowledge.tree, is_wanted=True)
        self.withheld = self._withheld_values()

    def _add_blocks(self, block: Block, is_wanted: bool) -> bool:
        if block.annotations.internal:
            return False
        is_switched = block.switch in self.fields
        offers_children = is_switched and block.kind in ("one of", "repeated")
        below = [self._add_blocks(child, offers_children) for child in block.children]
        has_fields = any(path in self.fields for path in (*block.fields, *block.texts))
        if is_wanted or is_switched or has_fields or any(below):
            self.blocks[block.path] = block
        return block.path in self.blocks

    def _withheld_values(self) -> dict[str, set[str]]:
        """An internal branch's name is a value of its `one of`, and of what is derived from it."""
        found = {
            block.switch: {each.name for each in block.children if each.annotations.internal}
            for block in self._knowledge.tree.descendants()
            if block.kind == "one of" and block.switch
        }
        names = set().union(*found.values())
        for field in self.fields.values():
            if field.role != "choice":
                found[field.path] = names.intersection(field.type.symbols)
        return {path: values for path, values in found.items() if values}

    def values_in(self, values: Json) -> Json:
        """Of a solution's choices, criteria or derived values."""
        return {
            path: value
            for path, value in values.items()
            if path in self.fields and value not in self.withheld.get(path, ())
        }

    def select(self, names: Sequence[str]) -> Selection:
        """As `showing` does, among the public fields alone. Raises `PublicError`."""
        wanted: set[str] = set()
        for text in names:
            # A name in backticks may have a comma of its own.
            single = [text] if self._is_known(text) else map(str.strip, text.split(","))
            for name in single:
                wanted.update(self._paths_of(name))
        return dict.fromkeys(filter(wanted.__contains__, self.screen))

    def _is_known(self, name: str) -> bool:
        return bool(name) and (name in ROLES_OF_WORD or name in self.named or name in self.blocks)

    def _paths_of(self, name: str) -> list[str]:
        if not self._is_known(name):
            hint = suggest(name[:MOST_COMPARED_LETTERS], [*ROLES_OF_WORD, *self.screen])
            raise PublicError(f"'show' names something that is no field or block; {hint}")
        paths = []
        if name in ROLES_OF_WORD:
            roles = ROLES_OF_WORD[name]
            paths = [path for path, field in self.fields.items() if field.role in roles]
        path = self.named[name].path if name in self.named else name
        if path in self.blocks:
            for block in self.blocks[path].descendants():
                paths += [*block.fields, block.switch or ""]
        return [path, *paths]

    def rule(self, rule: Json) -> Json | None:
        """What may be said of a rule in a conflict."""
        places = self._places_of_rules.get((rule["name"], rule["file"], rule["line"]), ())
        if "instances" not in rule:
            return {"name": rule["name"]} if "" in places else None
        instances = [each for each in rule["instances"] if each in places]
        if not instances:
            return None
        shown = [each for each in instances if each in self.blocks]
        return {"name": rule["name"], "instances": shown} if shown else {"name": rule["name"]}

    @cached_property
    def _places_of_rules(self) -> dict[tuple[str, str, int], set[str]]:
        """A type's rule may stand in a public part and in an internal one."""
        found: dict[tuple[str, str, int], set[str]] = {}
        for rule in filter(self._has_public_name, self._knowledge.constraints):
            key = rule.name, rule.at.source.name, rule.at.file_line
            found.setdefault(key, set()).add(rule.place)
        return found

    def _has_public_name(self, rule: Constraint) -> bool:
        """A name that Variantry makes up lists columns, pools or parts, which may be internal."""
        is_titled_table = rule.kind in _TABLES and not rule.name.startswith(f"{rule.kind} ")
        if rule.internal or not (rule.kind == "rule" or is_titled_table):
            return False
        # Readers of other formats take a rule's own text for its title.
        return not self._names_a_secret(rule.name, rule.condition)

    def _names_a_secret(self, title: str, condition: Term) -> bool:
        read = (self._knowledge.fields[path] for path in references(condition))
        hidden = (each for each in read if each.annotations.internal or each.is_input)
        names = {each.path.rpartition(".")[2] for each in hidden}.union(*self.withheld.values())
        return any(_mentions(title, name) for name in names)

    def preference(self, preference: Json) -> Json | None:
        """What may be said of a preference, broken or not."""
        name, instance = preference["name"], preference.get("instance") or ""
        if (name, instance) not in self._preferences:
            return None
        is_known = instance and instance in self.blocks
        return {"name": name, "instance": instance if is_known else None}

    @cached_property
    def _preferences(self) -> set[tuple[str, str]]:
        """One that shares its name with an internal one could not be told from it."""
        preferences = self._knowledge.preferences
        internal = {
            (each.name, each.place)
            for each in preferences
            if each.internal or self._names_a_secret(each.name, self._condition_of(each))
        }
        return {(each.name, each.place) for each in preferences} - internal

    def _condition_of(self, preference: Preference) -> Term:
        [path] = references(preference.broken)
        return self._knowledge.fields[path].definition or preference.broken


def _is_public(field: Field) -> bool:
    if field.annotations.internal or field.is_input or field.role == "hidden":
        return False
    return field.role in ROLES_OF_WORD["choices"] or field.annotations.shown


def _mentions(text: str, name: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) is not None
