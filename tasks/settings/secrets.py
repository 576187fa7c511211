"""Tokens that are kept as Secret blocks on the Prefect server."""

from warehouse.errors import ExportError


def prefect_secret(name: str) -> str:
    """Prefect is imported only here, so that a portfolio with no `token_secret` does without it."""
    import httpx
    from prefect.blocks.system import Secret
    from prefect.settings import get_current_settings

    if not get_current_settings().api.url:
        raise ExportError(
            f"the Prefect Secret {name!r} is kept on a server. Set PREFECT_API_URL to it, or use `token_env`."
        )
    try:
        secret = Secret.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError:
        raise ExportError(
            f"the Prefect server has no Secret named {name!r}. Add it under Blocks in its UI, or use `token_env`."
        ) from None
    except (httpx.HTTPError, RuntimeError):
        raise ExportError(f"the Prefect server did not give the Secret {name!r}. Check PREFECT_API_URL.") from None
    assert isinstance(secret, Secret)
    if not isinstance(token := secret.get(), str | int):
        raise ExportError(f"the Prefect Secret {name!r} is not text. Store the token alone in it.")
    return str(token)
