#!/bin/bash
# usage: run.sh FUZZER short|long [TARGET...]
#
# short: a few runs of each target from its seeds, with a fixed random seed.
# long:  FUZZ_SECONDS (600) of each, carrying on from the inputs kept by earlier long runs.
# FUZZ_JOBS targets run at once. An input that fails is left beside FUZZER, and is run again with
#   SRIBO_FUZZ_TARGET=NAME FUZZER FILE
set -u
fuzzer=$1 mode=$2
shift 2
folder=$(dirname "$fuzzer")

fuzz() {
	local target=$1 corpus=$folder/corpus/$1 log=$folder/$1.log
	local limits=(-max_total_time="${FUZZ_SECONDS:-600}")
	if [ "$mode" = short ]; then
		rm -rf "$corpus"
		limits=(-seed=1 -runs=3000 -max_total_time=1)
	fi
	mkdir -p "$corpus"
	if SRIBO_FUZZ_TARGET=$target SRIBO_FUZZ_SEEDS=$corpus "$fuzzer" "${limits[@]}" -max_len=8192 \
		-print_funcs=0 -artifact_prefix="$folder/$target-" "$corpus" >"$log" 2>&1; then
		echo "PASS: fuzz $target, $(grep '^Done' "$log" | cut -d' ' -f2-)"
	else
		printf 'FAIL: fuzz %s\n%s\n' "$target" "$(grep -v '^#[0-9]' "$log" | tail -n 60)"
		return 1
	fi
}

export -f fuzz
export fuzzer mode folder UBSAN_OPTIONS=print_stacktrace=1
# shellcheck disable=SC2016 # the inner shell expands $1
if [ $# -gt 0 ]; then printf '%s\n' "$@"; else "$fuzzer"; fi |
	xargs -n 1 -P "${FUZZ_JOBS:-$(nproc)}" bash -c 'fuzz "$1"' fuzz
