"""The texts of a model that a customer may read, for translators."""

from collections.abc import Iterator

from variantry.api.order.descriptions import column_of
from variantry.files.gettext import Message
from variantry.kb import declarations as declared
from variantry.kb.knowledge import Field, KnowledgeBase


def messages_of(knowledge: KnowledgeBase) -> Iterator[Message]:
    """The same text may come several times."""
    for item in declared.everything(knowledge.declarations):
        for each in (item, *getattr(item, "results", ())):
            yield from _written(each)
    seen = set()
    for field in knowledge.choices:
        # The instances of a part share one declaration.
        if field.at not in seen:
            seen.add(field.at)
            yield from _values(field)


def _written(item: object) -> Iterator[Message]:
    if not isinstance(item, declared.Annotated):
        return
    what = f"'{item.name}'" if isinstance(item, declared.Named) else "a rule"
    if isinstance(item, declared.Named) and item.label:
        yield Message(item.label, f"the label of {what}", item.at)
    elif isinstance(item, declared.Product):
        yield Message(item.name, "the name of the product", item.at)
    is_rule = isinstance(item, declared.Table) and item.kind in ("allow", "forbid")
    if isinstance(item, declared.Rule | declared.Preference) or is_rule:
        title = getattr(item, "title", None)
        if title:
            yield Message(title, "the name of a rule or a preference", item.at)
    for each in item.annotations:
        if each.name in ("help", "unit") and each.arguments[:1] != ("",):
            yield from (
                Message(str(x), f"the {each.name} of {what}", each.at) for x in each.arguments
            )


def _values(field: Field) -> Iterator[Message]:
    """A value's label, or the value itself if it has none."""
    labels, helps = column_of(field, "label"), column_of(field, "help")
    for value in field.type.symbols:
        for text in (labels.get(value) or value, helps.get(value)):
            if isinstance(text, str) and text:
                yield Message(text, f"for a value of '{field.path}'", field.at)
