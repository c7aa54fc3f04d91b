# Commands that make the images of sticks. Each takes its image last.

# holding MKFS COUNT NAME IMAGE: a FAT file system with COUNT files called NAME, or 1NAME, 2NAME, ….
holding() {
  $1 "$4" && rm -rf files && mkdir files || return
  for number in $(seq "$2"); do
    file=files/$([ "$2" -gt 1 ] && echo "$number")$3
    mkdir -p "$(dirname "$file")" && echo content >"$file"
  done
  mcopy -s -i "$4" files/* ::
}

# The header of an encrypted volume.
luks() {
  printf 'LUKS\272\276\0\1aes' | dd of="$1" conv=notrunc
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

