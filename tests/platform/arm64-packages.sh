#!/bin/sh
# Debian 12 packages for 64-bit Arm. They are cross-built in a Debian of their own below the build folder, so the
# machine's packages stay as they are. Debian 12 has no GCC 16, so clang 22 compiles.
# Needs root, and is run in the build folder.
#   arm64-packages.sh build SOURCE_FOLDER   leaves the packages in deb-arm64/
#   arm64-packages.sh check                 installs them there, and replays the demo's flight with them under qemu
set -eu
here=$(dirname "$0")
root=$PWD/build-arm64-root

inside() {
	env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
		DEB_BUILD_OPTIONS="nocheck ${DEB_BUILD_OPTIONS-}" DEB_CFLAGS_APPEND="${DEB_CFLAGS_APPEND-}" \
		chroot "$root" sh -ec "$1"
}

# shellcheck disable=SC2016
build() {
	if [ ! -e "$root/srv/made" ]; then
		echo "Making a Debian with a cross compiler"
		rm -rf --one-file-system "$root"
		"$here/debian-root.sh" "$root" --variant=apt --architectures="$(dpkg --print-architecture),arm64" \
			--skip=cleanup/apt/lists --include=qemu-user
		printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d" # starts no service
		touch "$root/srv/made"
	fi
	rm -rf "$root/srv/build" deb-arm64
	mkdir "$root/srv/build" deb-arm64
	cp -R "$1" "$root/srv/build/source"
	inside 'cd /srv/build/source
		apt-get install -qq --no-install-recommends clang-22 binutils-aarch64-linux-gnu \
			libc6-dev:arm64 libgcc-12-dev:arm64 >/dev/null
		export CC="clang-22 --target=aarch64-linux-gnu" DEB_BUILD_PROFILES="cross nocheck pkg.sribo.own-compiler"
		# Debian 12 cannot split off or compress the DWARF 5 that clang writes.
		DEB_CFLAGS_APPEND="-gdwarf-4 $DEB_CFLAGS_APPEND"
		apt-get build-dep -qq --no-install-recommends --host-architecture arm64 \
			--build-profiles cross,nocheck,pkg.sribo.own-compiler . >/dev/null
		dpkg-buildpackage -b --no-sign --host-arch arm64'
	cp "$root"/srv/build/*.deb deb-arm64
}

# The mean row of a score, as "RMS_ERROR SHARE_TRACKED".
summary() {
	awk '$1 == "peer" { for (i = 1; i <= NF; i++) column[$i] = i }
		$1 == "all" { print $column["rmse"], $column["tracking"] }'
}

# shellcheck disable=SC2016
check() {
	inside 'cd /srv/build
		apt-get install -qq --reinstall --no-install-recommends ./sribo_*_arm64.deb ./libsribo-client0_*_arm64.deb >/dev/null
		rm -rf flight
		for program in sribod sriboctl sribo-formation; do qemu-aarch64 /usr/bin/$program --version; done
		qemu-aarch64 /usr/bin/sribod --check -c /usr/share/sribo/sribod.conf.example >/dev/null
		qemu-aarch64 /usr/bin/sribo-sim write demo flight
		qemu-aarch64 /usr/bin/sribo-flight score flight --self 1 >score'
	cat "$root/srv/build/score"
	emulated=$(summary <"$root/srv/build/score")
	native=$(clients/sribo-flight/sribo-flight score "$root/srv/build/flight" --self 1 | summary)
	echo "RMS error and share tracked: $emulated on emulated Arm, $native on this computer"
	echo "$emulated $native" | awk '{ exit !(NF == 4 && $1 < 0.8 && $2 > 0.5 && ($1 - $3)^2 < 0.03^2 && ($2 - $4)^2 < 0.03^2) }'
	echo "1 passed, 0 failed"
}

if [ "$(id -u)" -ne 0 ]; then
	echo "$0 needs root" >&2
	exit 1
fi
case ${1-} in
build) build "$2" ;;
check) check ;;
*) exit 2 ;;
esac
