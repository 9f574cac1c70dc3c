# shellcheck shell=bash disable=SC2034  # The scripts that source it use its variables.
# Installs the tools that build for other systems, into target/tools, and puts them on PATH.
# The scripts beside this file and .ci/ports source it, from the project's root.

# The oldest glibc that the packages run on: that of Debian 10 and RHEL 8.
glibc=2.28
host=$(uname -m)-unknown-linux-gnu
tools=$PWD/target/tools

# Builds with these tools stay apart from ordinary ones, which they would otherwise make stale.
export CARGO_TARGET_DIR=$PWD/target/ports
# Use the bundled PCRE2, even on a machine that has its own.
export PCRE2_SYS_STATIC=1

fail() {
    echo "$0: $*" >&2
    exit 1
}

install_from_debian() {
    local as_root=()
    [[ $(id -u) -eq 0 ]] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# install_from_conda FOLDER PACKAGE...
install_from_conda() {
    [[ ! -e $1/installed ]] || return 0
    command -v micromamba >/dev/null || fail "micromamba is needed to install ${*:2}"
    rm -rf "$1"
    micromamba create --quiet --yes --override-channels --channel conda-forge --prefix "$@"
    touch "$1/installed"
}

# use_rust_for TARGET...: keeps the Rust on PATH if it has these targets, as after `rustup target add`.
use_rust_for() {
    local version=1.94.0 target
    for target; do
        [[ ! -d $(rustc --print target-libdir --target "$target") ]] || continue
        install_from_conda "$tools/rust-$version" "rust=$version" \
            rust-std-{x86_64-unknown-linux-gnu,aarch64-unknown-linux-gnu,aarch64-apple-darwin}
        PATH=$tools/rust-$version/bin:$PATH
        return
    done
}

# use_from_pypi NAME==VERSION...
use_from_pypi() {
    if [[ ! -x $tools/python/bin/pip ]]; then
        python3 -c 'import ensurepip' 2>/dev/null || install_from_debian python3-venv
        python3 -m venv --clear "$tools/python"
    fi
    "$tools/python/bin/pip" install --quiet --disable-pip-version-check "$@"
    PATH=$tools/python/bin:$PATH
}

# Zig compiles the dependencies' C for any target, and links against any version of glibc.
use_zig() {
    use_from_pypi ziglang==0.15.2 cargo-zigbuild==0.24.0
}

# use_oldest_glibc TARGET: sets `runner` to a command that runs TARGET's programs on the oldest glibc,
# under qemu if they are for another processor.
use_oldest_glibc() {
    local cpu=${1%%-*} folder root
    folder=$tools/glibc-$glibc-$cpu
    root=$folder/$cpu-conda-linux-gnu/sysroot
    install_from_conda "$folder" "sysroot_linux-${cpu/x86_64/64}=$glibc"
    runner=("$root/lib64/ld-$glibc.so" --library-path "$root/lib64:$root/usr/lib64")
    if [[ $1 != "$host" ]]; then
        command -v "qemu-$cpu" >/dev/null || install_from_debian qemu-user
        export QEMU_LD_PREFIX=$root
        runner=("qemu-$cpu")
    fi
}
