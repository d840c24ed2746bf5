"""The message classes, made at import from the compiled sribo.proto.

Code that protoc generates is tied to a span of protobuf releases; a descriptor set is not. The pool is private, so
a program may also load its own sribo_pb2.
"""
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

_pool = descriptor_pool.DescriptorPool()
for _file in descriptor_pb2.FileDescriptorSet.FromString(Path(__file__).with_name("schema.binpb").read_bytes()).file:
    _pool.AddSerializedFile(_file.SerializeToString())


def _message_class(name: str) -> Any:
    # The former came with protobuf 4.22, and the latter went with 6.30.
    make = getattr(message_factory, "GetMessageClass", None) or message_factory.MessageFactory(_pool).GetPrototype
    return make(_pool.FindMessageTypeByName(f"sribo.{name}"))


Feed = _message_class("Feed")
Request = _message_class("Request")
Reply = _message_class("Reply")
Swarm = _message_class("Swarm")


def decode(message_class: Any, payload: bytes) -> Any:
    """Returns the message, or None if the bytes are not one."""
    try:
        return message_class.FromString(payload)
    except (DecodeError, UnicodeDecodeError):
        return None


def enum_name(enum: str, number: int, prefix: str = "") -> str:
    """A value's name in lower case, less its prefix; "unknown" for one from a later daemon."""
    value = _pool.FindEnumTypeByName(f"sribo.{enum}").values_by_number.get(number)
    return str(value.name[len(prefix):].lower()) if value else "unknown"
