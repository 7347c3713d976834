"""What every plugin has in common."""


class Plugin:
    """Something that users choose by `name`, after reading its one-line `description`."""

    name: str
    description: str
