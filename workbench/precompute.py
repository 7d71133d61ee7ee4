"""Puts one case's analysis in the cache, at low priority. The window runs this for the next cases.

Arguments: the recording, the method, and optionally a model folder.
"""

import os
import sys
from pathlib import Path

from engine.analysis.cache import analyse_file
from engine.analysis.pipeline import settings_for_method

if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(10)
    recording, method, *model = sys.argv[1:]
    settings = settings_for_method(method, Path(model[0]) if model else None)
    analyse_file(Path(recording), settings=settings)
