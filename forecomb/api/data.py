"""Reading and describing data, for the front ends."""

from forecomb.readers import overview, read_predictors
from forecomb.readers.layouts.points import written_points
from forecomb.readers.layouts.roles import ROLES, SHARED_ROLES
from forecomb.readers.options import Log, ReadOptions, Upload
from forecomb.readers.reading import Reading, examine
from forecomb.sources.examples import EXAMPLES, Example, find_example
