"""What can go wrong, each with a message fit to show."""


class PluginError(Exception):
    """A failure whose message names the cause and the remedy."""


class EngineMissingError(PluginError):
    """There is no engine that this plugin can use."""


class CanceledError(PluginError):
    """The user stopped the work."""

    def __init__(self) -> None:
        super().__init__("Canceled.")
