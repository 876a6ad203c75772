# Shared by the checks: strictness, a scratch folder outside the checkout, and a way to fail.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
	echo "$0: $*" >&2
	exit 1
}
