from tests.tables.test_reported_maxima import DAY  # noqa  OLD NAME
from tests.tables.test_reported_maxima import DAYS  # noqa  OLD NAME
from tests.tables.test_reported_maxima import download  # noqa  OLD NAME
