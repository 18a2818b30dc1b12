"""Cases as tables: a folder of CSV files, or a workbook with a sheet for each."""

import lazy_loader

# The reader is large, and other tools' files have no need of it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
