/* Walking any protobuf message by its descriptor. */
#ifndef SRIBO_SRIBOCTL_FIELDS_H
#define SRIBO_SRIBOCTL_FIELDS_H

#include <protobuf-c/protobuf-c.h>

/* How many values the field has: 0 for a sub-message that is absent. */
size_t field_count(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field);
/* The address of one of them. A string or sub-message is itself a pointer. */
const void *field_value(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field, size_t index);

#endif
