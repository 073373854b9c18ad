import pytest


@pytest.fixture
def model_of(write):
    """Writes a table as `t`, and a model beside it, whose path it gives."""

    def model_of(content, text):
        write("t", content)
        return write("m.vty", text)

    return model_of
