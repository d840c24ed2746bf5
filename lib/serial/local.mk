noinst_LIBRARIES += lib/libserial.a
lib_libserial_a_SOURCES = lib/serial/serial.c lib/serial/serial.h
SERIAL_LIBS = lib/libserial.a
