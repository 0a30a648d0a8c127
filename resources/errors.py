"""Errors that a user can mend. Their messages give the cause and the remedy, and are shown without a traceback."""


class WindhouseError(Exception):
    """Something outside the program went wrong."""

    exit_code = 1


class UsageError(WindhouseError):
    """Wrong usage, SQL or settings. Nothing was changed."""

    exit_code = 2


class RefusedFile(WindhouseError):
    """A data file that cannot be read, or not without guessing."""


class PassedOver(WindhouseError):
    """A file that holds no data for windhouse, such as a README."""
