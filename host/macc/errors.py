"""The one exception that means "the user can mend this"."""


class InputError(Exception):
    """Bad input. The command line prints it and exits with status 2."""

    def __init__(self, where: str, why: str, remedy: str) -> None:
        super().__init__(where, why, remedy)
        self.where = where
        self.why = why
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.why}\n  {self.remedy}"
