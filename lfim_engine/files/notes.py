"""What a reader tells its user."""


class Omission(str):
    """A note that part of the data was left out. It counts as a warning; other notes do not."""
