# Commands that make the images of sticks. Each takes its image last.

# holding MKFS COUNT NAME IMAGE: a FAT file system with COUNT files called NAME, or 1NAME, 2NAME, ….
holding() {
  $1 "$4" && rm -rf files && mkdir files || return
  for number in $(seq "$2"); do
    file=files/$([ "$2" -gt 1 ] && echo "$number")$3
    mkdir -p "$(dirname "$file")" && echo content >"$file"
  done
  mcopy -s -i "$4" $(find files -mindepth 1 -maxdepth 1) ::
}

# The header of an encrypted volume.
luks() {
  printf 'LUKS\272\276\0\1aes' | dd of="$1" conv=notrunc
}

# Random bytes, as a volume has that is encrypted without a header.
noise() {
    head -c "$(stat -c %s "$1")" /dev/urandom >noise && mv noise "$1"
}

# blanked SECTOR COMMAND IMAGE: what COMMAND makes, with one sector lost.
blanked() {
    eval "$2 $3" && dd if=/dev/zero of="$3" seek="$1" count=1 conv=notrunc
}

# marked OFFSET BYTES COMMAND IMAGE: what COMMAND makes, with the mark of an earlier format left in it.
marked() {
    eval "$3 $4" && printf "$2" | dd of="$4" bs=1 seek="$1" conv=notrunc
}

# over_ext4 COMMAND IMAGE: FAT32 from COMMAND, in whose reserved sectors an ext4 superblock is left.
over_ext4() {
    cp "$2" old && mkfs.ext4 old && eval "$1 $2" && dd if=old of="$2" skip=2 seek=2 count=2 conv=notrunc
}

# parts TABLE [MEBIBYTES TYPE COMMAND]... IMAGE
parts() {
  layout="label: $1" start=1
  shift
  eval "image=\${$#}"
  while [ $# -gt 1 ]; do
    rm -f part && truncate -s "$1M" part && eval "$3 part" || return
    dd if=part of="$image" bs=1M seek=$start conv=notrunc,sparse
    layout="$layout
start=${start}MiB, size=$1MiB, type=$2"
    start=$((start + $1))
    shift 3
  done
  echo "$layout" | sfdisk "$image"
}

