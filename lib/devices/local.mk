include lib/serial/local.mk

noinst_LIBRARIES += lib/libdevices.a
lib_libdevices_a_SOURCES = \
	lib/devices/alignment.c lib/devices/alignment.h \
	lib/devices/ano.c lib/devices/ano.h lib/devices/ano_driver.c lib/devices/ardupilot.c \
	lib/devices/ardupilot.h lib/devices/autopilot.c lib/devices/autopilot.h lib/devices/autopilot_health.c \
	lib/devices/autopilot_requests.c lib/devices/autopilot_samples.c lib/devices/autopilot_sources.c \
	lib/devices/autopilot_sources.h lib/devices/autopilot_validity.c lib/devices/autopilot_validity.h \
	lib/devices/aviation.h lib/devices/device.c lib/devices/device.h lib/devices/driver.h \
	lib/devices/dwm1001.c lib/devices/dwm1001_shell.c lib/devices/dwm1001_shell.h lib/devices/dwm3001cdk.c \
	lib/devices/external_position.c lib/devices/external_position.h \
	lib/devices/line_buffer.c lib/devices/line_buffer.h lib/devices/line_driver.c lib/devices/line_radio.c \
	lib/devices/line_radio.h lib/devices/linktrack.c lib/devices/linktrack.h \
	lib/devices/linktrack_driver.c lib/devices/mauwb.c lib/devices/mavlink.c lib/devices/mavlink.h \
	lib/devices/mavlink_dialect.h lib/devices/mavlink_messages.c lib/devices/mavlink_messages.h \
	lib/devices/mavlink_report.c lib/devices/mavlink_report.h lib/devices/quantise.h \
	lib/devices/pace.c lib/devices/pace.h lib/devices/slow_motion.c lib/devices/slow_motion.h \
	lib/devices/rate_counter.c lib/devices/rate_counter.h lib/devices/text_driver.c \
	lib/devices/text_radio.h lib/devices/text_scan.c lib/devices/text_scan.h
DEVICES_LIBS = lib/libdevices.a $(FRAMING_LIBS) $(SODIUM_LIBS)

check_LIBRARIES += tests/librig.a
tests_librig_a_SOURCES = tests/support/craft.c tests/support/craft.h tests/support/rig.c tests/support/rig.h
RIG_LIBS = tests/librig.a $(TEST_LIBS) $(DEVICES_LIBS) $(BASE_LIBS)

check_PROGRAMS += tests/unit/test_ano tests/unit/test_autopilot tests/unit/test_device_captures \
	tests/unit/test_device_clock tests/unit/test_line_radio tests/unit/test_linktrack \
	tests/unit/test_mavlink tests/unit/test_text_radio
check_PROGRAMS += tests/unit/test_autopilot_advice tests/unit/test_autopilot_readings \
	tests/unit/test_autopilot_position tests/unit/test_autopilot_time tests/unit/test_firmware_captures
tests_unit_test_autopilot_position_LDADD = $(RIG_LIBS)
tests_unit_test_autopilot_time_LDADD = $(RIG_LIBS)
tests_unit_test_autopilot_advice_LDADD = $(RIG_LIBS)
tests_unit_test_autopilot_readings_LDADD = $(RIG_LIBS)
tests_unit_test_firmware_captures_LDADD = $(RIG_LIBS)
tests_unit_test_ano_LDADD = $(RIG_LIBS)
tests_unit_test_autopilot_LDADD = $(RIG_LIBS)
tests_unit_test_device_captures_LDADD = $(RIG_LIBS) $(JANSSON_LIBS) $(SODIUM_LIBS)
tests_unit_test_device_clock_LDADD = $(RIG_LIBS)
tests_unit_test_line_radio_LDADD = $(RIG_LIBS)
tests_unit_test_linktrack_LDADD = $(RIG_LIBS)
tests_unit_test_mavlink_LDADD = $(RIG_LIBS)
tests_unit_test_text_radio_LDADD = $(RIG_LIBS)
