import pytest

from maxspn_cli.formats.models.reading import read_graph


@pytest.fixture
def save(tmp_path):
    def save(content, name="model.spn"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content: read_graph(save(content))
