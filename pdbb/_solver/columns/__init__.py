"""Where the grouped columns of a model come from: a stored matrix, or a source that prices them on demand."""
