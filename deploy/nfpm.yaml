# For `make package`, which has install.sh lay the files out in STAGE.
name: roverd
arch: ${DEB_ARCH}
version: ${DEB_VERSION}
version_schema: none
section: misc
priority: optional
maintainer: The roverd project <roverd@localhost>
license: MIT
description: |
  drive a differential-drive rover with 2D LiDAR
  Plans routes on ROS maps and route graphs, and drives them, without ROS.
  Installing this package neither enables nor starts the service.
depends:
  - systemd
  - procps # /bin/kill, for reloading
recommends:
  - udev
contents:
  - src: ${STAGE}/usr
    dst: /usr
    type: tree
    expand: true
  - src: deploy/config.toml
    dst: /etc/roverd/config.toml
    type: config|noreplace
    file_info:
      mode: 0644
  - src: LICENSE
    dst: /usr/share/doc/roverd/copyright
    file_info:
      mode: 0644
scripts:
  postinstall: deploy/postinst
  preremove: deploy/prerm
  postremove: deploy/postrm
