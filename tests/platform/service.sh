#!/bin/sh
# Runs as root inside the container that container.sh boots: the installed service, as an operator meets it.
set -u
if [ "$(systemd-detect-virt --container)" != systemd-nspawn ]; then
	echo "this rewrites /etc/sribo and removes the package: run it through make check-container" >&2
	exit 2
fi
config=/etc/sribo/sribod.conf
passed=0
failed=0

check() {
	what=$1
	shift
	if "$@" >/tmp/check.log 2>&1; then
		passed=$((passed + 1))
		echo "ok      $what"
	else
		failed=$((failed + 1))
		echo "FAILED  $what"
		tail -n 30 /tmp/check.log
	fi
}

summarise() {
	[ $failed -eq 0 ] || journalctl --unit sribod --unit sribo-wait --lines 60
	echo "$passed passed, $failed failed"
}

eventually() {
	for _ in $(seq 300); do
		"$@" && return
		sleep 0.2
	done
	return 1
}

property() { systemctl show --value --property "$1" sribod; }
has() { [ "$(property "$1")" = "$2" ]; }
refused() { ! "$@"; }
logged() { journalctl --unit sribod | grep -q "$1"; }
as_user() { runuser -u "$1" -- sriboctl status; }
feeds() { runuser -u "$1" -- python3 -c 'import sribo; c = sribo.Client(); c.feed_range(77, 5.0); c.close()'; }

# The unit's daemon is drone 1 of a simulated pair, and records. It listens on TCP too, which takes more of
# the kernel than local sockets do.
fly() {
	sribo-sim run "duration 900; drone 1-2 sensors=flow,height" /srv/sim >/srv/sim.log 2>&1 &
	eventually grep -q ready /srv/sim.log || return
	sribod -c /srv/sim/2/sribod.conf >/srv/peer.log 2>&1 &
	radio=$(readlink -f /srv/sim/1/uwb)
	autopilot=$(readlink -f /srv/sim/1/autopilot)
	chgrp dialout "$radio" "$autopilot" && chmod 660 "$radio" "$autopilot"
	cat >$config <<-EOF
		[node]
		id = 1
		drag = 0.38
		[uwb]
		device = $radio
		[autopilot]
		device = $autopilot
		[api]
		publish = tcp://127.0.0.1:7701
		feed = ipc:///run/sribo/feed
		[recorder]
		directory = /var/lib/sribo
	EOF
}

stays_off_unconfigured() { systemctl start sribod && has ActiveState inactive; }
starts() { systemctl start sribod && has SubState running; }
shows_status() { property StatusText | grep -q tracking; }
is_unprivileged() {
	status=/proc/$(property MainPID)/status
	grep -q "^Uid:.$(id -u sribo)" "$status" && grep -q '^CapBnd:.0*$' "$status" && grep -q '^Seccomp:.2' "$status"
}
records() { find /var/lib/sribo -name '*.mcap' -size +10k | grep -q .; }

reloads() {
	before=$(property MainPID)
	printf '[anchor 100]\nheight = 0.15\n' >>$config
	systemctl reload sribod && eventually logged reloaded && has MainPID "$before"
}

survives_a_bad_reload() {
	cp $config /tmp/good.conf && echo nonsense >>$config
	refused systemctl reload sribod && sriboctl status
	status=$?
	cp /tmp/good.conf $config
	return $status
}

revives_after() {
	restarts=$(property NRestarts)
	kill "-$1" "$(property MainPID)" && eventually has NRestarts $((restarts + 1)) &&
		eventually has SubState running && sriboctl status
}

stops_cleanly() { systemctl stop sribod && has Result success && has ExecMainStatus 0 && [ ! -e /run/sribo ]; }

gives_up_on_a_bad_file() {
	echo nonsense >>$config
	refused systemctl start sribod && has ActiveState failed && has ExecMainStatus 78
}

# What udev would do with a USB serial port of that vendor and product.
plug() {
	cat >/tmp/device <<-EOF
		P: /devices/usb1/1-1/tty/ttyUSB9
		N: ttyUSB9
		E: DEVNAME=/dev/ttyUSB9
		E: SUBSYSTEM=tty
		E: MAJOR=188
		E: MINOR=9

		P: /devices/usb1/1-1
		E: SUBSYSTEM=usb
		A: idVendor=$1
		A: idProduct=$2
	EOF
	rm -f /run/udev/data/c188:9
	umockdev-run -d /tmp/device -- udevadm test /sys/devices/usb1/1-1/tty/ttyUSB9 >/tmp/properties &&
		grep DEVNAME=/dev/ttyUSB9 /tmp/properties
}
names() { plug "$@" && grep /dev/sribo/uwb /tmp/properties && grep ID_MM_DEVICE_IGNORE=1 /tmp/properties; }
ignores() { plug "$@" && refused grep -e sribo -e ID_MM_DEVICE_IGNORE /tmp/properties; }

purges() { dpkg --purge sribo && [ -e $config ] && records && [ ! -e /lib/systemd/system/sribod.service ]; }

useradd --create-home --groups sribo member
useradd outsider
check "the unit is enabled" systemctl is-enabled sribod
check "it stays off without a configuration" stays_off_unconfigured
check "the example configuration is valid" sribod --check -c /usr/share/sribo/sribod.conf.example
check "a simulated flight starts" fly
check "the unit starts and reports ready" starts
[ $failed -eq 0 ] || { summarise; exit; }
check "it is unprivileged and sandboxed" is_unprivileged
check "the wait unit returns once the peer is tracked" timeout 200 systemctl start sribo-wait
check "the status line counts the peers" eventually shows_status
check "the watchdog was fed all the while" has NRestarts 0
check "a member of the group gets an answer" as_user member
check "another user does not" refused as_user outsider
check "a member of the group may feed it" feeds member
check "another user may not" refused feeds outsider
check "it records" eventually records
check "it reloads" reloads
check "a bad reload is refused and does no harm" survives_a_bad_reload
check "it comes back after being stopped by a signal" revives_after STOP
check "that was the watchdog's doing" logged "Watchdog timeout"
check "it comes back after being killed" revives_after KILL
check "it stops cleanly" stops_cleanly
check "a bad configuration is not retried" gives_up_on_a_bad_file
check "udev names a radio with a CP210x" names 10c4 ea60
check "udev names a radio with a CH343" names 1a86 55d4
check "udev leaves another serial port alone" ignores 1a86 7523
check "the Python package loads" python3 -c 'import sribo'
check "the installed demo runs for an ordinary user" runuser -l member -c 'sribo-sim demo'
check "purging keeps the configuration and the recordings" purges
summarise
