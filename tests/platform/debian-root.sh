#!/bin/sh
# mmdebstrap for Debian 12, from the mirror that apt uses here. Usage: debian-root.sh FOLDER [OPTION...]
set -eu
root=$1
shift
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Codename: bookworm' | head -n 1)
if [ -z "$mirror" ]; then
	echo "apt knows no Debian 12 mirror: run apt-get update" >&2
	exit 1
fi
# The dates are checked or not as they are for this machine's own packages.
apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date >"$root.apt"
trap 'rm -f "$root.apt"' EXIT
mmdebstrap --quiet --aptopt="$root.apt" "$@" bookworm "$root" "$mirror"
