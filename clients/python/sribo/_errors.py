"""What a query, or feeding the daemon, raises."""


class Error(Exception):
    """A query failed. By itself: the reply made no sense."""


class Timeout(Error, TimeoutError):
    """No answer came in time. The next query connects afresh."""


class InProgress(Error):
    """With `nonblocking_queries`: no answer yet. Repeat the same call after each `Client.receive`."""


class NotConnected(Error):
    """No daemon takes the feed, so this sample was dropped. Go on with the next."""


class Refused(Error):
    """The daemon said no.

    `code` is "invalid", "unknown_peer", "out_of_range", "not_ready", "forbidden" or "busy"; later daemons add more.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])
