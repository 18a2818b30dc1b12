from .periods import fields_from_grid as fields_from_grid
from .reader import case_from_grids as case_from_grids
from .record import decisions_of as decisions_of
from .record import saved_form as saved_form
