import json

import pytest

from warehouse.errors import ExportError
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings


@pytest.fixture
def read(tmp_path):
    """Surveys files of these contents: bytes, text, or a value to write as JSON. Their names tell nothing."""

    def read(*contents, **settings):
        names = [f"export-{number}" for number in range(1, len(contents) + 1)]
        for name, content in zip(names, contents, strict=True):
            text = content if isinstance(content, str | bytes) else json.dumps(content)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return survey(SourceSettings(source=names, **settings), tmp_path)

    return read


@pytest.fixture
def refusal(read):
    def refusal(*contents, **settings):
        with pytest.raises(ExportError) as raised:
            read(*contents, **settings)
        return str(raised.value)

    return refusal
