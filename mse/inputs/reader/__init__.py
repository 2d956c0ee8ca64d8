"""The parts of the table reader. Call them through `mse.inputs.tables.read_table`."""
