"""Where a token is kept, and how it is sent."""

import base64
import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from warehouse.errors import ExportError
from warehouse.settings import TokenSettings

SecretReader = Callable[[str], str]  # from the name of a secret to its value


@dataclass(frozen=True, repr=False)
class Credential:
    headers: Mapping[str, str] = field(default_factory=dict)
    query: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.headers or self.query)

    @property
    def account(self) -> str:
        """The same for all projects that share the credential, and with it a rate limit."""
        return hashlib.sha256(repr((self.headers, self.query)).encode()).hexdigest()


def basic(user: str, password: str) -> Credential:
    return Credential({"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()})


def bearer(token: str) -> Credential:
    return Credential({"Authorization": f"Bearer {token}"})


def from_environment(name: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise ExportError(f"the environment variable {name} is not set. Set it where srgm runs.")
    return value


def read_token(settings: TokenSettings, secrets: SecretReader | None) -> str | None:
    if settings.token_secret and secrets is None:
        raise ExportError("a Prefect Secret cannot be read here. Use `token_env`.")
    if settings.token_secret and secrets:
        token = secrets(settings.token_secret).strip()
    elif settings.token_env:
        token = from_environment(settings.token_env)
    else:
        return None
    if not re.fullmatch("[ -~]+", token):
        raise ExportError("the token is empty, or has a line break or a letter outside ASCII. Copy it again.")
    return token
