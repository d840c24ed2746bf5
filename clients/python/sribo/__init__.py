"""Where this drone's peers are, as told by its sribod. Start with `Client`."""
from ._client import Client
from ._errors import Error, InProgress, NotConnected, Refused, Timeout
from ._safety import Safety, Verdict
from ._types import Frame, Peer, Position, Problem, State, Status

__version__ = "0.1.0"
__all__ = ["Client", "Error", "Frame", "InProgress", "NotConnected", "Peer", "Position", "Problem", "Refused", "Safety",
           "State", "Status", "Timeout", "Verdict"]
