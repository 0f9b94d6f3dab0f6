"""The keys of a header. Written by: go test ./model -run HeaderKeys -update-keys"""

# ruff: noqa: SIM905

SETTINGS_KEYS = """
axes
axes.column
axes.index
axes.name
axes.terms
axes.terms.axis
axes.terms.center
axes.terms.weight
b
bins
bins.column
bins.edges
bins.index
bins.name
bins.origin
canonical
chars
counts
cross
empty
grids
grids.at
grids.axis
k
keep_case
kmers
repeat
schema
schema.columns
schema.columns.kind
schema.columns.name
schema.date_order
schema.exact_labels
schema.excluded
schema.id
schema.label
schema.label_columns
schema.label_separator
schema.missing
schema.multi_label
schema.negative_rows
schema.task
schema.unknown_labels
schema.weight
schema.width
scheme
seed
tiles
unit
window
words
""".split()

# These describe the file, and not its features.
FILE_KEYS = """
abstains
bias
calibration
calibration.curves
calibration.curves.knots
calibration.curves.rest
calibration.curves.top
calibration.offset
calibration.rivalry
calibration.slope
calibration.softmax
class_count
columns
default_scale
format_version
kind
labels
layout
multi_label
stored_columns
stored_weights
thresholds
training
units
units.center
units.scale
""".split()
