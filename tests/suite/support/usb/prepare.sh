#!/bin/sh
# Fills the current folder with what the USB guest boots from: Debian's `kernel`, and `modules.cpio`
# with busybox and the drivers. Nothing is installed on the host.
set -eu

drivers="virtio_pci 9pnet_virtio 9p xhci_pci usb_storage sd_mod vfat exfat ext4 crc32c nls_cp437 nls_ascii nls_utf8"

package=$(apt-cache show --no-all-versions linux-image-amd64 | sed -n 's/^Depends: \([^ ]*\).*/\1/p')
apt-get download -qq "$package" busybox-static
for archive in *.deb; do dpkg -x "$archive" unpacked; done
[ -d unpacked/lib/modules ] || ln -s usr/lib unpacked/lib
release=${package#linux-image-}
depmod --basedir unpacked "$release"

mkdir tree
cp "$(find unpacked -type f -name busybox -path '*/bin/*')" tree/
modprobe --dirname "$PWD/unpacked" --set-version "$release" --show-depends --all $drivers |
  awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
  while read -r module; do
    cp "$module" tree/
    basename "$module" >>tree/load-order
  done
cp "unpacked/boot/vmlinuz-$release" kernel
(cd tree && ./busybox find . | ./busybox cpio -o -H newc) >modules.cpio
cp tree/busybox .
rm -r tree unpacked ./*.deb
