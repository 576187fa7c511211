"""Faults that a user can mend. Their text names the place and the cure, and is shown without a traceback."""


class UserError(Exception):
    """Unusable input, settings or surroundings."""

    def __reduce__(self) -> tuple[object, ...]:
        """It comes back whole from a worker, whatever fields its constructor asks for."""
        return type(self).__new__, (type(self), *self.args), vars(self)


class UnusableSetting(UserError):
    """A setting that does not suit the data. Its text names it as `block.key`."""

    def __init__(self, text: str, *, block: str, key: str) -> None:
        super().__init__(text)
        self.block, self.key = block, key


class ExportError(UserError):
    """An export that is missing or cannot be read."""


class NightError(UserError):
    """A fault that stops the whole run, and is no one project's."""


class WarehouseError(NightError):
    """A warehouse that cannot be opened or written."""


def is_interrupt(error: BaseException) -> bool:
    """DuckDB turns a Ctrl-C during a query into an ordinary error, known by its text alone."""
    return isinstance(error, RuntimeError) and str(error) == "Query interrupted"
