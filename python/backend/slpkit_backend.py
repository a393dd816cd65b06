"""The build backend: maturin, after the tools are installed where it takes a wheel's data from."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin  # type: ignore[import-untyped]

DATA = Path("target/wheel-data")
Settings = Mapping[str, Any] | None


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    if not shutil.which("cargo") or not shutil.which("make"):
        raise SystemExit("building slpkit from source needs Rust and make; a wheel needs neither")
    os.environ["CARGO_TARGET_DIR"] = str(Path("target").resolve())
    shutil.rmtree(DATA, ignore_errors=True)
    subprocess.run(["make", "install", "DESTDIR=", f"PREFIX={DATA / 'data'}"], check=True)
    (DATA / "data/bin").rename(DATA / "scripts")
    return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    """The committed files, which are all that a build needs."""
    about = subprocess.run(["cargo", "pkgid"], check=True, capture_output=True, text=True).stdout
    name = "slpkit-" + about.strip().replace("#", "@").rpartition("@")[2]
    archive = Path(sdist_directory, f"{name}.tar.gz")
    with tempfile.TemporaryDirectory() as folder:
        # maturin knows the metadata that the wheel will have.
        DATA.mkdir(parents=True, exist_ok=True)
        facts = Path(folder, maturin.prepare_metadata_for_build_wheel(folder, config_settings), "METADATA")
        extra = f"--add-file={facts.rename(Path(folder, 'PKG-INFO'))}"
        subprocess.run(["git", "archive", f"--prefix={name}/", extra, "-o", archive, "HEAD"], check=True)
    return archive.name
