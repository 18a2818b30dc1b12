from .periods import fields_from_grid as fields_from_grid
from .reader import case_from_grids as case_from_grids
