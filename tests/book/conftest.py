import pytest

from tools.build_book import build


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The whole book, at full size and the default seed."""
    output = tmp_path_factory.mktemp("book")
    build(output)
    return output
