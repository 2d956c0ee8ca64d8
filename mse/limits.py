"""Limits on a study's size, well above real use. Past them a study is refused at once."""

MAX_STOCKS = 1_000
MAX_AGE = 20
MAX_DRAWS = 1_000_000
MAX_YEARS = 1_000
MAX_SCENARIOS = 2_000_000
