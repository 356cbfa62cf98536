# shellcheck shell=bash
# Sourced by the scripts beside it: installs what cargo needs to build for another platform.
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/setup.sh"

# Apart from the native builds, whose build scripts would otherwise run again.
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")/platforms
export CARGO_TARGET_DIR CARGO_INCREMENTAL=0
readonly TOOLS=$CARGO_TARGET_DIR/tools
mkdir -p "$TOOLS"

# Runs a cargo command for some targets: with rustup's standard libraries if it has or can get them, and
# otherwise with ones that are built from source. Usage: cargo_for TARGET[,TARGET]... COMMAND [ARGUMENT]...
cargo_for() {
    local targets command=$2
    IFS=, read -ra targets <<<"$1"
    shift 2
    if has_standard_libraries "${targets[@]}"; then
        cargo "$command" --locked "${targets[@]/#/--target=}" "$@"
        return
    fi
    local source
    source=$(standard_library_source)
    RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$source \
        cargo "$command" --locked -Zbuild-std "${targets[@]/#/--target=}" "$@"
}

has_standard_libraries() {
    local target
    for target in "$@"; do
        [[ -d $(rustc --print target-libdir --target "$target") ]] ||
            timeout 600 rustup target add "$target" &>/dev/null || return
    done
}

standard_library_source() {
    local library=lib/rustlib/src/rust/library version folder
    version=$(rustc --version | cut -d' ' -f2)
    for folder in "$(rustc --print sysroot)" "$TOOLS/rust-src-$version"; do
        [[ ! -d $folder/$library ]] || { echo "$folder/$library" && return; }
    done
    if command -v micromamba >/dev/null; then
        micromamba create --quiet --yes --prefix "$folder" --channel conda-forge "rust-src=$version" >&2
    fi
    if [[ ! -d $folder/$library ]]; then
        echo "rustup cannot add the target. Install Rust's source with rustup or micromamba." >&2
        return 1
    fi
    echo "$folder/$library"
}

# OpenXR's loader is C++, built with CMake, and needs MinGW's POSIX threads.
prepare_windows() {
    install_packages g++-mingw-w64-x86-64-posix cmake python3
    export CC_x86_64_pc_windows_gnu=x86_64-w64-mingw32-gcc-posix
    export CXX_x86_64_pc_windows_gnu=x86_64-w64-mingw32-g++-posix
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=$PWD/tests/platforms/mingw-linker
}

check_for() {
    local target=$1
    shift
    cargo_for "$target" clippy "$@" -- --deny warnings
}

# For a target with no C compiler here. A type check links nothing, so blake3 is told to do without one.
check_without_c_for() {
    CARGO_FEATURE_PURE=1 check_for "$@"
}

check_windows() {
    prepare_windows
    step check_for x86_64-pc-windows-gnu --workspace --all-targets
}

# The demo's entry point brings in the demo, the plugin with all its features, and the core.
check_android() {
    step check_without_c_for aarch64-linux-android --package demo-game-android
}

# ALSA for ARM is only unpacked: installing it by multiarch would replace the machine's own libc.
prepare_arm() {
    install_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross
    local root=$TOOLS/arm
    local libraries=$root/usr/lib/aarch64-linux-gnu
    if [[ ! -e $libraries/pkgconfig/alsa.pc ]]; then
        mkdir -p "$root"/{lists/partial,cache}
        local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
            -o Dir::State::Lists="$root/lists" -o Dir::Cache="$root/cache")
        "${apt[@]}" update || true
        local alsa=libasound2 package
        # Debian 13 and Ubuntu 24.04 have renamed it.
        ! apt-cache show libasound2t64 &>/dev/null || alsa=libasound2t64
        (cd "$root" && "${apt[@]}" download "$alsa:arm64" libasound2-dev:arm64)
        for package in "$root"/*.deb; do dpkg --extract "$package" "$root"; done
    fi
    export PKG_CONFIG_SYSROOT_DIR_aarch64_unknown_linux_gnu=$root
    export PKG_CONFIG_PATH_aarch64_unknown_linux_gnu=$libraries/pkgconfig
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -cpu cortex-a76 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$libraries"
}

# Without `openxr`, whose build script needs MSVC itself.
check_msvc() {
    step check_without_c_for x86_64-pc-windows-msvc --package interaural --package bevy_interaural
}

# The core and the plugin with their default features, which need no renderer.
# One command checks both targets, since the chain of Bevy's crates for one leaves a core idle.
check_libraries() {
    step check_without_c_for x86_64-pc-windows-msvc,aarch64-linux-android \
        --package interaural --package bevy_interaural --package interaural-android-activity
}

check_macos() {
    step check_without_c_for aarch64-apple-darwin --package interaural --package bevy_interaural --features openxr
}

check_arm() {
    prepare_arm
    step check_for aarch64-unknown-linux-gnu --package interaural --features portable-kernels --all-targets
}
