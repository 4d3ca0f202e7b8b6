"""maturin's build backend, after making the CMake wrapper runnable: a source distribution drops that permission."""

from pathlib import Path

from maturin import (
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_wheel",
]

WRAPPER = Path(__file__).with_name("cmake")
if not WRAPPER.stat().st_mode & 0o100:
    WRAPPER.chmod(0o755)
