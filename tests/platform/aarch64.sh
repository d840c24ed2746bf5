#!/bin/sh
# Cross-builds everything for 64-bit Arm, and runs tests under qemu. Arm's libraries are unpacked below the build
# folder, so the machine's own packages stay as they are. Debian 12 has no GCC 16 for Arm, so clang 22 compiles.
# Usage: aarch64.sh SOURCE_FOLDER TEST...
set -eu
source=$1
shift
mkdir -p build-aarch64
cd build-aarch64
root=$PWD/root
libs=$root/usr/lib/aarch64-linux-gnu

if [ ! -e root.done ]; then
	echo "Unpacking the Arm libraries"
	rm -rf "$root"
	"$source/tests/platform/debian-root.sh" "$root" --variant=extract --architectures=arm64 \
		--include=check,libc6-dev,libblas-dev,liblapack-dev,liblapacke-dev,libcsv-dev,libinih-dev \
		--include=libjansson-dev,libncurses-dev,libprotobuf-c-dev,libsodium-dev,libsystemd-dev \
		--include=libuv1-dev,libzmq3-dev,libgcc-12-dev
	# No installation script has run, so the links to the chosen BLAS and LAPACK are missing.
	for folder in blas lapack; do
		ln -sf "$libs/$folder"/lib* "$libs"
		ln -sf "$libs/pkgconfig/$folder-netlib.pc" "$libs/pkgconfig/$folder.pc"
	done
	ln -sf cblas-netlib.h "$root/usr/include/aarch64-linux-gnu/cblas.h"
	rm -rf --one-file-system "${root:?}/dev" # qemu would open these in place of the machine's
	touch root.done
fi

[ -e Makefile ] || "$source/configure" -q --host=aarch64-linux-gnu --enable-werror FILECMD=file \
	CC="clang-22 --target=aarch64-linux-gnu --sysroot=$root" PKG_CONFIG=pkg-config PKG_CONFIG_LIBDIR="$libs/pkgconfig" \
	LDFLAGS="-L$libs -Wl,-rpath-link,$libs:$root/lib/aarch64-linux-gnu"
make -s all
make -s check-TESTS TESTS="$*" check_PROGRAMS="$*" check_LIBRARIES= LOG_COMPILER="qemu-aarch64 -L $root"
