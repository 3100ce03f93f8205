"""The error that users are meant to read."""


class KakapError(Exception):
    """Something the user can mend; the message names what, where and how."""
