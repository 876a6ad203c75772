#!/bin/sh
# Lays out roverd's files, for `make install` and for the packages.
# Usage: [DESTDIR=DIR] PREFIX=DIR deploy/install.sh BINARY BINARY_THAT_RUNS_HERE
set -eu
umask 022
root=${DESTDIR:-}
prefix=${PREFIX%/}
to=$root$prefix
case $prefix in
/usr | /usr/local) etc=/etc ;;
*) etc=$prefix/etc ;; # systemd and udev do not look here, so nothing goes outside it
esac

put() { install -D -m 644 "$1" "$2"; }

install -D -m 755 "$1" "$to/bin/roverd"
sed "s|/etc/roverd|$etc/roverd|; s|/usr/bin/|$prefix/bin/|; s|/usr/share/|$prefix/share/|" deploy/roverd.service |
	put /dev/stdin "$to/lib/systemd/system/roverd.service"
put deploy/90-roverd.rules "$to/lib/udev/rules.d/90-roverd.rules"
put deploy/modules.conf "$to/lib/modules-load.d/roverd.conf"
put deploy/sysusers.conf "$to/lib/sysusers.d/roverd.conf"

config=$root$etc/roverd/config.toml
[ -e "$config" ] || [ -L "$config" ] || put deploy/config.toml "$config"

find README.md LICENSE config.toml docs examples -type f ! -name '*.go' | while read -r file; do
	put "$file" "$to/share/doc/roverd/$file"
done

for completion in bash:bash-completion/completions/roverd zsh:zsh/vendor-completions/_roverd \
	fish:fish/vendor_completions.d/roverd.fish; do
	file=$to/share/${completion#*:}
	mkdir -p "${file%/*}"
	"$2" completion "${completion%%:*}" >"$file"
done

if [ -z "$root" ] && [ "$etc" = /etc ] && command -v systemd-sysusers >/dev/null; then
	deploy/postinst configure
fi
