"""Points the ROS wheels' CMake files at this Python's headers, in place of their builder's."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

for path in Path(sys.prefix).glob("share/*/cmake/*.cmake"):
    text = path.read_text(encoding="utf-8")
    mended = re.sub(
        r'/opt/(?:python|_internal)/[^";]*include[^";]*',
        lambda found: np.get_include() if "numpy" in found[0] else sysconfig.get_path("include"),
        text,
    )
    if mended != text:
        # An installer may have linked the file from its cache, which must stay as it is.
        path.unlink()
        path.write_text(mended, encoding="utf-8")
