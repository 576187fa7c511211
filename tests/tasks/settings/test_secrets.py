import uuid

import pytest
from prefect.blocks.system import Secret
from prefect.settings import PREFECT_API_URL, temporary_settings

from tasks.settings.secrets import prefect_secret
from warehouse.errors import ExportError


def test_a_secret_is_read_from_the_server(prefect_api):
    name = f"tracker-{uuid.uuid4().hex}"
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        with pytest.raises(ExportError, match=f"no Secret named '{name}'"):
            prefect_secret(name)
        Secret(value="s3cret").save(name)
        assert prefect_secret(name) == "s3cret"
        Secret.delete(name)


def test_without_a_server_the_cure_is_named():
    with temporary_settings(restore_defaults={PREFECT_API_URL}), pytest.raises(ExportError, match="PREFECT_API_URL"):
        prefect_secret("tracker")
