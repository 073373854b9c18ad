"""Which fields a screen shows. Nothing is worked out for the others."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from variantry.kb.diagnostics import suggest
from variantry.kb.knowledge import Block, KnowledgeBase
from variantry.solver.cache import LruCache

ROLES_OF_WORD = {
    "inputs": ("choice", "need"),
    "choices": ("choice", "need", "minimize", "maximize"),
}
_KEPT_SELECTIONS = 16
"""An application has a few screens, and asks for the same fields at each click."""
MOST_COMPARED_LETTERS = 100
"""Of an unknown name. Seeking a near one takes the longer, the longer it is."""

Selection = Mapping[str, None]
"""The paths of some visible fields: a set that keeps the model's order."""


class Selector:
    """Finds the fields that names stand for: a path, a block with all in it, or one of the words.

    Where a name is several of those, it stands for all that they do.
    """

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        self._recent = LruCache(_KEPT_SELECTIONS)
        self.everything: Selection = dict.fromkeys(field.path for field in knowledge.visible)

    def select(self, names: Sequence[str]) -> Selection:
        """Each may be several, separated by commas. Raises `ValueError` if one is unknown."""
        single = tuple(dict.fromkeys(each for text in names for each in self._split(text)))
        return self._recent.get(single, lambda: self._select(single))

    def _select(self, names: Sequence[str]) -> Selection:
        wanted = {path for name in names for path in self._paths_of(name)}
        return dict.fromkeys(filter(wanted.__contains__, self.everything))

    def _split(self, text: str) -> list[str]:
        if not isinstance(text, str):
            raise TypeError(f"a path to show is a string, not {type(text).__name__}")
        # A name in backticks may have a comma of its own.
        if "," not in text or self._is_known(text):
            return [text]
        return [name.strip() for name in text.split(",")]

    def _is_known(self, name: str) -> bool:
        """A text is no field of a screen, and so stands for none. Filling shows it."""
        known = (ROLES_OF_WORD, self._path_by_name, self._blocks, self._knowledge.texts)
        return any(name in names for names in known)

    def _paths_of(self, name: str) -> Iterator[str]:
        if not self._is_known(name):
            known = [*ROLES_OF_WORD, *self.everything, *self._blocks]
            hint = suggest(name[:MOST_COMPARED_LETTERS], known)
            raise ValueError(f"cannot show '{name}', which is no field or block; {hint}")
        if name in ROLES_OF_WORD:
            roles = ROLES_OF_WORD[name]
            yield from (field.path for field in self._knowledge.visible if field.role in roles)
        path = self._path_by_name.get(name, name)
        if name in self._path_by_name:
            yield path
        if path in self._blocks:
            for block in self._blocks[path].descendants():
                yield from block.fields
                if block.switch is not None:
                    yield block.switch

    @cached_property
    def _path_by_name(self) -> dict[str, str]:
        """A path may be spelt as in a requirement, with its backticks."""
        spelt = {field.spelling: field.path for field in self._knowledge.visible}
        return spelt | {path: path for path in self.everything}

    @cached_property
    def _blocks(self) -> dict[str, Block]:
        return {block.path: block for block in self._knowledge.tree.descendants() if block.path}
