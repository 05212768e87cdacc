import pytest

from maxspn_cli.formats.tables.reading import read_data


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    def read(*contents, **options):
        paths = [tmp_path / name for name in ("train.csv", "valid.csv")[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_data(paths, notify=notes.append, **options)

    return read
