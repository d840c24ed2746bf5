include lib/serial/local.mk

noinst_LIBRARIES += lib/libdevices.a
lib_libdevices_a_SOURCES = \
	lib/devices/ano.c lib/devices/ano.h lib/devices/ano_driver.c lib/devices/autopilot.c \
	lib/devices/autopilot.h lib/devices/autopilot_requests.c lib/devices/autopilot_samples.c \
	lib/devices/autopilot_sources.c lib/devices/autopilot_sources.h lib/devices/aviation.h \
	lib/devices/device.c lib/devices/device.h \
	lib/devices/driver.h lib/devices/dwm1001.c lib/devices/dwm3001cdk.c lib/devices/linktrack.c \
	lib/devices/linktrack.h lib/devices/linktrack_driver.c lib/devices/mauwb.c lib/devices/mavlink.c \
	lib/devices/mavlink.h lib/devices/mavlink_report.c lib/devices/mavlink_report.h lib/devices/meter.c \
	lib/devices/meter.h lib/devices/quantise.h lib/devices/text_driver.c lib/devices/text_radio.h \
	lib/devices/text_scan.c lib/devices/text_scan.h
DEVICES_LIBS = lib/libdevices.a $(FRAMING_LIBS)
