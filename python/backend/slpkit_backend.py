"""The build backend: maturin, after the tools are installed where it takes a wheel's data from."""

import os
import shutil
import subprocess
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
    facts = f"--add-virtual-file={name}/PKG-INFO:Metadata-Version: 2.1\nName: slpkit\nVersion: {name[7:]}\n"
    archive = Path(sdist_directory, f"{name}.tar.gz")
    subprocess.run(["git", "archive", f"--prefix={name}/", facts, "-o", archive, "HEAD"], check=True)
    return archive.name
