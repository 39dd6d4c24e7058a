"""Sizes past which input is refused.

They are set well above what analyses need; docs/files.md lists those that users may meet.
"""

FILE_BYTES = 50 * 2**20
UNPACKED_BYTES = 100 * 2**20
SAVED_BYTES = 512 * 2**20
SAVED_LISTS = 5_000_000
SAVED_VALUES = 30_000_000
ROWS = 1_000_000
OTHER_ROWS = 100  # titles, headers and footers
COLUMNS = 2_000
CELLS = 10_000_000
SIMULATIONS = 1_000_000
TRAINING_ROWS = 2_000_000
RANKING_BYTES = 16 * 2**20
REPLICATES = 1_000_000
SUMMARIES = 200
PARAMETERS = 40
SAMPLE_SIZE = 1_000_000
NODES = 250_000
EDGES = 2_000_000
EDGE_ROWS = 2 * EDGES + NODES  # a file may list each edge both ways, and each node alone
LINES = 2 * EDGE_ROWS + OTHER_ROWS  # blank ones included
SEED = 2**63 - 1
CLAIM_LENGTH = 500
NESTING = 20  # of brackets and loops
CLAIM_CASES = 128
MODEL_LENGTH = 10_000
MODEL_STATEMENTS = 300
EXPRESSION_HEIGHT = 100  # operations, one within another
MODEL_VALUES = 10_000_000  # computed for one data set
EVENTS = 1_000_000  # in one block of dynamics, for one data set
SOLVER_STEPS = 20_000  # for each path, beside one for each row
STATES = 40
PREDICTIONS = 1_000  # values at once
RIVALS = 8  # models in one comparison
LARGEST_WHOLE = 2**53 - 1  # browsers round larger whole numbers
