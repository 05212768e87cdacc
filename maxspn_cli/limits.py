"""Every stated limit on input. Each is well above real use, and past it comes a quick refusal."""

MAX_UNPACKED_BYTES = 2**30  # any one text file

MAX_NODES = 50_000_000
MAX_ARCS = 100_000_000
MAX_VARIABLES = 10_000_000
MAX_CARDINALITY = 65_535
MAX_VALUES = 50_000_000  # the cardinalities added up
MAX_TABLE_ENTRIES = 500_000_000  # leaves × (values + 1), as laid out for the solvers
MAX_LOG_WEIGHT = 1e9  # keeps every score finite
MAX_NESTING = 1_000_000  # open brackets in a model written as one expression
MAX_ELIMINATION_ENTRIES = 30_000_000  # of all the tables formed in compiling a Bayesian network

MAX_PROBLEM_ENTRIES = 250_000_000  # problems × variables in one file
MAX_K = 100_000  # of bsK and kbtK

MAX_YAML_BYTES = 2**20
MAX_YAML_NESTING = 20
MAX_YAML_ALIASES = 100
MAX_YAML_NODES = 100_000  # with every alias expanded
