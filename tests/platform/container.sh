#!/bin/sh
# Installs the packages in a new, minimal Debian 12, boots it without a network, and runs service.sh there.
# Needs root. Usage: container.sh FOLDER_OF_PACKAGES
set -eu
here=$(dirname "$0")
work=$(mktemp -d /var/tmp/sribo-container-XXXXXX)
trap 'rm -rf --one-file-system "$work"' EXIT
root=$work/root

echo "Making a container"
mkdir "$work/packages"
cp "$1"/*_*.deb "$work/packages"
rm -f "$work"/packages/*-dbgsym_*
# shellcheck disable=SC2016
"$here/debian-root.sh" "$root" --variant=minbase --include=systemd,dbus,udev,umockdev \
	--customize-hook="copy-in $work/packages /srv" \
	--customize-hook='chroot "$1" sh -c "apt-get install -qq --no-install-recommends /srv/packages/*.deb >/dev/null"'

install "$here/service.sh" "$root/srv/service.sh"
cat >"$root/etc/systemd/system/sribo-test.service" <<'UNIT'
[Unit]
SuccessAction=poweroff
FailureAction=poweroff
Wants=dbus.service

[Service]
Type=oneshot
ExecStart=/srv/service.sh
StandardOutput=file:/srv/service.log
TimeoutStartSec=10min
UNIT

echo "Booting it"
timeout 900 systemd-nspawn --quiet -D "$root" --register=no --keep-unit --private-network --link-journal=no \
	--resolv-conf=off --console=pipe -b systemd.unit=sribo-test.service </dev/null >"$work/boot.log" 2>&1 ||
	cat "$work/boot.log"
cat "$root/srv/service.log"
grep -qx '[1-9][0-9]* passed, 0 failed' "$root/srv/service.log"
