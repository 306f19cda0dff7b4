"""Real QGIS without a user: in this process, through qgis_process, or as a desktop under Xvfb."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from .package import ROOT, build_zip

STARTER = """
import sys
sys.path.append({root!r})
from scripts import desktop, {script}
desktop.perform({script}.play)
"""
PREFIX = os.environ.get("QGIS_PREFIX_PATH", "/usr")
"""Where QGIS is installed. A conda environment sets it."""
_alive: list[Any] = []


def start_qgis(folder: Path) -> None:
    """Start QGIS in this process, with Processing and the plugin."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = os.environ["XDG_CONFIG_HOME"] = str(folder)
    from qgis.core import QgsApplication

    QgsApplication.setPrefixPath(PREFIX, True)
    _alive.append(QgsApplication([], True, str(folder)))
    QgsApplication.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    from .. import classFactory

    Processing.initialize()
    _alive.append(classFactory(None))
    _alive[-1].initProcessing()


class Profile:
    """A scratch QGIS profile. Programs started from it see only the plugins installed in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.peak_bytes = 0
        """The most memory that the last qgis_process used."""
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True, exist_ok=True)
        self.environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self.environment.update(
            PATH=f"{PREFIX}/bin:/usr/bin:/bin",
            QGIS_CUSTOM_CONFIG_PATH=str(folder),
            XDG_CONFIG_HOME=str(folder),
            XDG_RUNTIME_DIR=str(folder),
            QT_QPA_PLATFORM="offscreen",
        )
        self.python_path = [] if PREFIX == "/usr" else [f"{PREFIX}/share/qgis/python"]
        """Outside /usr, QGIS must be told where its own Python package is."""
        if self.python_path:
            self.environment["PYTHONPATH"] = os.pathsep.join(self.python_path)
        folder.chmod(0o700)

    def install(self) -> Profile:
        with zipfile.ZipFile(build_zip(self.folder / "cmclp.zip")) as archive:
            archive.extractall(self.plugins)
        return self.enable("cmclp")

    def enable(self, plugin: str) -> Profile:
        self.qgis_process("plugins", "enable", plugin).check_returncode()
        return self

    def qgis_process(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        # Debian 12's wrapper passes an option that the program rejects.
        program = shutil.which("qgis_process.bin", path=f"{PREFIX}/bin") or "qgis_process"
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            process = subprocess.Popen(
                [program, *arguments], env=self.environment, cwd=self.folder, stdout=out, stderr=errors
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            self.peak_bytes = 1024 * usage.ru_maxrss
            out.seek(0)
            errors.seek(0)
            return subprocess.CompletedProcess(process.args, process.returncode, out.read(), errors.read())

    def run(self, algorithm: str, parameters: dict[str, Any]) -> dict[str, Any]:
        """The results of an algorithm or a model file. A list is given as a repeated parameter."""
        pairs = [
            f"{name}={each}"
            for name, value in parameters.items()
            for each in (value if isinstance(value, list) else [value])
        ]
        done = self.qgis_process("--json", "run", algorithm, "--", *pairs)
        if done.returncode:
            raise RuntimeError(f"{algorithm} failed:\n{done.stdout}\n{done.stderr}")
        return json.loads(done.stdout)["results"]

    def play(self, script: str, **settings: Any) -> dict[str, Any]:
        """The notes of a script in this folder, played on the desktop. Its pictures stay in the profile's folder."""
        build_zip(self.folder / "cmclp.zip")
        starter = self.folder / "start.py"
        starter.write_text(STARTER.format(root=str(ROOT), script=script))
        environment = {
            **self.environment,
            "QT_QPA_PLATFORM": "xcb",
            "PLAY_FOLDER": str(self.folder),
            "PLAY_SETTINGS": json.dumps(settings),
        }
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(self.folder), "--code", str(starter)]
        command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1100x24", *qgis]
        done = subprocess.run(
            command, env=environment, cwd=self.folder, capture_output=True, text=True, timeout=600, check=False
        )
        notes = self.folder / "notes.json"
        if not notes.exists():
            raise RuntimeError(f"The desktop ended early:\n{done.stdout}\n{done.stderr}")
        return json.loads(notes.read_text())
