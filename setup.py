"""Installs the core and the `eacc` command with no ROS. colcon uses CMakeLists.txt instead."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).parent
MANIFEST = ElementTree.parse(HERE / "package.xml")
DATA = [f"eacc_core.data.{name}" for name in ("config", "cycles", "motors", "msg", "scenarios")]


class FreshBuild(build_py):
    """Builds into an empty folder, so that no module of an earlier build gets into the wheel."""

    def run(self) -> None:
        shutil.rmtree(Path(self.build_lib, "eacc_core"), ignore_errors=True)
        super().run()


setup(
    name="eacc",
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0 AND EPL-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["eacc_core*"]) + DATA,
    package_dir={"eacc_core.data.config": "config", "eacc_core.data.msg": "msg"},
    package_data={"eacc_core": ["py.typed", "data/*.txt"], "eacc_core.report.html": ["*.js"]}
    | {package: ["*"] for package in DATA},
    install_requires=[
        "numpy>=1.21.5",
        "scipy>=1.8",
        "daqp>=0.11",
        "osqp>=1.0",
        "clarabel>=0.9",
        "matplotlib>=3.5",
        "plotly>=5.4",
        "pyyaml>=5.4",
        "tqdm>=4.57",
        "python-dateutil>=2.8",
        "charset-normalizer>=2.0",
        "openpyxl>=3.0.9",
        "rosbags>=0.11",
        "pynmea2>=1.18",
    ],
    extras_require={
        "reference": ["cvxpy>=1.4"],
        "sumo": ["eclipse-sumo==1.28.0", "libsumo==1.28.0"],
        "v2x": ["pycrate>=0.8.1", "pymap3d>=3.0", "dpkt>=1.9.8"],
        "mdf": ["asammdf>=8"],
        "dask": ["distributed>=2024.1"],
    },
    cmdclass={"build_py": FreshBuild},
    entry_points={"console_scripts": ["eacc = eacc_core.cli.main:main"]},
)
