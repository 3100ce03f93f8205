"""Run by each Python that a test starts under the fixture `quick_pythons`."""

import gc

# Else the garbage is collected thousands of times while the libraries are imported.
gc.set_threshold(200_000)
