"""Every public name has a docstring in Google's style, and its examples are right."""

import doctest
import inspect
import re
import shutil

import pytest

import variantry
import variantry.server
from tests.conftest import ROOT

# They are for the package's own layers. The manual does not offer them.
INNER = {"OrderState.of", "Diagnostic.at", "Diagnostic.as_warning", "ModelError.at"}


def public_objects():
    for package in (variantry, variantry.server):
        for name in package.__all__:
            found = getattr(package, name)
            yield name, found
            if inspect.isclass(found):
                yield from members_of(found)


def members_of(cls):
    for name in dir(cls):
        # An override, such as `to_dict`, is documented where the method is introduced.
        owner = next(base for base in reversed(cls.__mro__) if name in vars(base))
        member, path = getattr(owner, name), f"{owner.__name__}.{name}"
        is_ours = owner.__module__.startswith("variantry.")
        is_code = inspect.isroutine(member) or isinstance(member, property)
        if is_ours and is_code and not name.startswith("_") and path not in INNER:
            yield path, member


PUBLIC = dict(public_objects())


def names_of(is_wanted):
    return [name for name, found in PUBLIC.items() if is_wanted(found)]


def entries(found, section):
    """The names that a section such as `Args:` describes."""
    body = re.search(rf"^{section}:\n((?:    .*\n?)+)", inspect.getdoc(found), re.MULTILINE)
    return re.findall(r"^    \**(\w+):", body[1], re.MULTILINE) if body else []


def test_the_lazy_names_are_the_exported_ones():
    assert sorted(variantry._MODULE_OF) == sorted(variantry.__all__)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring(name):
    text = PUBLIC[name].__doc__
    # A dataclass without one is given its signature.
    assert text and not text.startswith(f"{name}(")


@pytest.mark.parametrize("name", names_of(inspect.isroutine))
def test_a_function_describes_its_arguments_and_result(name):
    signature = inspect.signature(PUBLIC[name])
    assert entries(PUBLIC[name], "Args") == [
        each for each in signature.parameters if each != "self"
    ]
    if signature.return_annotation is not None:
        assert "\nReturns:\n" in inspect.getdoc(PUBLIC[name])


@pytest.mark.parametrize("name", names_of(inspect.isclass))
def test_a_class_describes_its_fields(name):
    fields = {each for each in inspect.get_annotations(PUBLIC[name]) if not each.startswith("_")}
    assert fields <= {*entries(PUBLIC[name], "Attributes"), *entries(PUBLIC[name], "Args")}


@pytest.mark.parametrize("name", names_of(callable))
def test_the_example_is_right(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    parser, runner, names = doctest.DocTestParser(), doctest.DocTestRunner(verbose=False), {}
    # The package's own docstring has the lines that every example assumes.
    for example in parser.get_examples(variantry.__doc__):
        exec(example.source, names)
    result = runner.run(parser.get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, 0))
    assert result.attempted and not result.failed
