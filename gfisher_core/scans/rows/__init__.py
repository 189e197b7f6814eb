"""One combined p-value for each row of a table, with one matrix for all of them."""
