#!/bin/sh
# Turns what `git describe` says into a Debian version that sorts in the order of the commits:
#   v1.2.0 -> 1.2.0    v1.2.0-rc1 -> 1.2.0~rc1    v1.2.0-3-gabc1234 -> 1.2.0+3.gabc1234
# With no tag in reach, the time of the last commit gives the order.
set -eu
case $1 in
v[0-9]* | [0-9]*.*) version=${1#v} ;;
*)
	time=$(TZ=UTC git log -1 --format=%cd --date=format-local:%Y%m%d%H%M%S 2>/dev/null) || time=0
	version=0.0.0+git$time.$1
	;;
esac
echo "$version" | sed -E 's/-dirty$/+dirty/; s/-([0-9]+)-g/+\1.g/; s/-/~/g; s/[^A-Za-z0-9.+~]/./g'
