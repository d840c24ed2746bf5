#!/bin/sh
# mmdebstrap for Debian 12, from the mirrors that apt uses here. Usage: debian-root.sh FOLDER [OPTION...]
set -eu
root=$1
shift
source_of() {
	# shellcheck disable=SC2016
	apt-get indextargets --format 'deb $(REPO_URI) $(CODENAME) main' "Label: $1" "Codename: $2" | head -n 1
}
release=$(source_of Debian bookworm)
security=$(source_of Debian-Security bookworm-security) # has clang 22
if [ -z "$release" ] || [ -z "$security" ]; then
	echo "apt knows no mirror of Debian 12 and its security updates: run apt-get update" >&2
	exit 1
fi
# The dates are checked or not as they are for this machine's own packages.
apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date >"$root.apt"
trap 'rm -f "$root.apt"' EXIT
mmdebstrap --quiet --aptopt="$root.apt" "$@" bookworm "$root" "$release" "$security"
