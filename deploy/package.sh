#!/bin/sh
# Makes a .deb in dist/, for `make package`.
# Usage: deploy/package.sh ARCH VERSION BINARY BINARY_THAT_RUNS_HERE
set -eu
umask 022
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
chmod 755 "$stage"

DESTDIR=$stage PREFIX=/usr deploy/install.sh "$3" "$4"
install -m 644 LICENSE "$stage/usr/share/doc/roverd/copyright"
size=$(du -sk "$stage" | cut -f1)

install -D -m 755 -t "$stage/DEBIAN" deploy/postinst deploy/prerm deploy/postrm
echo /etc/roverd/config.toml >"$stage/DEBIAN/conffiles"
(cd "$stage" && find usr -type f -exec md5sum {} +) >"$stage/DEBIAN/md5sums"
# procps has /bin/kill, for reloading.
cat >"$stage/DEBIAN/control" <<CONTROL
Package: roverd
Version: $2
Architecture: $1
Section: misc
Priority: optional
Maintainer: The roverd project <roverd@localhost>
Installed-Size: $size
Depends: systemd, procps
Recommends: udev
Description: drive a differential-drive rover with 2D LiDAR
 Plans routes on ROS maps and route graphs, and drives them, without ROS.
 Installing this package neither enables nor starts the service.
CONTROL

mkdir -p dist
rm -f dist/roverd_*_"$1".deb
dpkg-deb --root-owner-group -Zgzip -z6 --build "$stage" "dist/roverd_$2_$1.deb"
