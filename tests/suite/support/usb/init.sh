#!/busybox sh
# The USB guest's first process. It starts a desktop's services on the host's read-only files, and
# runs the test $TEST of $PROGRAM, which both come from the kernel's command line.
/busybox mkdir -p /bin /host
/busybox --install -s /bin
export PATH=/usr/sbin:/usr/bin:/sbin:/bin

while read -r module; do insmod "/$module"; done </load-order
mount -t 9p -o ro,trans=virtio,msize=512000,cache=loose host /host
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs devtmpfs /host/dev
mkdir /host/dev/pts
mount -t devpts devpts /host/dev/pts
for folder in run media var/lib etc/polkit-1/rules.d; do
  mount -t tmpfs -o mode=755 tmpfs "/host/$folder"
done
mkdir /host/var/lib/udisks2
mkdir -m 1777 /host/run/dbus /host/run/tmp

# A desktop lets whoever sits at it mount sticks. Here that is the user nobody.
echo 'polkit.addRule(function (_, who) { return who.user == "nobody" ? "yes" : null; });' \
  >/host/etc/polkit-1/rules.d/owner.rules

# No stick is plugged in at first: each has a USB controller of its own, and these are switched off.
for controller in /host/sys/bus/pci/drivers/xhci_hcd/0000:*; do
  basename "$controller" >/host/sys/bus/pci/drivers/xhci_hcd/unbind
done

export DISKSPLIT_IN_USB_GUEST=1 TMPDIR=/run/tmp LANG=C.UTF-8 MTOOLS_SKIP_CHECK=1
exec switch_root /host /bin/sh -c '
  /lib/systemd/systemd-udevd --daemon
  dbus-daemon --system
  udisksctl status
  "$PROGRAM" "$TEST" --exact --ignored --nocapture
  echo o >/proc/sysrq-trigger
  read -r nothing'
